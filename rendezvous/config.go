package rendezvous

import (
	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/membership"
)

// Config configures a Balancer. Zero fields mean the defaults. To agree with
// go-redis's Ring, set Hash to XXH64 and HashTag to "{}".
type Config struct {
	// Hash replaces XXH3-64 for keys and node names. It must be safe for
	// concurrent use and must not keep its argument.
	Hash func(string) uint64

	// HashTag is an opening and a closing character, such as "{}". If a key has
	// something between the two, only that is hashed, so related keys can be
	// kept together.
	HashTag string
}

func newTable(c Config) (*table, error) {
	hash, err := keyhash.New(c.Hash, c.HashTag)
	return &table{Base: membership.Base{Hash: hash}}, err
}
