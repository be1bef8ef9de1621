package partitions

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/savedstate"
	"github.com/locushash/locus/partitions/internal/deal"
)

type savedConfig struct {
	Count    int    `json:"count"`
	Replicas int    `json:"replicas"`
	HashTag  string `json:"hash_tag,omitempty"`

	// A release that lacks these options refuses their fields, as it does any unknown one.
	NestedZones    bool `json:"nested_zones,omitempty"`
	FixedPositions bool `json:"fixed_positions,omitempty"`
}

// MarshalJSON saves the configuration, options, membership and table, so that another
// process can give the same answers and make the same further changes.
//
// Give encoding/json a pointer: it would write a Balancer passed by value as {}.
func (b *Balancer) MarshalJSON() ([]byte, error) {
	t := b.cell.Table()
	s := savedstate.Save(&t.Base, t.Rules(), savedConfig{t.count(), t.replicas(), t.Hash.Tag, t.options.NestedZones, t.options.FixedPositions})
	cells := make([]byte, 0, 2*len(t.holders))
	for _, node := range t.holders {
		cells = binary.BigEndian.AppendUint16(cells, node)
	}
	s.Table = base64.StdEncoding.EncodeToString(cells)
	return s.Encode()
}

// UnmarshalJSON replaces b's configuration, options, membership and table with saved ones,
// in one step, if the table keeps the quotas and the zones apart. State saved under a
// custom hash loads only into a balancer made with that hash. Errors wrap
// [locus.ErrInvalidState] or [locus.ErrLimit].
func (b *Balancer) UnmarshalJSON(data []byte) error {
	return savedstate.Load(&b.cell, data, savedConfig.table, restore)
}

func (c savedConfig) table(hash func(string) uint64) (*table, error) {
	if c.Count == 0 || c.Replicas == 0 {
		return nil, errors.New("saved partitions state has no count or no replicas; load the state as it was saved")
	}
	return newTable(Config{Count: c.Count, Replicas: c.Replicas, Hash: hash, HashTag: c.HashTag},
		Options{NestedZones: c.NestedZones, FixedPositions: c.FixedPositions})
}

func restore(empty *table, members *membership.Change, s *savedstate.State[savedConfig]) (*table, error) {
	const remedy = "load the state as it was saved, and change members with Put"
	t := &table{Base: members.Next, settings: empty.settings}
	width := min(t.replicas(), len(t.Nodes))
	size := 2 * t.count() * width
	if want := base64.StdEncoding.EncodedLen(size); len(s.Table) != want {
		return nil, fmt.Errorf("the saved table has %d characters, and %d partitions of %d holders take %d; %s", len(s.Table), t.count(), width, want, remedy)
	}
	if width == 0 {
		return t, nil
	}
	cells, err := base64.StdEncoding.Strict().DecodeString(s.Table)
	if err != nil || len(cells) != size {
		return nil, fmt.Errorf("the saved table is not %d bytes in base64; %s", size, remedy)
	}
	rows := deal.Rows{Cells: make([]int32, size/2), Width: width}
	for i := range rows.Cells {
		listed := int(binary.BigEndian.Uint16(cells[2*i:]))
		if listed >= len(t.Nodes) {
			return nil, fmt.Errorf("partition %d is on node number %d, and only %d are listed; %s", i/width, listed, len(t.Nodes), remedy)
		}
		rows.Cells[i] = members.Named[listed]
	}
	if err := t.cluster().Check(rows); err != nil {
		return nil, fmt.Errorf("%w; %s", err, remedy)
	}
	return t.withRows(rows), nil
}
