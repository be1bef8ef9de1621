package slots

import (
	"fmt"

	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/savedstate"
	"github.com/locushash/locus/internal/span"
)

type savedConfig struct {
	Unreachable []string `json:"unreachable,omitempty"` // members, sorted
}

// MarshalJSON saves the members and their slots, so that another process can give
// the same answers and make the same further changes. It saves which members are
// [Server.Unreachable], but not their host names or Valkey's addresses for clients.
//
// Give encoding/json a pointer: it would write a Balancer passed by value as {}.
func (b *Balancer) MarshalJSON() ([]byte, error) {
	t := b.cell.Table()
	s := savedstate.Save(&t.Base, t.Rules(), savedConfig{t.unreachableMembers()})
	holds := make([]span.List, len(t.Nodes))
	for slot, owner := range t.cells() {
		if owner != unowned {
			holds[owner].Add(slot)
		}
	}
	for i := range holds {
		s.Nodes[i].Holds, s.Nodes[i].Replicas = holds[i].String(), t.replicasOf(i)
	}
	return s.Encode()
}

// UnmarshalJSON replaces b's members and their slots with saved ones, in one step.
// Errors wrap [locus.ErrInvalidState] or [locus.ErrLimit].
func (b *Balancer) UnmarshalJSON(data []byte) error {
	return savedstate.Load(&b.cell, data, savedConfig.table, restore)
}

func (savedConfig) table(func(string) uint64) (*table, error) { return newTable(Config{}) }

func restore(_ *table, members *membership.Change, s *savedstate.State[savedConfig]) (*table, error) {
	var d draft
	for _, node := range s.Nodes {
		if err := span.Each(node.Holds, Count, func(slot int) error { return d.assign(node.Name, slot, slot) }); err != nil {
			return nil, err
		}
		if err := d.replicate(node.Name, node.Replicas...); err != nil {
			return nil, err
		}
	}
	for _, name := range s.Config.Unreachable {
		if _, member := d.index[name]; !member {
			return nil, fmt.Errorf("%.80q is unreachable but is not among its nodes; use the state exactly as it was saved", name)
		}
		d.note(name, report{unreachable: true})
	}
	return d.table(members), nil
}
