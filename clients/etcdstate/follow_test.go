package etcdstate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/pool"
)

// A recorder keeps what Follow has told it.
type recorder[S State[S]] struct {
	*testing.T
	stop func()

	mu      sync.Mutex
	states  []S
	reports []error
}

func follow[S State[S]](t *testing.T, key *Key[S]) *recorder[S] {
	return followWith(t, key, func(S) error { return nil })
}

// followWith follows key until the test ends, and records the states that apply accepts.
func followWith[S State[S]](t *testing.T, key *Key[S], apply func(S) error) *recorder[S] {
	ctx, cancel := context.WithCancel(t.Context())
	r, done := &recorder[S]{T: t}, make(chan error)
	go func() {
		done <- key.Follow(ctx, func(state S) error {
			err := apply(state)
			if err == nil {
				r.mu.Lock()
				defer r.mu.Unlock()
				r.states = append(r.states, state)
			}
			return err
		}, func(err error) {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.reports = append(r.reports, err)
		})
	}()
	r.stop = sync.OnceFunc(func() {
		cancel()
		testkit.Is(t, <-done, context.Canceled)
	})
	t.Cleanup(r.stop)
	return r
}

func (r *recorder[S]) seen() (states []S, reports []error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.states), slices.Clone(r.reports)
}

// catchesUp waits until the follower has what etcd has, and says that all is well.
func (r *recorder[S]) catchesUp(s *server) (state S) {
	r.Helper()
	want, _ := s.value()
	eventually(r.T, "the follower to catch up", func() bool {
		states, reports := r.seen()
		if len(states) == 0 || len(reports) > 0 && reports[len(reports)-1] != nil {
			return false
		}
		state = states[len(states)-1]
		return saved(r, state) == want
	})
	return state
}

// complains waits until the follower's latest report is the given error.
func (r *recorder[S]) complains(want error) {
	r.Helper()
	eventually(r.T, fmt.Sprintf("the follower to report %q", want), func() bool {
		_, reports := r.seen()
		return len(reports) > 0 && errors.Is(reports[len(reports)-1], want)
	})
}

func (r *recorder[S]) timesReported(want error) (n int) {
	_, reports := r.seen()
	for _, err := range reports {
		if errors.Is(err, want) {
			n++
		}
	}
	return n
}

func (r *recorder[S]) hasApplied(want int) {
	r.Helper()
	if states, _ := r.seen(); len(states) != want {
		r.Errorf("the follower has applied %d states, want %d", len(states), want)
	}
}

func TestAChangeDoesNotWaitForTheNextCheck(t *testing.T) {
	s := startEtcd(t)
	key := tableKey(s.client)
	key.interval = time.Hour
	f := follow(t, key)
	f.complains(ErrNotFound)
	s.create(64)
	f.catchesUp(s)
	s.add("new")
	f.catchesUp(s)
	f.hasApplied(2)
}

func TestAFollowerThatIsCutOff(t *testing.T) {
	for _, compact := range []bool{false, true} {
		t.Run(fmt.Sprint("compact=", compact), func(t *testing.T) {
			s := startEtcd(t)
			s.create(64)
			client, link := s.dialThroughLink()
			f := follow(t, tableKey(client))
			f.catchesUp(s)

			link.cut()
			for _, node := range testkit.Names("new", 3) {
				s.add(node)
			}
			if _, revision := s.value(); compact {
				testkit.Value(s.client.Compact(t.Context(), revision))(t)
			}
			f.complains(context.DeadlineExceeded)
			f.hasApplied(1)

			link.mend()
			f.catchesUp(s)
			s.add("last")
			f.catchesUp(s)
			if f.timesReported(ErrRestored) > 0 {
				t.Error("the follower took a gap for a restore")
			}
		})
	}
}

func TestAFollowerOutlastsARestart(t *testing.T) {
	s := startEtcd(t)
	s.create(64)
	f := follow(t, tableKey(s.dial(s.addr)))
	f.catchesUp(s)
	s.stop()
	f.complains(context.DeadlineExceeded)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	testkit.Is(t, tableKey(s.client).Update(ctx, func(b table) error { return b.Add("new") }), context.DeadlineExceeded)
	s.start()
	f.catchesUp(s)
	f.hasApplied(1)
}

func TestARestore(t *testing.T) {
	methods := map[string]func(*server) func(){"data directory": (*server).backUpDataDir, "snapshot": (*server).takeSnapshot}
	for method, backUp := range methods {
		// Two changes are lost. With two more, the key has the revision that the follower saw.
		for _, c := range []struct{ partitions, changesAfter int }{{64, 0}, {64, 2}, {20_000, 0}, {20_000, 2}} {
			t.Run(fmt.Sprintf("%s/%+v", method, c), func(t *testing.T) {
				s := startEtcd(t)
				s.create(c.partitions)
				restore := backUp(s)
				s.add("lost0")
				s.add("lost1")
				_, seen := s.value()
				client, link := s.dialThroughLink()
				f := follow(t, tableKey(client))
				f.catchesUp(s)

				link.cut()
				restore()
				for _, node := range testkit.Names("new", c.changesAfter) {
					s.add(node)
				}
				if _, now := s.value(); now != seen-2+int64(c.changesAfter) {
					t.Fatalf("the key went from revision %d to %d", seen, now)
				}
				link.mend()

				f.catchesUp(s)
				s.add("last")
				f.catchesUp(s)
				if n := f.timesReported(ErrRestored); n != 1 {
					t.Errorf("the restore was reported %d times", n)
				}
			})
		}
	}
}

