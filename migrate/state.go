package migrate

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/registry"
)

// A Placement says which nodes hold each key.
type Placement struct {
	Table    locus.Cluster
	Replicas int  // holders per key; for a table of partitions, the table's own number
	Zoned    bool // spread the holders over zones, as locus.Zoned does; without it, only partitions does
	Quorum   int  // see [Routes]; 0 means a majority of the replicas
	_        struct{}
}

// Validate returns an error that wraps [locus.ErrInvalidConfig] unless every key could be
// written under p: the numbers must agree, every key must have an owner, and there must be
// at least a quorum of nodes.
func (p Placement) Validate() error {
	if err := p.checkNumbers(); err != nil {
		return fmt.Errorf("%w: %w", locus.ErrInvalidConfig, err)
	}
	if nodes := len(p.Table.Nodes()); nodes < p.quorum() {
		return fmt.Errorf("%w: the table has %d nodes, and a write needs %d; add nodes", locus.ErrInvalidConfig, nodes, p.quorum())
	}
	owned := 0.0
	for _, share := range p.Table.Shares() {
		owned += share
	}
	// This is far above any rounding error, and far below one slot's share.
	if unowned := 1 - owned; unowned > 1e-6 {
		return fmt.Errorf("%w: %.2g%% of the keys have no owner in the table; give every slot one", locus.ErrInvalidConfig, 100*unowned)
	}
	return nil
}

func (p Placement) checkNumbers() error {
	switch table, isPartitioned := p.Table.(partitioned); {
	case registry.IsNil(p.Table):
		return errors.New("the table is nil; give it a balancer")
	case p.Replicas < 1:
		return fmt.Errorf("there are %d replicas; give the number of copies of each key, at least 1", p.Replicas)
	case isPartitioned && table.Replicas() != p.Replicas:
		return fmt.Errorf("there are %d replicas, and the table has %d; make them the same", p.Replicas, table.Replicas())
	case p.Quorum < 0 || p.Quorum > p.Replicas:
		return fmt.Errorf("the quorum is %d; give 1 to %d, or 0 for a majority", p.Quorum, p.Replicas)
	}
	return nil
}

// checkZonesKept refuses a move that puts a node with no zone among nodes that all had one, as
// Add does. Copies would then share a rack unseen.
func checkZonesKept(before, after Placement) error {
	if after.Replicas < 2 || !after.Zoned && !registry.IsPartitioned(after.Table) {
		return nil
	}
	hasNoZone := func(node locus.Node) bool { return node.Zone == "" }
	nodes := after.Table.Nodes()
	first := slices.IndexFunc(nodes, hasNoZone)
	hasZones := slices.ContainsFunc(nodes, func(node locus.Node) bool { return node.Zone != "" })
	if first < 0 || !hasZones || slices.ContainsFunc(before.Table.Nodes(), hasNoZone) {
		return nil
	}
	return fmt.Errorf("%w: %.80q has no zone, and the other nodes have; give it one with Put", locus.ErrInvalidNode, nodes[first].Name)
}

func (p Placement) quorum() int { return quorumOf(p.Quorum, p.Replicas) }

// view returns the balancer whose first n nodes for a key are p's holders.
func (p Placement) view(n int) locus.Balancer {
	var b locus.Balancer = p.Table
	if p.Zoned {
		b = locus.Zoned(b)
	}
	if p.Replicas < n {
		b = FirstN(b, p.Replicas)
	}
	return b
}

// A State is all that a [Coordinator] shares between processes. A [Driver] takes each step by
// storing a new State, which is called an announcement.
type State struct {
	// Before and After are both set, even between moves.
	Before, After Placement
	Phase         Phase

	// Sequence numbers the announcements.
	Sequence uint64

	// Notes is the [Driver]'s own record, in JSON, which every later release reads. It has the
	// nodes' marks, and what another Driver needs in order to resume. It is empty until a
	// Driver makes its first announcement. While it is empty, every node is taken to be up, and
	// to have the data that it should have in this phase.
	Notes []byte

	_ struct{}
}

// Routes returns where requests go under s. Errors wrap [locus.ErrInvalidState].
func (s State) Routes() (Routes, error) {
	a, err := newAnnouncement(s)
	if err != nil {
		return Routes{}, err
	}
	return a.routes(), nil
}

// A Coordinator shares a [State] between processes. Package local and module clients/etcdstate
// each have one.
//
// An error that wraps [locus.ErrInvalidConfig], [locus.ErrInvalidState] or [locus.ErrLimit]
// ends the [Driver]'s call. After any other, the Driver tries again.
type Coordinator interface {
	// Load returns the latest state. The caller owns it, tables included.
	Load(ctx context.Context) (State, error)

	// Announce stores next if the latest state's Sequence is one less, and reports whether
	// it did. The comparison and the write are one atomic step.
	Announce(ctx context.Context, next State) (bool, error)

	// Poll returns the latest state's Sequence, and the names of the processes that could
	// still complete a request under an earlier one.
	Poll(ctx context.Context) (sequence uint64, behind []string, err error)

	// TryLock takes the lock that lets one Driver scan at a time, or returns an error that
	// says who has it. The lock outlives ctx, and is released by unlock or soon after its
	// holder dies. It only saves work: no data depends on its being exclusive.
	TryLock(ctx context.Context) (unlock func(), err error)
}
