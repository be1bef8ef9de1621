package migrate

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/locushash/locus"
)

// A status is a node's mark, and where it is heading.
type status string

const (
	up        status = "up"
	failing   status = "failing" // write-only, on its way down
	down      status = "down"
	returning status = "returning" // write-only, until a scan counts
)

var markOf = map[status]Mark{up: Up, failing: WriteOnly, down: Down, returning: WriteOnly}

const notesVersion = 1

// notes is [State.Notes]. It is saved state, so every later release must load it.
type notes struct {
	Version int `json:"version"`

	// Move identifies the latest move, so that the call that began it can recognise it.
	Move        string `json:"move,omitempty"`
	RollingBack bool   `json:"rolling_back,omitempty"`

	// Nodes has every node that may hold data, member or not.
	Nodes map[string]node `json:"nodes"`

	// Copies is the number of zones that every acknowledged write is known to span, by the
	// zones in Nodes, counting the disks that are lost as if they still had it.
	Copies int `json:"copies"`
}

type node struct {
	Status status  `json:"status"`
	Lost   bool    `json:"lost,omitempty"`  // it has lost a disk since the copies were last counted afresh
	Blank  bool    `json:"blank,omitempty"` // it has not returned since, so it has no data
	Zone   *string `json:"zone,omitempty"`  // nil if it counts as a zone of its own
}

// An announcement is a State with its notes decoded.
type announcement struct {
	before, after Placement
	phase         Phase
	sequence      uint64
	notes
}

func newAnnouncement(s State) (*announcement, error) {
	a := &announcement{before: s.Before, after: s.After, phase: s.Phase, sequence: s.Sequence}
	if err := a.load(s.Notes); err != nil {
		return nil, fmt.Errorf("%w: announcement %d: %w", locus.ErrInvalidState, s.Sequence, err)
	}
	return a, nil
}

func (a *announcement) load(saved []byte) error {
	if err := a.before.checkNumbers(); err != nil {
		return fmt.Errorf("before the move, %w", err)
	}
	if err := a.after.checkNumbers(); err != nil {
		return fmt.Errorf("after the move, %w", err)
	}
	if err := phaseNames.Check(a.phase); err != nil {
		return err
	}
	if len(saved) > 0 {
		return a.loadNotes(saved)
	}
	// The table that is not in use may have left data behind, so its members count too.
	a.notes = notes{Version: notesVersion, Nodes: map[string]node{}, Copies: 1}
	for _, member := range slices.Concat(a.before.Table.Nodes(), a.after.Table.Nodes()) {
		a.Nodes[member.Name] = node{Status: up}
	}
	a.countCopies()
	return nil
}

func (a *announcement) loadNotes(saved []byte) error {
	const remedy = "keep the notes exactly as the driver wrote them"
	// The version is read first, because a later one may differ in any other way.
	var head struct{ Version int }
	if err := json.Unmarshal(saved, &head); err != nil {
		return fmt.Errorf("its notes are damaged: %w; %s", err, remedy)
	}
	if head.Version > notesVersion {
		return fmt.Errorf("its notes have version %d, and this release reads version %d; upgrade locus", head.Version, notesVersion)
	}
	decoder := json.NewDecoder(bytes.NewReader(saved))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&a.notes); err != nil {
		return fmt.Errorf("its notes are damaged: %w; %s", err, remedy)
	}
	if a.Version != notesVersion || a.Copies < 1 || a.Nodes == nil {
		return fmt.Errorf("its notes have no version, copies or nodes; %s", remedy)
	}
	for name, n := range a.Nodes {
		if _, known := markOf[n.Status]; !known {
			return fmt.Errorf("node %.80q has the unknown status %.40q; %s", name, n.Status, remedy)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(a.members())) {
		if _, known := a.Nodes[name]; !known {
			return fmt.Errorf("node %.80q is in a table, but not in the notes; change tables only through the driver", name)
		}
	}
	return nil
}

// next returns a copy of a to be changed and announced.
func (a *announcement) next() *announcement {
	next := *a
	next.sequence++
	next.Nodes = maps.Clone(a.Nodes)
	return &next
}

func (a *announcement) state() (State, error) {
	saved, err := json.Marshal(a.notes)
	return State{Before: a.before, After: a.after, Phase: a.phase, Sequence: a.sequence, Notes: saved}, err
}

func (a *announcement) routes() Routes {
	replicas := max(a.before.Replicas, a.after.Replicas)
	r := Routes{
		Migration: Migration{Before: a.before.view(replicas), After: a.after.view(replicas), Replicas: replicas, Phase: a.phase},
		Marks:     map[string]Mark{},
		Quorum:    a.beingRead().quorum(),
		Sequence:  a.sequence,
	}
	for name, n := range a.Nodes {
		if n.Status != up {
			r.Marks[name] = markOf[n.Status]
		}
	}
	return r
}

func (a *announcement) isMoving() bool { return a.phase == Copying || a.phase == Switched }

func (a *announcement) beingRead() Placement {
	if a.phase < Switched {
		return a.before
	}
	return a.after
}

// members returns the members of the tables that the phase uses.
func (a *announcement) members() map[string]bool {
	nodes := a.beingRead().Table.Nodes()
	if a.isMoving() {
		nodes = slices.Concat(a.before.Table.Nodes(), a.after.Table.Nodes())
	}
	members := make(map[string]bool, len(nodes))
	for _, member := range nodes {
		members[member.Name] = true
	}
	return members
}

// nodesThatAre returns the names of the nodes that have any of the statuses, in order.
func (a *announcement) nodesThatAre(statuses ...status) (names []string) {
	for name, n := range a.Nodes {
		if slices.Contains(statuses, n.Status) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

func (a *announcement) setStatus(s status, names ...string) {
	for _, name := range names {
		n := a.Nodes[name]
		n.Status = s
		a.Nodes[name] = n
	}
}

// noteLostDisk records that a node has lost its disk, and holds nothing until it returns.
func (a *announcement) noteLostDisk(name string) {
	n := a.Nodes[name]
	n.Lost, n.Blank = true, true
	a.Nodes[name] = n
}

// noteReturnedEmpty records that a node takes writes again, and lacks those that it had before.
func (a *announcement) noteReturnedEmpty(name string) {
	n := a.Nodes[name]
	n.Lost, n.Blank = true, false
	a.Nodes[name] = n
}
