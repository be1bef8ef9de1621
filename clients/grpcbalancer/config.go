package grpcbalancer

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"google.golang.org/grpc/serviceconfig"

	"github.com/locushash/locus"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
)

// config is the policy's part of a service config.
type config struct {
	serviceconfig.LoadBalancingConfig `json:"-"`

	KeyHeader string `json:"keyHeader"`
	poolConfig
}

// poolConfig holds the settings that a pool is created with, and cannot change.
type poolConfig struct {
	Algorithm string  `json:"algorithm"`
	Factor    float64 `json:"factor"`
	MinLoad   int     `json:"minLoad"`
}

func (c poolConfig) bounded() bool { return c.Factor != 0 || c.MinLoad != 0 }

const (
	defaultAlgorithm = "rendezvous"
	maxFactor        = 1_000_000
	maxWeight        = 1_000_000
)

type algorithm struct {
	create func() (locus.Balancer, error)
	// scaledWeight is what the greatest weight becomes if the weights must be scaled down.
	scaledWeight int
}

var algorithms = map[string]algorithm{
	"rendezvous": {func() (locus.Balancer, error) { return new(rendezvous.Balancer), nil }, maxWeight},
	"maglev":     {func() (locus.Balancer, error) { return new(maglev.Balancer), nil }, maxWeight},
	"ring-hash":  {func() (locus.Balancer, error) { return ring.New(ring.Config{Layout: ring.GRPC}) }, maxWeight},
	// A ring's memory grows with its total weight.
	"ring": {func() (locus.Balancer, error) { return new(ring.Balancer), nil }, 100},
}

// ringHashFields gives advice on the fields of grpc-go's ring_hash, in lower case.
var ringHashFields = map[string]string{
	"requesthashheader": "use keyHeader",
	"minringsize":       "ring-hash matches only the default ring sizes, so remove it",
	"maxringsize":       "ring-hash matches only the default ring sizes, so remove it",
}

// parseConfig reads and validates a config, and fills in the defaults.
func parseConfig(data []byte) (*config, error) {
	if err := checkFields(data); err != nil {
		return nil, err
	}
	c := new(config)
	if err := json.Unmarshal(data, c); err != nil {
		return nil, describeJSONError(err)
	}
	c.Algorithm = cmp.Or(c.Algorithm, defaultAlgorithm)
	c.KeyHeader = strings.ToLower(c.KeyHeader)

	const headerCharacters = "abcdefghijklmnopqrstuvwxyz0123456789-_."
	switch _, known := algorithms[c.Algorithm]; {
	case !known:
		return nil, fmt.Errorf("algorithm %.80q is unknown; use one of %s", c.Algorithm, strings.Join(slices.Sorted(maps.Keys(algorithms)), ", "))
	case strings.Trim(c.KeyHeader, headerCharacters) != "":
		return nil, fmt.Errorf(`keyHeader %.80q is not a header name; use only letters, digits, "-", "_" and "."`, c.KeyHeader)
	case c.Factor != 0 && (c.Factor < 1 || c.Factor > maxFactor):
		return nil, fmt.Errorf("factor %v is out of range; use 1 to %d, or leave it out", c.Factor, maxFactor)
	case c.MinLoad < 0:
		return nil, fmt.Errorf("minLoad %d is negative; use 1 or more, or leave it out", c.MinLoad)
	}
	return c, nil
}

// checkFields refuses ring_hash's fields and misspellings of ours, which if ignored would
// misplace keys. It logs any other unknown field.
func checkFields(data []byte) error {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(data, &fields); err != nil {
		return fmt.Errorf("%.80q is not a JSON object; use {} for the defaults", data)
	}
	for _, field := range slices.Sorted(maps.Keys(fields)) {
		meant := closestField(field)
		advice := ringHashFields[strings.ToLower(field)]
		switch {
		case strings.EqualFold(field, meant): // encoding/json ignores case too
		case advice != "":
			return fmt.Errorf("%s is not a field of this policy; %s", field, advice)
		case meant != "":
			return fmt.Errorf("%s is not a field of this policy; use %s", field, meant)
		default:
			logger.Warningf("ignoring the unknown config field %.80q", field)
		}
	}
	return nil
}

// closestField returns the field that name is, abbreviates or misspells, or "".
func closestField(name string) string {
	name = strings.ToLower(name)
	for _, field := range []string{"keyHeader", "algorithm", "factor", "minLoad"} {
		lower := strings.ToLower(field)
		if len(name) >= 3 && strings.Contains(lower, name) || differsByATypo(name, lower) {
			return field
		}
	}
	return ""
}

// differsByATypo reports whether a and b differ in at most two neighbouring characters.
func differsByATypo(a, b string) bool {
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for a != "" && b != "" && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return len(a) <= 2 && len(b) <= 2
}

// describeJSONError names a field of the wrong type as the config spells it.
func describeJSONError(err error) error {
	var mistyped *json.UnmarshalTypeError
	if !errors.As(err, &mistyped) {
		return err
	}
	field := mistyped.Field[strings.LastIndex(mistyped.Field, ".")+1:]
	want := "a string"
	switch field {
	case "factor":
		want = "a number"
	case "minLoad":
		want = "a whole number"
	}
	return fmt.Errorf("%s is a JSON %.80s; use %s", field, mistyped.Value, want)
}
