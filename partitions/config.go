package partitions

import (
	"cmp"
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/membership"
)

const (
	defaultCount    = 4096
	defaultReplicas = 3

	maxCount    = 1 << 20
	maxReplicas = 16
	maxCopies   = 1 << 22
	maxNodes    = 1<<16 - 1
)

// Config configures a Balancer. Zero fields mean the defaults. [Balancer.Split] and
// [Balancer.SetReplicas] change Count and Replicas later.
type Config struct {
	// Count is the number of partitions: 4,096 by default, and at most 2^20. For loads
	// within 1% of each other, allow 100 for each node of the largest cluster you expect.
	Count int

	// Replicas is how many nodes hold each partition: 3 by default, and at most 16.
	// Count times Replicas is at most 2^22.
	Replicas int

	// Hash replaces XXH3-64 for keys. It must be safe for concurrent use and must not
	// keep its argument.
	Hash func(string) uint64

	// HashTag is an opening and a closing character, such as "{}". If a key has
	// something between the two, only that is hashed, so related keys can be
	// kept together.
	HashTag string
}

// Options change where a table places copies. They are saved with its state, and last as
// long as the table does. With none set, [NewWith] is [New].
type Options struct {
	// NestedZones makes each node's Zone a path of up to four levels, the widest first,
	// such as "rack1/host3". A partition is then in every top-level zone before it is
	// twice in any, and the same holds within each zone, level by level.
	//
	// Every path must have the same number of levels, none of them empty: any other change
	// is [locus.ErrInvalidNode]. So use Put or Set, because Add gives a node no zone.
	// If no node at all has a zone, the table accepts that, and keeps no copies apart by zone.
	NestedZones bool

	// FixedPositions makes a holder that stays keep its position in [Balancer.Holders] and
	// LocateN, and a new holder take a position that was vacated. Erasure coding needs it,
	// because there a position says which shard a node has. LocateNZones does not keep
	// positions, and package migrate moves whole values, not shards: follow [Plan] for those.
	//
	// A new table spreads every position evenly, so give it its nodes in one call. A change
	// keeps positions, and so owners, only as even as it can without an extra copy. Over 300
	// changes to 144 disks, with nine shards and 16,384 partitions, no disk's share of a
	// position drifted by as much as 8%.
	//
	// Rows get shorter when Replicas is lowered, or the members become fewer than Replicas.
	// The last positions are then dropped, and one of their holders takes another position
	// if the quotas and the zones leave no other way. [Plan] lists that as a copy.
	FixedPositions bool

	_ struct{}
}

// settings are a valid Config without the hash, and the Options. The zero value is the
// default.
type settings struct {
	configuredCount, configuredReplicas int
	options                             Options
}

func (s settings) count() int    { return cmp.Or(s.configuredCount, defaultCount) }
func (s settings) replicas() int { return cmp.Or(s.configuredReplicas, defaultReplicas) }

func newTable(c Config, o Options) (*table, error) {
	s := settings{c.Count, c.Replicas, o}
	switch {
	case c.Count < 0 || c.Count > maxCount:
		return nil, fmt.Errorf("%w: Count %d; use 1 to %d partitions, or 0 for the default", locus.ErrInvalidConfig, c.Count, maxCount)
	case c.Replicas < 0 || c.Replicas > maxReplicas:
		return nil, fmt.Errorf("%w: Replicas %d; use 1 to %d, or 0 for the default", locus.ErrInvalidConfig, c.Replicas, maxReplicas)
	case s.count()*s.replicas() > maxCopies:
		return nil, fmt.Errorf("%w: Count %d times Replicas %d is more than %d copies; lower one of them",
			locus.ErrInvalidConfig, s.count(), s.replicas(), maxCopies)
	}
	hash, err := keyhash.New(c.Hash, c.HashTag)
	return &table{Base: membership.Base{Hash: hash}, settings: s}, err
}
