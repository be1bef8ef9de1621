// Package savedmove is the saved form of a move, which every later release must load. Module
// clients/etcdstate keeps it in two keys, package migrate/local keeps it in a file, and the
// command reads it.
//
// A released etcdstate may be built with a later root module, so add to this package's API, and
// never change it.
package savedmove

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/migrate"
)

// Version is the version of a Move and of Notes.
const Version = 1

// A Move has both tables and the phase.
type Move struct {
	Version  int            `json:"version"`
	Phase    *migrate.Phase `json:"phase"`
	Sequence uint64         `json:"sequence,omitempty"`
	Before   Placement      `json:"before"`
	After    Placement      `json:"after"`
}

// A Placement is one side of a Move.
type Placement struct {
	Replicas int             `json:"replicas"`
	Zoned    bool            `json:"zoned,omitempty"`
	Table    json.RawMessage `json:"table"`
}

// Notes has what a migrate.State has and a Move lacks.
type Notes struct {
	Version      int             `json:"version"`
	Sequence     uint64          `json:"sequence"` // repeated here, so that polling need not fetch the tables
	QuorumBefore int             `json:"quorum_before,omitempty"`
	QuorumAfter  int             `json:"quorum_after,omitempty"`
	Driver       json.RawMessage `json:"driver,omitempty"`
}

// A Loader makes a table from its saved state.
type Loader func(saved []byte) (locus.Cluster, error)

// Equal reports whether the placements are saved alike.
func (p Placement) Equal(q Placement) bool {
	return p.Replicas == q.Replicas && p.Zoned == q.Zoned && bytes.Equal(p.Table, q.Table)
}

// BeingRead returns the placement that m's phase reads from, and its name in the saved form.
func (m Move) BeingRead() (p Placement, side string) {
	if m.Phase == nil || *m.Phase < migrate.Switched {
		return m.Before, "before"
	}
	return m.After, "after"
}

// Encode returns s as a Move and its Notes, unless s is invalid or could not be loaded again.
// reloaded is the result of loading them, and shares no table with s.
func Encode(s migrate.State, load Loader) (move, notes []byte, reloaded migrate.State, err error) {
	if _, err := s.Routes(); err != nil {
		return nil, nil, migrate.State{}, err
	}
	before, errBefore := s.Before.Table.MarshalJSON()
	after, errAfter := s.After.Table.MarshalJSON()
	move, errMove := json.Marshal(Move{
		Version: Version, Phase: &s.Phase, Sequence: s.Sequence,
		Before: Placement{s.Before.Replicas, s.Before.Zoned, before},
		After:  Placement{s.After.Replicas, s.After.Zoned, after},
	})
	notes, errNotes := json.Marshal(Notes{Version, s.Sequence, s.Before.Quorum, s.After.Quorum, s.Notes})
	if err := errors.Join(errBefore, errAfter, errMove, errNotes); err != nil {
		return nil, nil, migrate.State{}, fmt.Errorf("%w: cannot save it: %w", locus.ErrInvalidConfig, err)
	}
	if reloaded, err = Decode(move, notes, load); err != nil {
		return nil, nil, migrate.State{}, err
	}
	return move, notes, reloaded, nil
}

// Decode reverses Encode. notes is nil for a move that has only been run by hand.
func Decode(move, notes []byte, load Loader) (migrate.State, error) {
	m, err := DecodeMove(move)
	if err != nil {
		return migrate.State{}, err
	}
	var n Notes
	if notes != nil {
		if n, err = DecodeNotes(notes); err != nil {
			return migrate.State{}, err
		}
	}
	before, errBefore := m.Before.load("before", n.QuorumBefore, load)
	after, errAfter := m.After.load("after", n.QuorumAfter, load)
	if err := cmp.Or(errBefore, errAfter); err != nil {
		return migrate.State{}, err
	}
	return migrate.State{Before: before, After: after, Phase: *m.Phase, Sequence: m.Sequence, Notes: n.Driver}, nil
}

func (p Placement) load(side string, quorum int, load Loader) (migrate.Placement, error) {
	table, err := load(p.Table)
	if err != nil {
		return migrate.Placement{}, fmt.Errorf("%w: cannot load the table %s the move: %w", locus.ErrInvalidState, side, err)
	}
	return migrate.Placement{Table: table, Replicas: p.Replicas, Zoned: p.Zoned, Quorum: quorum}, nil
}

// DecodeMove reads a Move. Its Phase is not nil.
func DecodeMove(data []byte) (m Move, err error) {
	if err = DecodeVersioned(data, Version, &m); err == nil && m.Phase == nil {
		err = errors.New("it has no phase; " + useAllOfIt)
	}
	if err != nil {
		return m, fmt.Errorf("%w: saved move: %w", locus.ErrInvalidState, err)
	}
	return m, nil
}

// DecodeNotes reads Notes.
func DecodeNotes(data []byte) (n Notes, err error) {
	if err := DecodeVersioned(data, Version, &n); err != nil {
		return n, fmt.Errorf("%w: saved notes: %w", locus.ErrInvalidState, err)
	}
	return n, nil
}

const useAllOfIt = "use the whole of it, exactly as it was saved"

// DecodeVersioned reads JSON that has the given version, and no unknown field.
func DecodeVersioned[T any](data []byte, version int, into *T) error {
	// The version is read first, because a later one may differ in any other way.
	var head struct{ Version int }
	if err := json.Unmarshal(data, &head); err != nil {
		return fmt.Errorf("%w; %s", err, useAllOfIt)
	}
	if head.Version > version {
		return fmt.Errorf("it has version %d, and this release reads version %d; upgrade locus", head.Version, version)
	}
	if head.Version != version {
		return errors.New("it has no version; " + useAllOfIt)
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		return fmt.Errorf("%w; %s", err, useAllOfIt)
	}
	return nil
}
