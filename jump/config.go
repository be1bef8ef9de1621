package jump

import (
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/core"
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

var variantNames = [...]string{Classic: "classic", JumpBack: "jumpback", Guava: "guava"}

func (v Variant) valid() bool { return v >= 0 && int(v) < len(variantNames) }

// String returns the variant's name in saved state and on the command line.
func (v Variant) String() string {
	if !v.valid() {
		return fmt.Sprintf("Variant(%d)", int(v))
	}
	return variantNames[v]
}

func newTable(c Config) (*table, error) {
	if !c.Variant.valid() {
		return nil, fmt.Errorf("%w: Variant %d; use Classic, JumpBack or Guava", locus.ErrInvalidConfig, int(c.Variant))
	}
	hash, err := core.NewHasher(c.Hash, "")
	return &table{Base: core.Base{Hash: hash}, variant: c.Variant}, err
}
