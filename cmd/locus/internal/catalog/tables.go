package catalog

import (
	"cmp"
	"math/big"

	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/partitions"
)

// EntriesPerNode is how many entries of a table the documentation advises for each node,
// which keeps shares within 1% of each other.
const EntriesPerNode = 100

// A Table describes an algorithm's table, where the user chooses its size.
type Table struct {
	// Size returns the number of entries under the settings.
	Size func(Settings) int

	// Grow raises a size that was left at its default to at least the given one.
	Grow func(s *Settings, entries int)
}

var (
	defaultMaglevSize     = new(maglev.Balancer).TableSize()
	defaultPartitionCount = new(partitions.Balancer).Count()
)

var maglevTable = &Table{
	Size: func(s Settings) int { return cmp.Or(s.Maglev.TableSize, defaultMaglevSize) },
	Grow: func(s *Settings, entries int) {
		s.Maglev.TableSize = cmp.Or(s.Maglev.TableSize, nextPrime(max(entries, defaultMaglevSize)))
	},
}

var partitionsTable = &Table{
	Size: func(s Settings) int { return cmp.Or(s.Partitions.Count, defaultPartitionCount) },
	Grow: func(s *Settings, entries int) {
		s.Partitions.Count = cmp.Or(s.Partitions.Count, max(entries, defaultPartitionCount))
	},
}

// nextPrime returns the smallest prime that is at least n.
func nextPrime(n int) int {
	for !big.NewInt(int64(n)).ProbablyPrime(0) { // exact below 2^64
		n++
	}
	return n
}
