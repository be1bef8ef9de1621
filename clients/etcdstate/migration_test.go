package etcdstate

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/rendezvous"
)

type move = MigrationState[table, table]

func TestFollowersSeeEachPhaseOfAMove(t *testing.T) {
	s := startEtcd(t)
	// The move changes the algorithm, the hash, the number of replicas and the use of zones.
	type move = MigrationState[*rendezvous.Balancer, table]
	before, after := testkit.Value(rendezvous.New(rendezvous.Config{Hash: customHash}))(t), newTable(t, 64)
	key := New(s.client, name, &move{Before: Placement[*rendezvous.Balancer]{Table: before}})
	testkit.Must(t, before.Set(testkit.InZones(3, 3)...))
	testkit.Must(t, key.Create(t.Context(), &move{
		Before: Placement[*rendezvous.Balancer]{Table: before, Replicas: 2, Zoned: true},
		After:  Placement[table]{Table: after, Replicas: 3},
	}))
	f := follow(t, key)
	for _, phase := range []migrate.Phase{
		migrate.Copying, migrate.Switched, migrate.Copying, migrate.NotStarted, migrate.Copying, migrate.Switched, migrate.Done,
	} {
		testkit.Must(t, key.Update(t.Context(), func(m *move) error {
			m.Phase = phase
			return nil
		}))
		m := f.catchesUp(s).Migration()
		for _, k := range testkit.Names("key", 200) {
			want := locus.LocateNZones(before, k, 2, nil)
			if phase >= migrate.Switched {
				want = after.LocateN(k, 3)
			}
			if got := m.AppendReads(nil, k); m.Phase != phase || !slices.Equal(got, want) {
				t.Fatalf("%v: %q is read from %q in phase %v, want %q", phase, k, got, m.Phase, want)
			}
		}
	}
}

func TestUpdateRefusesAnUnsafeChange(t *testing.T) {
	s := startEtcd(t)
	key := New(s.client, name, new(move))
	tables := map[byte]Placement[table]{}
	for _, id := range []byte("abc") {
		b := newTable(t, 64)
		testkit.Must(t, b.Add(string(id)))
		tables[id] = Placement[table]{Table: b, Replicas: 3}
	}
	tables['z'] = Placement[table]{Table: tables['b'].Table, Replicas: 3, Zoned: true}
	// A state is its two placements and the number of its phase.
	parse := func(state string) *move {
		return &move{Before: tables[state[0]], After: tables[state[1]], Phase: migrate.Phase(state[2] - '0')}
	}
	for from, safe := range map[string]string{
		"ab0": "ab0 ab1 ac0 ac1 az0 az1 ba3",
		"ab1": "ab0 ab1 ab2",
		"ab2": "ab1 ab2 ab3",
		"ab3": "ab3 cb3 bc0 bc1 ba0 ba1",
	} {
		for _, pair := range strings.Fields("ab ac az ba bc cb") {
			for _, phase := range "01234" {
				testkit.Value(s.client.Put(t.Context(), name, saved(t, parse(from))))(t)
				to := pair + string(phase)
				err := key.Update(t.Context(), func(m *move) error {
					*m = *parse(to)
					return nil
				})
				want, wantErr := to, error(nil)
				if !strings.Contains(safe, to) {
					want, wantErr = from, locus.ErrInvalidConfig
				}
				wantState := parse(want)
				if want != from {
					wantState.Sequence = 1
				}
				if value, _ := s.value(); value != saved(t, wantState) || !errors.Is(err, wantErr) {
					t.Errorf("%s to %s: error is %v, and the key should hold %s", from, to, err, want)
				}
			}
		}
	}
}

