package etcdstate

// How a migrate.State is saved: as a MigrationState in one key, and the rest in another.

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/migrate"
)

// savedNotes is what a migrate.State has and a MigrationState lacks. Every later release
// loads it.
type savedNotes struct {
	Version      int             `json:"version"`
	Sequence     uint64          `json:"sequence"` // repeated here, so that polling need not fetch the tables
	QuorumBefore int             `json:"quorum_before,omitempty"`
	QuorumAfter  int             `json:"quorum_after,omitempty"`
	Driver       json.RawMessage `json:"driver,omitempty"`
}

func encodeState(s migrate.State) (move, notes []byte, err error) {
	before, errBefore := s.Before.Table.MarshalJSON()
	after, errAfter := s.After.Table.MarshalJSON()
	if err := errors.Join(errBefore, errAfter); err != nil {
		return nil, nil, err
	}
	move, errMove := json.Marshal(savedMove{
		moveVersion, &s.Phase, s.Sequence,
		savedPlacement{s.Before.Replicas, s.Before.Zoned, before}, savedPlacement{s.After.Replicas, s.After.Zoned, after},
	})
	notes, errNotes := json.Marshal(savedNotes{moveVersion, s.Sequence, s.Before.Quorum, s.After.Quorum, s.Notes})
	return move, notes, errors.Join(errMove, errNotes)
}

// decode takes nil notes for a key that has not been taken over.
func (c Coordinator) decode(move, notes []byte) (migrate.State, error) {
	m, err := decodeMove(move)
	if err != nil {
		return migrate.State{}, err
	}
	var n savedNotes
	if notes != nil {
		if n, err = decodeNotes(notes); err != nil {
			return migrate.State{}, err
		}
	}
	before, errBefore := c.placement("before", m.Before, n.QuorumBefore)
	after, errAfter := c.placement("after", m.After, n.QuorumAfter)
	if err := cmp.Or(errBefore, errAfter); err != nil {
		return migrate.State{}, err
	}
	return migrate.State{Before: before, After: after, Phase: *m.Phase, Sequence: m.Sequence, Notes: n.Driver}, nil
}

func (c Coordinator) placement(side string, p savedPlacement, quorum int) (migrate.Placement, error) {
	load := c.LoadTable
	if load == nil {
		load = algorithm.Load
	}
	table, err := load(p.Table)
	if err != nil {
		return migrate.Placement{}, fmt.Errorf("%w: LoadTable refuses the table %s the move: %w", locus.ErrInvalidState, side, err)
	}
	return migrate.Placement{Table: table, Replicas: p.Replicas, Zoned: p.Zoned, Quorum: quorum}, nil
}

func decodeNotes(data []byte) (n savedNotes, err error) {
	if err := decodeVersioned(data, &n); err != nil {
		return n, fmt.Errorf("%w: saved notes: %w", locus.ErrInvalidState, err)
	}
	return n, nil
}
