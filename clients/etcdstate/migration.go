package etcdstate

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/savedmove"
	"github.com/locushash/locus/migrate"
)

// A Table is a balancer that a Key can hold.
type Table[T any] interface {
	locus.Balancer
	State[T]
}

// A Placement is one side of a [MigrationState]: it says which nodes hold each key.
type Placement[T Table[T]] struct {
	Table    T
	Replicas int  // holders per key; for a table of partitions, the table's own number
	Zoned    bool // spread the holders over zones, as locus.Zoned does
}

// A MigrationState is the state of a [migrate.Migration]: the old table, the new table and the
// phase. One [Key] holds all three, so followers see them change together. B and A are the
// types of the old table and the new, and are usually the same. The same key serves for every
// later move.
//
// [Key.Update] refuses, with [locus.ErrInvalidConfig], these changes that would lose data:
//
//   - skipping a phase, or going back from Done;
//   - changing a placement in the middle of a move;
//   - moving to an empty table;
//   - starting a move from any placement but the one in use.
//
// Update cannot know whether every process has reached a phase, or whether the data has been
// copied. A [migrate.Driver] with a [Coordinator] does know, and can take over a key that holds
// a MigrationState.
type MigrationState[B Table[B], A Table[A]] struct {
	Before Placement[B]
	After  Placement[A]
	Phase  migrate.Phase

	// Sequence numbers the announcements, since phases repeat: [Key.Update] adds 1 with every
	// change that it stores. Have each process report the last that it has reached. To repeat
	// an announcement, change Sequence alone. It goes back if etcd is restored from a snapshot.
	Sequence uint64
}

// Begin starts a move, from within [Key.Update]. It makes the placement in use m.Before, lets
// edit change a clone of it for m.After, and sets the phase to Copying. If edit fails or leaves
// the table empty, or a move is under way, it returns an error and leaves m as it was.
//
// Deprecated: Use [migrate.Driver.Move] with a [Coordinator], which also waits for every process
// and copies the data. Begin keeps working, for a move that is run as docs/move-by-hand.md says.
func Begin[T Table[T]](m *MigrationState[T, T], edit func(after *Placement[T]) error) error {
	if m == nil || edit == nil {
		return fmt.Errorf("%w: the state or edit is nil; pass Update's argument, and a function that makes the change", locus.ErrInvalidConfig)
	}
	inUse := m.Before
	switch m.Phase {
	case migrate.NotStarted:
	case migrate.Done:
		inUse = m.After
	default:
		return fmt.Errorf("%w: a move is in phase %v; finish it or roll it back first", locus.ErrInvalidConfig, m.Phase)
	}
	after := inUse
	after.Table = cloneOrNew(inUse.Table)
	if err := edit(&after); err != nil {
		return err
	}
	if isEmpty(after.Table) {
		return fmt.Errorf("%w: %s", locus.ErrInvalidConfig, emptyTable)
	}
	m.Before, m.After, m.Phase = inUse, after, migrate.Copying
	return nil
}

const emptyTable = "the new table has no nodes, so the data would have nowhere to go; add some"

func isEmpty[T Table[T]](table T) bool {
	if isNil(table) {
		return true
	}
	if cluster, ok := any(table).(locus.Cluster); ok {
		return len(cluster.Nodes()) == 0
	}
	_, hasOwner := table.Locate("")
	return !hasOwner
}

// Migration returns the move in the form that answers lookups. It shares m's tables.
func (m *MigrationState[B, A]) Migration() migrate.Migration {
	replicas := max(m.Before.Replicas, m.After.Replicas)
	return migrate.Migration{Before: m.Before.view(replicas), After: m.After.view(replicas), Replicas: replicas, Phase: m.Phase}
}

// view returns the balancer whose first n nodes for a key are p's holders.
func (p Placement[T]) view(n int) locus.Balancer {
	var b locus.Balancer = p.Table
	if p.Zoned {
		b = locus.Zoned(b)
	}
	if p.Replicas < n {
		b = migrate.FirstN(b, p.Replicas)
	}
	return b
}

// Clone returns a copy that has clones of both tables. A nil table becomes an empty one.
func (m *MigrationState[B, A]) Clone() *MigrationState[B, A] {
	c := *m
	c.Before.Table, c.After.Table = cloneOrNew(m.Before.Table), cloneOrNew(m.After.Table)
	return &c
}

// MarshalJSON saves the move in this form, where each table is its saved state, "zoned" is
// left out if false, and "sequence" if 0. Every later release loads it.
//
//	{"version":1,"phase":"copying","sequence":7,
//	 "before":{"replicas":3,"zoned":true,"table":{...}},
//	 "after":{"replicas":3,"zoned":true,"table":{...}}}
func (m *MigrationState[B, A]) MarshalJSON() ([]byte, error) {
	s, err := m.save()
	if err != nil {
		return nil, err
	}
	return json.Marshal(s)
}