func TestOneKeyServesForMoveAfterMove(t *testing.T) {
	s := startEtcd(t)
	key := New(s.client, name, new(move))
	first := Placement[table]{Table: newTable(t, 64), Replicas: 3}
	testkit.Must(t, key.Create(t.Context(), &move{Before: first, After: first, Phase: migrate.Done}))
	start := func(edit func(*Placement[table]) error) error {
		return key.Update(t.Context(), func(m *move) error { return Begin(m, edit) })
	}
	// Forgetting the clone changes both tables, and forgetting Replicas leaves a copy unwritten.
	testkit.Is(t, key.Update(t.Context(), func(m *move) error {
		m.Before, m.Phase = m.After, migrate.Copying
		return m.After.Table.Add("new")
	}), locus.ErrInvalidConfig)
	testkit.Is(t, start(func(p *Placement[table]) error { return p.Table.SetReplicas(4) }), locus.ErrInvalidConfig)

	for _, edit := range []func(*Placement[table]) error{
		func(p *Placement[table]) error { return p.Table.Split(2) },
		func(p *Placement[table]) error { p.Replicas = 4; return p.Table.SetReplicas(4) },
	} {
		testkit.Must(t, start(edit))
		for range 2 {
			testkit.Is(t, start(edit), locus.ErrInvalidConfig) // a move is under way
			testkit.Must(t, key.Update(t.Context(), func(m *move) error { m.Phase++; return nil }))
		}
	}
	// After a rollback the next move starts from Before, and so keeps its 128 partitions.
	testkit.Must(t, start(func(p *Placement[table]) error { return p.Table.Split(2) }))
	testkit.Must(t, key.Update(t.Context(), func(m *move) error { m.Phase--; return nil }))
	testkit.Must(t, start(func(p *Placement[table]) error { return p.Table.Add("new") }))
	testkit.Must(t, key.Update(t.Context(), func(m *move) error { m.Sequence += 100; return nil }))
	testkit.Must(t, key.Update(t.Context(), func(*move) error { return nil }))

	m := testkit.Value(key.Load(t.Context()))(t)
	if m.Sequence != 10 {
		t.Errorf("after ten changes the sequence is %d", m.Sequence)
	}
	if holders := m.Migration().AppendReads(nil, "key"); len(holders) != 4 || m.After.Table.Count() != 128 {
		t.Errorf("there are %d partitions, and a key's holders are %q", m.After.Table.Count(), holders)
	}
}

func TestAMoveToAnEmptyTableIsRefused(t *testing.T) {
	s := startEtcd(t)
	key := New(s.client, name, new(move))
	full, empty := Placement[table]{Table: newTable(t, 64), Replicas: 3}, Placement[table]{Table: newTable(t, 64), Replicas: 3}
	testkit.Must(t, empty.Table.Set())
	m := &move{Before: full, After: full, Phase: migrate.Done}
	testkit.Is(t, Begin(m, func(after *Placement[table]) error { return after.Table.Set() }), locus.ErrInvalidConfig)

	for _, c := range []struct {
		after    Placement[table]
		from, to migrate.Phase
		want     error
	}{
		{full, migrate.Done, migrate.Copying, locus.ErrInvalidConfig},
		{empty, migrate.NotStarted, migrate.Copying, locus.ErrInvalidConfig},
		// An earlier release may have begun one, which can only go back.
		{empty, migrate.Copying, migrate.Switched, locus.ErrInvalidConfig},
		{empty, migrate.Switched, migrate.Done, locus.ErrInvalidConfig},
		{empty, migrate.Switched, migrate.Copying, nil},
		{empty, migrate.Copying, migrate.NotStarted, nil},
	} {
		testkit.Value(s.client.Put(t.Context(), name, saved(t, &move{Before: full, After: c.after, Phase: c.from})))(t)
		err := key.Update(t.Context(), func(m *move) error {
			m.After, m.Phase = empty, c.to
			return nil
		})
		if !errors.Is(err, c.want) {
			t.Errorf("from %v to %v: the error is %v, want %v", c.from, c.to, err, c.want)
		}
	}
}

func TestSavedMove(t *testing.T) {
	// Every later release must load this.
	const before = `{"version":1,"algorithm":"jump","config":{"variant":"classic"},"nodes":[{"name":"a","holds":"0"}]}`
	const after = `{"version":1,"algorithm":"jump","config":{"variant":"classic"},"nodes":[{"name":"a","holds":"0"},{"name":"b","holds":"1"}]}`
	const state = `{"version":1,"phase":"switched","sequence":7,"before":{"replicas":1,"table":` + before + `},"after":{"replicas":2,"zoned":true,"table":` + after + `}}`
	var m MigrationState[*jump.Balancer, *jump.Balancer]
	_, err := m.MarshalJSON()
	testkit.Is(t, err, locus.ErrInvalidConfig)
	testkit.Is(t, m.Migration().Validate(), locus.ErrInvalidConfig)
	testkit.Must(t, m.UnmarshalJSON([]byte(state)))

	for _, change := range [][2]string{
		{state, ""}, {state, "null"}, {state, "{}"}, {state, before}, {state, state + "}"},
		{`"version":1,"phase"`, `"version":2,"phase"`}, {`"version":1,"phase"`, `"phase"`},
		{`"phase":"switched",`, ""}, {"switched", "finished"}, {`"zoned"`, `"zones"`},
		{`"replicas":2,`, ""}, {`,"table":` + after, ""}, {after, "null"}, {`"holds":"1"`, `"holds":"0"`},
	} {
		damaged := strings.Replace(state, change[0], change[1], 1)
		if err := m.UnmarshalJSON([]byte(damaged)); !errors.Is(err, locus.ErrInvalidState) {
			t.Errorf("%s: error is %v", damaged, err)
		}
	}
	if got := saved(t, &m); got != state || m.Phase != migrate.Switched || !m.After.Zoned {
		t.Errorf("saved as %s, want %s", got, state)
	}
}