func TestAFollowerCanRefuseRestoredState(t *testing.T) {
	s := startEtcd(t)
	s.create(64)
	restore := s.backUpDataDir()
	s.add("lost")
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	applied := 0
	err := tableKey(s.dial(s.addr)).Follow(ctx, func(table) error {
		if applied++; applied == 1 {
			restore()
		}
		return nil
	}, func(err error) {
		if errors.Is(err, ErrRestored) {
			cancel()
		}
	})
	if testkit.Is(t, err, context.Canceled); applied != 1 {
		t.Errorf("%d states were applied", applied)
	}
}

func TestADeletedKey(t *testing.T) {
	s := startEtcd(t)
	s.create(64)
	key := tableKey(s.client)
	f := follow(t, key)
	last := f.catchesUp(s)

	testkit.Value(s.client.Delete(t.Context(), name))(t)
	f.complains(ErrNotFound)
	f.hasApplied(1)
	_, err := key.Load(t.Context())
	testkit.Is(t, err, ErrNotFound)
	testkit.Is(t, key.Update(t.Context(), func(b table) error { return b.Add("only") }), ErrNotFound)

	testkit.Must(t, key.Create(t.Context(), last))
	s.add("new")
	if nodes := f.catchesUp(s).Nodes(); len(nodes) != 5 {
		t.Errorf("the members are %v", nodes)
	}
}

func TestDamagedState(t *testing.T) {
	s := startEtcd(t)
	s.create(64)
	key := tableKey(s.client)
	f := follow(t, key)
	f.catchesUp(s)
	good, _ := s.value()
	for _, damaged := range []string{"", "null", "{}", "\xff", good[:len(good)/2], good + "}", saved(t, new(jump.Balancer))} {
		testkit.Value(s.client.Put(t.Context(), name, damaged))(t)
		f.complains(locus.ErrInvalidState)
		_, err := key.Load(t.Context())
		testkit.Is(t, err, locus.ErrInvalidState)
		testkit.Is(t, key.Update(t.Context(), func(b table) error { return b.Add("only") }), locus.ErrInvalidState)
		if value, _ := s.value(); value != damaged {
			t.Errorf("an update replaced %.20q", damaged)
		}
		testkit.Value(s.client.Put(t.Context(), name, good))(t)
		f.catchesUp(s)
	}
	f.hasApplied(1)
}

func TestAFailedApplyIsReportedOnceAndRetried(t *testing.T) {
	s := startEtcd(t)
	s.create(64)
	key := tableKey(s.client)
	key.interval = time.Millisecond
	failure := errors.New("cannot connect")
	var calls atomic.Int32
	f := followWith(t, key, func(table) error {
		if calls.Add(1) <= 5 {
			return failure
		}
		return nil
	})
	f.catchesUp(s)
	if n := f.timesReported(failure); n != 1 {
		t.Errorf("the failure was reported %d times", n)
	}
}

func TestFollowEndsWithItsClient(t *testing.T) {
	s := startEtcd(t)
	s.create(64)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	client := s.dial(s.addr)
	err := tableKey(client).Follow(ctx, func(table) error { return client.Close() }, func(error) {})
	testkit.Is(t, err, context.Canceled)
}

func TestAPoolAdoptsWhatIsFollowed(t *testing.T) {
	s := startEtcd(t)
	s.create(64)
	key := tableKey(s.client)
	p := testkit.Value(pool.New[string](new(partitions.Balancer), pool.Config{}))(t)
	f := followWith(t, key, func(b table) error {
		addresses := map[string]string{}
		for _, node := range b.Nodes() {
			addresses[node.Name] = node.Name + ":80"
		}
		return p.Adopt(b, addresses)
	})
	for _, edit := range []func(table) error{
		func(b table) error { return b.Put(locus.Node{Name: "heavy", Zone: "z1", Weight: 3}) },
		func(b table) error { return b.Replace("z0-0", locus.Node{Name: "spare"}) },
		func(b table) error { return b.Split(3) },
		func(b table) error { return b.SetReplicas(4) },
	} {
		testkit.Must(t, key.Update(t.Context(), edit))
		b := f.catchesUp(s)
		for _, k := range testkit.Names("key", 1000) {
			owner, _ := b.Locate(k)
			if address, _ := p.Get(k); address != owner+":80" {
				t.Fatalf("the pool sends %q to %q, and its owner is %q", k, address, owner)
			}
		}
	}
}
