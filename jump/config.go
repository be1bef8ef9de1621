package jump

import (
	"github.com/locushash/locus/internal/enum"
	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/membership"
)

// Config configures a Balancer. Zero fields mean the defaults.
type Config struct {
	// Variant picks the function from hash to bucket.
	Variant Variant

	// Hash replaces XXH3-64 for keys. It must be safe for concurrent use and
	// must not keep its argument.
	Hash func(string) uint64
}

// A Variant is a function from hash to bucket. Each places keys differently.
type Variant int

const (
	// Classic is the function of the paper, as go-jump computes it.
	Classic Variant = iota
	// JumpBack is Ertl's JumpBackHash (2024), as hash4j computes it with
	// SplitMix64. It takes constant time: prefer it unless you must agree with
	// another system.
	JumpBack
	// Guava is Guava's Hashing.consistentHash, which differs from Classic on
	// rare keys. Pass LocateHash the long that Java passes.
	Guava
)

var variantNames = enum.Choices[Variant]{Setting: "Variant", Names: []string{Classic: "classic", JumpBack: "jumpback", Guava: "guava"}}

// String returns the name used in saved state and on the command line.
func (v Variant) String() string { return variantNames.Name(v) }

// MarshalText returns the name, for configuration files.
func (v Variant) MarshalText() ([]byte, error) { return []byte(v.String()), variantNames.Check(v) }

// UnmarshalText reads a name that MarshalText returns.
func (v *Variant) UnmarshalText(name []byte) error { return variantNames.Parse(v, name) }

func newTable(c Config) (*table, error) {
	if err := variantNames.Check(c.Variant); err != nil {
		return nil, err
	}
	hash, err := keyhash.New(c.Hash, "")
	return &table{Base: membership.Base{Hash: hash}, variant: c.Variant}, err
}
