package maglev

import (
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/membership"
)

const (
	defaultSize = 65537
	maxSize     = 16777213 // the greatest prime below 2^24
)

// Config configures a Balancer. Zero fields mean the defaults.
type Config struct {
	// TableSize is the number of entries: a prime of at most 16,777,213, and
	// 65,537 by default. With 100 entries per node, shares are within 1% of each
	// other. Changing it moves almost every key.
	TableSize int

	// Hash replaces XXH3-64 for keys. It must be safe for concurrent use and
	// must not keep its argument. Names are always hashed with SipHash-2-4.
	Hash func(string) uint64
}

func newTable(c Config) (*table, error) {
	switch size := c.TableSize; {
	case size < 0 || size > maxSize:
		return nil, fmt.Errorf("%w: TableSize %d; use a prime of at most %d, or 0 for the default", locus.ErrInvalidConfig, size, maxSize)
	case size != 0 && nextPrime(size) != size:
		return nil, fmt.Errorf("%w: TableSize %d is not prime; the next prime is %d", locus.ErrInvalidConfig, size, nextPrime(size))
	}
	hash, err := keyhash.New(c.Hash, "")
	return &table{Base: membership.Base{Hash: hash}, configuredSize: c.TableSize}, err
}

// nextPrime returns the smallest prime that is at least n.
func nextPrime(n int) int {
	n = max(n, 2)
	for d := 2; d*d <= n; d++ {
		if n%d == 0 {
			n, d = n+1, 1
		}
	}
	return n
}