func (m *MigrationState[B, A]) save() (savedmove.Move, error) {
	before, errBefore := m.Before.save("Before")
	after, errAfter := m.After.save("After")
	return savedmove.Move{Version: savedmove.Version, Phase: &m.Phase, Sequence: m.Sequence, Before: before, After: after}, errors.Join(errBefore, errAfter)
}

func (p Placement[T]) save(side string) (savedmove.Placement, error) {
	if err := p.check(); err != nil {
		return savedmove.Placement{}, fmt.Errorf("%w: %s: %w", locus.ErrInvalidConfig, side, err)
	}
	table, err := p.Table.MarshalJSON()
	return savedmove.Placement{Replicas: p.Replicas, Zoned: p.Zoned, Table: table}, err
}

func (p Placement[T]) check() error {
	if isNil(p.Table) {
		return errors.New("its table is nil; before the first move, give both sides the same one")
	}
	if p.Replicas < 1 {
		return fmt.Errorf("it has %d replicas; give the number of copies of each key, at least 1", p.Replicas)
	}
	if table, ok := any(p.Table).(interface{ Replicas() int }); ok && table.Replicas() != p.Replicas {
		return fmt.Errorf("it has %d replicas, and its table has %d; make them the same", p.Replicas, table.Replicas())
	}
	return nil
}

// UnmarshalJSON replaces m with a saved move, or leaves it as it was and returns an error.
// The new tables keep the custom hashes of m's.
func (m *MigrationState[B, A]) UnmarshalJSON(data []byte) error {
	s, err := savedmove.DecodeMove(data)
	if err != nil {
		return err
	}
	next := m.Clone()
	next.Phase, next.Sequence = *s.Phase, s.Sequence
	if err := errors.Join(next.Before.load("before", s.Before), next.After.load("after", s.After)); err != nil {
		return err
	}
	*m = *next
	return nil
}

func (p *Placement[T]) load(side string, s savedmove.Placement) error {
	if err := p.Table.UnmarshalJSON(s.Table); err != nil {
		return fmt.Errorf("saved move: %s: %w", side, err)
	}
	p.Replicas, p.Zoned = s.Replicas, s.Zoned
	if err := p.check(); err != nil {
		return fmt.Errorf("%w: saved move: %s: %w", locus.ErrInvalidState, side, err)
	}
	return nil
}

// An anyMove is a MigrationState between tables of any types.
type anyMove interface {
	save() (savedmove.Move, error)
	sequence() *uint64
	afterIsEmpty() bool
}

func (m *MigrationState[B, A]) afterIsEmpty() bool { return isEmpty(m.After.Table) }

func (m *MigrationState[B, A]) sequence() *uint64 { return &m.Sequence }

// checkChange refuses next if processes could not safely use it and old at the same time.
func checkChange(old, next anyMove) error {
	from, errFrom := old.save()
	to, errTo := next.save()
	if err := errors.Join(errFrom, errTo); err != nil {
		return err
	}
	problem := unsafeChange(from, to)
	// A move that an earlier release began towards an empty table may still go back.
	goesForward := *to.Phase > *from.Phase || *from.Phase == migrate.Done && *to.Phase == migrate.Copying
	if problem == "" && goesForward && next.afterIsEmpty() {
		problem = emptyTable
	}
	if problem != "" {
		return fmt.Errorf("%w: from phase %v to %v: %s", locus.ErrInvalidConfig, *from.Phase, *to.Phase, problem)
	}
	return nil
}

// unsafeChange says what is wrong with a change, or returns "" if nothing is.
func unsafeChange(from, to savedmove.Move) string {
	if was := *from.Phase; was == migrate.Copying || was == migrate.Switched {
		switch {
		case !from.Before.Equal(to.Before) || !from.After.Equal(to.After):
			return "a placement has changed during the move; finish the move or roll it back first"
		case *to.Phase < was-1 || *to.Phase > was+1:
			return "that skips a phase; go one at a time"
		}
		return ""
	}
	wasRead, _ := from.BeingRead()
	isRead, _ := to.BeingRead()
	switch {
	case *to.Phase == migrate.Switched:
		return "that skips the copying; go to phase copying first"
	case wasRead.Equal(isRead):
		return ""
	case *to.Phase == migrate.Done:
		return "After is not the placement in use, and its nodes have not been given the data; start a move with Begin"
	}
	return "Before is not the placement in use, so it is an older one, or its table was changed in place of a clone; start a move with Begin"
}
