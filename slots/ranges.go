package slots

import (
	"fmt"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/savedstate"
)

// A Range is a run of slots with one owner, like an entry of CLUSTER SLOTS.
type Range struct {
	Start, End int // inclusive
	Master     string
	Replicas   []string // Redis's replicas of Master; they are not members
}

// FromRanges returns a Balancer whose members are the ranges' masters. Slots that
// no range covers have no owner. Errors wrap [locus.ErrInvalidState] or
// [locus.ErrLimit].
func FromRanges(ranges ...Range) (*Balancer, error) {
	var d draft
	for i, r := range ranges {
		err := d.assign(r.Master, r.Start, r.End)
		if err == nil {
			err = d.replicate(r.Master, r.Replicas...)
		}
		if err != nil {
			return nil, savedstate.Invalid(fmt.Errorf("ranges[%d]: %w", i, err))
		}
	}
	return d.balancer()
}

// Ranges returns the owned slots in order, in the fewest ranges.
func (b *Balancer) Ranges() (ranges []Range) {
	t := b.cell.Table()
	if t.owners == nil {
		return nil
	}
	for _, r := range t.owners.runs() {
		ranges = append(ranges, Range{r.first, r.first + r.size - 1, t.Names[r.owner], t.replicasOf(r.owner)})
	}
	return ranges
}

// Replicas returns, sorted, Redis's replicas of a member, as they were loaded.
func (b *Balancer) Replicas(master string) []string {
	t := b.cell.Table()
	if i, member := t.Find(master); member {
		return t.replicasOf(i)
	}
	return nil
}

func (t *table) replicasOf(node int) []string {
	if t.replicas == nil {
		return nil
	}
	return slices.Clone(t.replicas[node])
}

// A draft gathers a slot map from outside, by name, checking it as it goes.
type draft struct {
	masters  []locus.Node
	index    map[string]int // into masters
	holders  [Count]int32   // an index into masters plus one, or 0
	replicas map[[2]string]bool
	servers
}

// admit makes master a member, and returns its index.
func (d *draft) admit(master string) (int, error) {
	if i, ok := d.index[master]; ok {
		return i, nil
	}
	if d.index == nil {
		d.index, d.replicas = map[string]int{}, map[[2]string]bool{}
	}
	d.index[master], d.masters = len(d.masters), append(d.masters, locus.Node{Name: master})
	return len(d.masters) - 1, membership.CheckNode(locus.Node{Name: master})
}

func (d *draft) assign(master string, start, end int) error {
	if start < 0 || end < start || end >= Count {
		return fmt.Errorf("%d-%d is not a rising range within 0-%d", start, end, Count-1)
	}
	i, err := d.admit(master)
	for slot := start; slot <= end && err == nil; slot++ {
		if held := d.holders[slot]; held != 0 {
			return fmt.Errorf("slot %d is claimed by %.80q and again by %.80q; a slot has one owner", slot, d.masters[held-1].Name, master)
		}
		d.holders[slot] = int32(i + 1)
	}
	return err
}

func (d *draft) replicate(master string, replicas ...string) error {
	if _, err := d.admit(master); err != nil {
		return err
	}
	for _, replica := range replicas {
		if err := membership.CheckNode(locus.Node{Name: replica}); err != nil {
			return err
		}
		if d.replicas[[2]string{master, replica}] = true; len(d.replicas) > savedstate.MaxReplicas {
			return fmt.Errorf("%w: more than %d replicas; leave some out", locus.ErrLimit, savedstate.MaxReplicas)
		}
	}
	return nil
}

func (d *draft) balancer() (*Balancer, error) {
	var empty table
	members, err := empty.Populate(d.masters, empty.Rules())
	if err != nil {
		return nil, savedstate.Invalid(err)
	}
	return holding(d.table(members)), nil
}

// table completes the map, given its masters in the order they were admitted.
func (d *draft) table(members *membership.Change) *table {
	t := &table{Base: members.Next, servers: d.servers}
	if len(t.Nodes) == 0 {
		return t
	}
	t.owners, t.replicas = emptyMap(), make([][]string, len(t.Nodes))
	for slot, held := range &d.holders {
		if held != 0 {
			t.owners[slot] = uint16(members.Named[held-1])
		}
	}
	for pair := range d.replicas {
		i := members.Named[d.index[pair[0]]]
		t.replicas[i] = append(t.replicas[i], pair[1])
	}
	for _, list := range t.replicas {
		slices.Sort(list)
	}
	return t
}
