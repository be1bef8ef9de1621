package conformance

import (
	"fmt"
	"time"

	"github.com/locushash/locus"
)

// Guarantees are what a balancer claims. The zero value claims even load and
// the minimum movement, and none of the optional properties. Allowances
// are bounds: a balancer that exceeds what it declares fails.
type Guarantees struct {
	// Imbalance is the expected standard deviation of nodes' shares over their
	// mean, from 0 to 1. Zero means as even as chance allows. For a ring of v
	// points per node, declare 1/sqrt(v). For a table, declare TableSize instead.
	// For multi-probe hashing with k probes, from 9 to 101, declare 1/sqrt(2k-1).
	// Reports never advise more than 0.25, and a pass under more says that it
	// shows little.
	Imbalance float64

	// ExtraMovement is the share of all keys that may move between unchanged
	// nodes, for each node added or removed or each unit of weight changed. For
	// a Maglev table of M entries, declare 2.5/sqrt(M). Reports never advise more
	// than 0.05, or than that value for a small TableSize, and a pass under more
	// says that it shows little.
	ExtraMovement float64

	// OrderIndependent claims that placement, replicas included, depends on the
	// membership alone.
	OrderIndependent bool

	// Failover claims that once a key's owner is removed, its second choice
	// owns it. It is checked with equal weights, and with unequal ones only if
	// StableReplicas is declared too.
	Failover bool

	// Concurrent claims that lookups are safe during changes.
	Concurrent bool

	// Timeout is how long one call may take before it counts as a hang. Zero
	// means 5 seconds. A change gets that again for every ten nodes in the cluster,
	// below 1,000. A method that has hung once gets a tenth as long.
	Timeout time.Duration

	// StableReplicas claims that when one node joins or leaves, no other node
	// enters or leaves a key's first n except to make room for it or to replace
	// it. ExtraMovement does not relax this.
	StableReplicas bool

	// Zones claims that [locus.LocateNZones] sees the zones that Put is given.
	// Zones are checked whenever the balancer has Put and Candidates; declaring
	// them makes it a failure to lack either.
	Zones bool

	// TableSize is the number of cells, for a hash that sends each key to one of
	// a fixed number of equal cells, and gives each cell to a node. Unless
	// HashedTable is set, it claims that every node is within one cell of its
	// share. Zero means that there is no table.
	TableSize int

	// HashedTable says that each of the TableSize cells is given out by a hash,
	// so that the number that a node gets is left to chance.
	HashedTable bool
}

func (g Guarantees) validate() error {
	switch {
	case !(g.Imbalance >= 0 && g.Imbalance <= 1):
		return fmt.Errorf("%w: Imbalance %v; give a fraction from 0 to 1, such as 0.08 for 8%%", locus.ErrInvalidConfig, g.Imbalance)
	case !(g.ExtraMovement >= 0 && g.ExtraMovement < 1):
		return fmt.Errorf("%w: ExtraMovement %v; give a fraction below 1, such as 0.01 for 1%%", locus.ErrInvalidConfig, g.ExtraMovement)
	case g.Timeout < 0:
		return fmt.Errorf("%w: Timeout %v; give a positive duration, or 0 for the default", locus.ErrInvalidConfig, g.Timeout)
	case g.TableSize < 0 || g.TableSize > 0 && g.TableSize < smallestTable:
		return fmt.Errorf("%w: TableSize %d; give the number of cells, which must be %d or more for load to be judged", locus.ErrInvalidConfig, g.TableSize, smallestTable)
	case g.HashedTable && g.TableSize == 0:
		return fmt.Errorf("%w: HashedTable without TableSize; give the number of cells too", locus.ErrInvalidConfig)
	}
	return nil
}

// smallestTable has a cell for each node of the medium-sized clusters that most rules use.
const smallestTable = 32

// assumedCells is the fewest cells that a hash is assumed to divide keys among, if it
// declares neither a table nor any imbalance.
const assumedCells = 16384

// cells returns the size of the coarsest table that the balancer may be. A table of M
// cells that are shared out evenly can be declared as an Imbalance of 150/M.
func (g Guarantees) cells() float64 {
	switch {
	case g.TableSize > 0:
		return float64(g.TableSize)
	case g.Imbalance > 0:
		return min(assumedCells, 150/g.Imbalance)
	}
	return assumedCells
}

// loadClaim names the declarations that the bounds on load are derived from.
func (g Guarantees) loadClaim() string {
	text := fmt.Sprintf("Imbalance %.3g", g.Imbalance)
	switch {
	case g.HashedTable:
		text += fmt.Sprintf(" with a hashed table of %d cells", g.TableSize)
	case g.TableSize > 0:
		text += fmt.Sprintf(" with an even table of %d cells", g.TableSize)
	}
	return text
}
