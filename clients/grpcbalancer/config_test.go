package grpcbalancer

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/experimental/balancer/weight"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
)

func TestRefusedConfigs(t *testing.T) {
	for fields, want := range map[string]string{
		`{"algorithm": "jump"}`:             `algorithm "jump" is unknown; use one of maglev, rendezvous, ring, ring-hash`,
		`{"algorithm": 1}`:                  "algorithm is a JSON number; use a string",
		`{"keyHeader": "x user"}`:           `keyHeader "x user"`,
		`{"keyHeader": ":authority"}`:       `keyHeader ":authority"`,
		`{"keyHeader": ["a"]}`:              "keyHeader is a JSON array; use a string",
		`{"factor": 0.5}`:                   "factor 0.5",
		`{"factor": -1}`:                    "factor -1",
		`{"factor": 1e7}`:                   "factor 1e+07",
		`{"factor": "2"}`:                   "factor is a JSON string; use a number",
		`{"maxWeight": -1}`:                 "maxWeight -1",
		`{"maxWeight": 1000001}`:            "use 1 to 1000000",
		`{"maxWeight": "1"}`:                "use a whole number",
		`{"minLoad": -1}`:                   "minLoad -1",
		`{"minLoad": 1.5}`:                  "minLoad is a JSON number 1.5; use a whole number",
		`{"key_header": "a"}`:               "key_header is not a field of this policy; use keyHeader",
		`{"requestHashHeader": "x-user"}`:   "requestHashHeader is not a field",
		`{"minRingSize": 4096}`:             "minRingSize is not a field",
		`{"keyHeadr": "a"}`:                 "keyHeadr is not a field of this policy; use keyHeader",
		`{"header": "a"}`:                   "header is not a field of this policy; use keyHeader",
		`{"algoritmh": "ring"}`:             "use algorithm",
		`{"min_load": 8}`:                   "use minLoad",
		`{"ejecton": {}}`:                   "use ejection",
		`{"ejection": true}`:                `ejection: "true" is not a JSON object`,
		`{"ejection": {"failure": 1}}`:      "use failures",
		`{"ejection": {"failures": -1}}`:    "failures -1",
		`{"ejection": {"keys": -1}}`:        "keys -1",
		`{"ejection": {"keys": "3"}}`:       "use a whole number",
		`{"ejection": {"deadline": false}}`: "use deadlines",
		`{"ejection": {"deadlines": "no"}}`: "use true or false",
		`{"ejection": {"for": 10}}`:         `for is a JSON number; use a string such as "10s"`,
		`{"ejection": {"for": "10"}}`:       `for "10" is not a positive duration`,
		`{"ejection": {"for": "-1s"}}`:      `for "-1s"`,
		`[]`:                                "not a JSON object",
	} {
		_, err := builder{}.ParseConfig([]byte(fields))
		testkit.Is(t, err, locus.ErrInvalidConfig)
		_, err = grpc.NewClient("passthrough:///unused", grpc.WithTransportCredentials(insecure.NewCredentials()),
			grpc.WithDefaultServiceConfig(`{"loadBalancingConfig": [{"locus": `+fields+`}]}`))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", fields, err, want)
		}
	}
}

func TestDefaultConfigs(t *testing.T) {
	for _, fields := range []string{`{}`, `null`, `{"ejection": null}`, `{"fromALaterRelease": true}`, `{"algorithm": "", "factor": 0, "minLoad": 0}`} {
		c := testkit.Value(parseConfig([]byte(fields)))(t)
		if c.Algorithm != "rendezvous" || c.KeyHeader != "" || c.bounded() || c.ejects {
			t.Errorf("%s gives %+v", fields, c)
		}
	}
}

// Each name places keys as the documented balancer does, which a service can build itself.
func TestAlgorithmNames(t *testing.T) {
	endpoints, keys := fakeEndpoints(10), testkit.Names("user:", 500)
	for name, b := range map[string]locus.Cluster{
		"rendezvous": new(rendezvous.Balancer),
		"ring":       new(ring.Balancer),
		"maglev":     new(maglev.Balancer),
		"ring-hash":  testkit.Value(ring.New(ring.Config{Layout: ring.GRPC}))(t),
	} {
		for _, e := range endpoints {
			testkit.Must(t, b.Add(e.Addresses[0].Addr))
		}
		channel := newFakeChannel(t, Name, `{"keyHeader": "x-user", "algorithm": "`+name+`"}`, endpoints)
		if !slices.Equal(channel.route(keyedCalls(len(keys))), testkit.Owners(b, keys)) {
			t.Errorf("%s does not place keys as a %T does", name, b)
		}
	}
}

func TestLargeWeightsAreScaledDown(t *testing.T) {
	for _, c := range []struct {
		algorithm string
		maxWeight int
		weights   []uint32
		want      []int
	}{
		{"rendezvous", 0, []uint32{1_000_000, 7, 0}, []int{1_000_000, 7, 1}},
		{"rendezvous", 0, []uint32{math.MaxUint32, 1 << 31, 1}, []int{1_000_000, 500_000, 1}},
		{"maglev", 0, []uint32{3_000_000, 2_000_000}, []int{1_000_000, 666_667}},
		{"ring-hash", 0, []uint32{1 << 30, 1 << 29}, []int{1_000_000, 500_000}},
		{"ring", 0, []uint32{300, 100}, []int{300, 100}},
		{"ring", 0, []uint32{600_000, 300_000}, []int{100, 50}},
		{"ring", 0, []uint32{1 << 30, 1 << 30}, []int{100, 100}},
		{"ring", 1, []uint32{1 << 30, 1 << 30}, []int{1, 1}},
		{"ring", 10, []uint32{1 << 30, 1 << 29, 1}, []int{10, 5, 1}},
		{"ring", 10, []uint32{4, 2}, []int{4, 2}},
		{"ring", 1_000_000, []uint32{1 << 30, 1 << 29}, []int{100, 50}},
		{"rendezvous", 6, []uint32{300, 100}, []int{6, 2}},
	} {
		endpoints := fakeEndpoints(len(c.weights))
		for i, w := range c.weights {
			endpoints[i] = weight.Set(endpoints[i], weight.EndpointInfo{Weight: w})
		}
		channel := newFakeChannel(t, Name, fmt.Sprintf(`{"algorithm": %q, "maxWeight": %d}`, c.algorithm, c.maxWeight), endpoints)
		var got []int
		for _, m := range channel.currentPicker().(*picker).pool.Members() {
			got = append(got, m.Weight)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: the weights %v became %v, want %v", c.algorithm, c.weights, got, c.want)
		}
	}
}
