package grpcbalancer

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/serviceconfig"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/ring"
)

// config is the policy's part of a service config. Under xDS, gRPC encodes it as JSON and
// has it parsed again, so its exported fields must survive that.
type config struct {
	serviceconfig.LoadBalancingConfig `json:"-"`

	KeyHeader string          `json:"keyHeader"`
	Ejection  json.RawMessage `json:"ejection,omitempty"`
	poolConfig
}

// poolConfig holds the settings that a pool is created with, and cannot change.
type poolConfig struct {
	Algorithm string  `json:"algorithm"`
	Factor    float64 `json:"factor"`
	MinLoad   int     `json:"minLoad"`
	MaxWeight int     `json:"maxWeight"`

	ejects   bool
	ejection ejectionConfig
}

type ejectionConfig struct {
	pool.Ejection
	ignoresDeadlines bool
}

func (c poolConfig) bounded() bool { return c.Factor != 0 || c.MinLoad != 0 }

const (
	defaultAlgorithm = "rendezvous"
	maxFactor        = 1_000_000
)

// algorithmNames are the algorithms that keep no history, so that all clients agree.
var algorithmNames = []string{"maglev", "rendezvous", "ring", "ring-hash"}

// newPlacement returns an empty balancer for one of algorithmNames.
func newPlacement(name string) (locus.Cluster, error) {
	if name == "ring-hash" {
		return ring.New(ring.Config{Layout: ring.GRPC})
	}
	return algorithm.New(name)
}

// The fields of a config, and of its ejection.
var (
	configFields   = []string{"keyHeader", "algorithm", "factor", "minLoad", "maxWeight", "ejection"}
	ejectionFields = []string{"failures", "for", "keys", "deadlines"}
)

// ringHashFields gives advice on the fields of grpc-go's ring_hash, in lower case.
var ringHashFields = map[string]string{
	"requesthashheader": "use keyHeader",
	"minringsize":       "ring-hash matches only the default ring sizes, so remove it",
	"maxringsize":       "ring-hash matches only the default ring sizes, so remove it",
}

// parseConfig reads and validates a config, and fills in the defaults.
func parseConfig(data []byte) (*config, error) {
	if err := checkFields(data, configFields); err != nil {
		return nil, err
	}
	c := new(config)
	if err := json.Unmarshal(data, c); err != nil {
		return nil, describeJSONError(err)
	}
	c.Algorithm = cmp.Or(c.Algorithm, defaultAlgorithm)
	c.KeyHeader = strings.ToLower(c.KeyHeader)

	const headerCharacters = "abcdefghijklmnopqrstuvwxyz0123456789-_."
	switch {
	case !slices.Contains(algorithmNames, c.Algorithm):
		return nil, fmt.Errorf("algorithm %.80q is unknown; use one of %s", c.Algorithm, strings.Join(algorithmNames, ", "))
	case strings.Trim(c.KeyHeader, headerCharacters) != "":
		return nil, fmt.Errorf(`keyHeader %.80q is not a header name; use only letters, digits, "-", "_" and "."`, c.KeyHeader)
	case c.Factor != 0 && (c.Factor < 1 || c.Factor > maxFactor):
		return nil, fmt.Errorf("factor %v is out of range; use 1 to %d, or leave it out", c.Factor, maxFactor)
	case c.MinLoad < 0:
		return nil, fmt.Errorf("minLoad %d is negative; use 1 or more, or leave it out", c.MinLoad)
	case c.MaxWeight < 0 || c.MaxWeight > maxWeight:
		return nil, fmt.Errorf("maxWeight %d is out of range; use 1 to %d, or leave it out", c.MaxWeight, maxWeight)
	}
	if c.ejects = c.Ejection != nil && string(c.Ejection) != "null"; c.ejects {
		var err error
		if c.ejection, err = parseEjection(c.Ejection); err != nil {
			return nil, fmt.Errorf("ejection: %w", err)
		}
	}
	return c, nil
}

func parseEjection(data []byte) (e ejectionConfig, err error) {
	if err := checkFields(data, ejectionFields); err != nil {
		return e, err
	}
	var fields struct {
		Failures  int    `json:"failures"`
		For       string `json:"for"`
		Keys      int    `json:"keys"`
		Deadlines *bool  `json:"deadlines"`
	}
	if err := json.Unmarshal(data, &fields); err != nil {
		return e, describeJSONError(err)
	}
	if e.Failures = fields.Failures; e.Failures < 0 {
		return e, fmt.Errorf("failures %d is negative; use 1 or more, or leave it out", e.Failures)
	}
	if e.Keys = fields.Keys; e.Keys < 0 {
		return e, fmt.Errorf("keys %d is negative; use 1 or more, or leave it out", e.Keys)
	}
	e.ignoresDeadlines = fields.Deadlines != nil && !*fields.Deadlines
	if e.For, err = time.ParseDuration(cmp.Or(fields.For, "0")); err != nil || e.For < 0 {
		return e, fmt.Errorf(`for %.80q is not a positive duration; use one such as "10s", or leave it out`, fields.For)
	}
	return e, nil
}

// checkFields refuses ring_hash's fields and misspellings of ours, which if ignored would
// misplace keys. It logs any other unknown field.
func checkFields(data []byte, known []string) error {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(data, &fields); err != nil {
		return fmt.Errorf("%.80q is not a JSON object; use {} for the defaults", data)
	}
	for _, field := range slices.Sorted(maps.Keys(fields)) {
		meant := closestField(field, known)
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

// closestField returns the known field that name is, abbreviates or misspells, or "".
func closestField(name string, known []string) string {
	name = strings.ToLower(name)
	for _, field := range known {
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
	case "minLoad", "maxWeight", "failures", "keys":
		want = "a whole number"
	case "deadlines":
		want = "true or false"
	case "for":
		want = `a string such as "10s"`
	}
	return fmt.Errorf("%s is a JSON %.80s; use %s", field, mistyped.Value, want)
}
