package pool_test

import (
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/healthmarks"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/internal/testkit/routing"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/ring"
)

func nodesNamed(names ...string) []locus.Node {
	nodes := make([]locus.Node, len(names))
	for i, name := range names {
		nodes[i].Name = name
	}
	return nodes
}

func openName(node locus.Node) (string, error) { return node.Name, nil }

// recordLeaving returns a list to which p appends each value that leaves.
func recordLeaving(p *pool.Pool[string]) *[]string {
	left := new([]string)
	p.OnLeave(func(value string) { *left = append(*left, value) })
	return left
}

func wantList(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func valuesOf(p *pool.Pool[string]) (values []string) {
	for _, member := range p.Members() {
		values = append(values, member.Value)
	}
	return values
}

func TestSyncOpensEachNewNameOnce(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		p := selfNamed(t, a.Zero(), 2)
		left := recordLeaving(p)
		var opened []string
		nodes := append(nodesNamed("n1", "b", "a", "n1"), locus.Node{Name: "b", Weight: 1})
		for range 3 {
			testkit.Must(t, p.Sync(nodes, func(node locus.Node) (string, error) {
				opened = append(opened, node.Name)
				return node.Name, nil
			}))
		}
		wantList(t, "opened", opened, "b", "a")
		wantList(t, "left", *left, "n0")
	})
}

func TestSyncOpensNothingForABadList(t *testing.T) {
	p := selfNamed(t, new(ring.Balancer), 2)
	for _, bad := range []locus.Node{{}, {Name: "a", Weight: 2}, {Name: "a", Zone: "z"}, {Name: "b", Weight: -1}} {
		testkit.Is(t, p.Sync(append(nodesNamed("a"), bad), func(node locus.Node) (string, error) {
			t.Errorf("%s was opened", node.Name)
			return "", nil
		}), locus.ErrInvalidNode)
	}
	testkit.Is(t, p.Sync(nodesNamed("a"), nil), locus.ErrInvalidConfig)
	wantList(t, "members", valuesOf(p), "n0", "n1")
}

func TestAFailedSyncChangesNothing(t *testing.T) {
	p := selfNamed(t, new(ring.Balancer), 2)
	p.SetDown("n1", true)
	left, before, refused := recordLeaving(p), p.Stats(), errors.New("refused")
	syncUntil := func(fail func() error) error {
		// One value is a member's already, and another is returned twice.
		values := map[string]string{"a": "shared", "b": "n0", "c": "shared", "d": "own"}
		return p.Sync(nodesNamed("a", "b", "c", "d", "bad", "e"), func(node locus.Node) (string, error) {
			if node.Name == "bad" {
				return "not opened", fail()
			}
			return values[node.Name], nil
		})
	}
	err := syncUntil(func() error { return refused })
	if !errors.Is(err, refused) || !strings.Contains(err.Error(), `"bad"`) {
		t.Errorf("the error is %v, want open's and the node's name", err)
	}
	wantList(t, "left after an error", *left, "shared", "own")

	*left = nil
	wantPanic(t, "broken", func() { testkit.Must(t, syncUntil(func() error { panic("broken") })) })
	wantList(t, "left after a panic", *left, "shared", "own")
	if !slices.Equal(p.Stats(), before) {
		t.Errorf("the pool changed from %v to %v", before, p.Stats())
	}
	testkit.Must(t, p.Sync(nil, nil)) // no lock is still held
}

func TestSyncRefusesAValueThatOnLeaveCannotTrack(t *testing.T) {
	p := testkit.Value(pool.New[[]int](new(ring.Balancer), pool.Config{}))(t)
	open := func(locus.Node) ([]int, error) { return []int{1}, nil }
	testkit.Must(t, p.Sync(nodesNamed("a"), open))
	left := 0
	p.OnLeave(func([]int) { left++ })
	testkit.Is(t, p.Sync(nodesNamed("a", "b"), open), locus.ErrInvalidNode)
	if left != 1 || len(p.Members()) != 1 {
		t.Errorf("%d values left and the members are %v; want b's value to leave and a to stay", left, p.Members())
	}
}

// Anything that waited for open would deadlock here.
func TestOpenMayUseThePool(t *testing.T) {
	p := selfNamed(t, new(ring.Balancer), 2)
	left := recordLeaving(p)
	testkit.Must(t, p.Sync(nodesNamed("a", "b", "n0"), func(node locus.Node) (string, error) {
		p.SetLimit(node.Name, 5)
		if node.Name == "a" {
			wantList(t, "members during open", valuesOf(p), "n0", "n1")
			lease, _ := p.Acquire("k")
			lease.Release()
			testkit.Must(t, p.Put(named("a", "put a"), named("extra", "extra")))
			testkit.Must(t, p.Remove("n0"))
		}
		return "opened " + node.Name, nil
	}))
	wantList(t, "members", valuesOf(p), "put a", "opened b", "opened n0")
	wantList(t, "left", *left, "n0", "extra", "n1", "opened a")
	for _, stat := range p.Stats() {
		if stat.Limit != 5 {
			t.Errorf("%s has limit %d, want 5", stat.Name, stat.Limit)
		}
	}
}

func TestOnLeaveMayCallSync(t *testing.T) {
	p := selfNamed(t, new(ring.Balancer), 1)
	p.OnLeave(func(string) { testkit.Must(t, p.Sync(nodesNamed("a"), openName)) })
	testkit.Must(t, p.Sync(nil, nil))
	wantList(t, "members", valuesOf(p), "a")
}

func TestSyncClearsOnlyTheMarksOfMembersThatLeave(t *testing.T) {
	p := selfNamed(t, new(ring.Balancer), 2)
	for _, name := range []string{"n0", "n1", "soon"} {
		p.SetDown(name, true)
	}
	testkit.Must(t, p.Sync(nodesNamed("n0"), openName))
	wantList(t, "down", p.Down(), "n0", "soon")
	testkit.Must(t, p.Sync(nodesNamed("n0", "n1", "soon"), openName))
	wantList(t, "up", p.GetN("k", 3), "n1")
}

func TestConcurrentSyncsOpenANameOnlyWhenItIsNew(t *testing.T) {
	type connection struct{ closes atomic.Int32 }
	p := testkit.Value(pool.New[*connection](new(ring.Balancer), pool.Config{}))(t)
	var opened, closed atomic.Int64
	p.OnLeave(func(c *connection) {
		closed.Add(1)
		if c.closes.Add(1) > 1 {
			t.Error("a value was closed twice")
		}
	})
	open := func(node locus.Node) (*connection, error) { //nolint:unparam // Sync fixes the signature
		runtime.Gosched()
		if slices.ContainsFunc(p.Stats(), func(s pool.Stat) bool { return s.Name == node.Name }) {
			t.Errorf("%s was opened, but is a member already", node.Name)
		}
		opened.Add(1)
		return new(connection), nil
	}
	names := testkit.Names("n", 5)
	stop := routing.Meanwhile(func(rng *rand.Rand) {
		first := rng.IntN(4)
		testkit.Is(t, p.Sync(nodesNamed(names[first:first+2]...), open), nil)
		lease, ok := p.Acquire("k")
		runtime.Gosched()
		if !ok || lease.Value.closes.Load() > 0 || len(p.Members()) != 2 {
			t.Errorf("the lease on %q was refused, its value is closed, or two lists were mixed", lease.Node)
		}
		lease.Release()
	})
	for opened.Load() < int64(10*rounds()) {
		runtime.Gosched()
	}
	stop()
	testkit.Must(t, p.Sync(nil, nil))
	if opened.Load() != closed.Load() {
		t.Errorf("%d values were opened and %d closed", opened.Load(), closed.Load())
	}
}

func TestAFailedSyncUndoesTheMarksThatOpenSet(t *testing.T) {
	p := testkit.Value(pool.New[string](new(ring.Balancer), pool.Config{}))(t)
	p.SetDown("a", true)
	failure := errors.New("refused")
	testkit.Is(t, p.Sync(nodesNamed("a", "b", "c"), func(node locus.Node) (string, error) {
		p.SetDown(node.Name, node.Name != "a")
		if node.Name == "c" {
			return "", failure
		}
		return node.Name, nil
	}), failure)
	wantList(t, "down", p.Down(), "a")
}

func TestAFailedSyncKeepsWhatOtherGoroutinesSet(t *testing.T) {
	p := testkit.Value(pool.New[string](new(ring.Balancer), pool.Config{}))(t)
	failure := errors.New("refused")
	var deep func(depth int, f func())
	deep = func(depth int, f func()) {
		if depth == 0 {
			f()
			return
		}
		deep(depth-1, f)
	}
	testkit.Is(t, p.Sync(nodesNamed("a", "b", "c"), func(node locus.Node) (string, error) {
		deep(100, func() { p.SetDraining(node.Name, true) })
		p.SetDown(node.Name, true)
		if node.Name != "c" {
			return node.Name, nil
		}
		done := make(chan struct{})
		go func() {
			defer close(done)
			p.SetDraining("a", true) // after its own open
			p.SetDraining("c", true) // during it
			p.SetLimit("c", 7)
		}()
		<-done
		return "", failure
	}), failure)

	testkit.Must(t, p.Sync(nodesNamed("a", "b", "c"), openName))
	for _, stat := range p.Stats() {
		if stat.Down || stat.Draining != (stat.Name != "b") || (stat.Limit == 7) != (stat.Name == "c") {
			t.Errorf("got %+v", stat)
		}
	}
}

func TestAFailedSyncUndoesMarksOnNodesThatItHasYetToOpen(t *testing.T) {
	failure := errors.New("refused")
	// "a" is opened first, then "b". "n0" is opened last, because it is removed meanwhile.
	for _, failing := range []string{"a", "b", "n0"} {
		p := selfNamed(t, new(ring.Balancer), 2)
		p.SetLimit("b", 3)
		nodes := nodesNamed("n0", "n1", "a", "b")
		testkit.Is(t, p.Sync(nodes, func(node locus.Node) (string, error) {
			if node.Name == "a" {
				testkit.Must(t, p.Remove("n0"))
				for _, name := range []string{"b", "n0", "n1", "other"} {
					p.SetDown(name, true)
				}
				p.SetDraining("b", true)
				p.SetLimit("b", 9)
			}
			if node.Name == failing {
				return "", failure
			}
			return node.Name, nil
		}), failure)
		wantList(t, "down after "+failing+" failed", p.Down(), "n1", "other") // neither is a new member

		testkit.Must(t, p.Sync(nodesNamed("b"), openName))
		if b := p.Stats()[0]; b.Draining || b.Limit != 3 {
			t.Errorf("after %s failed, got %+v, want no mark and a limit of 3", failing, b)
		}
	}
}

func TestAFailedSyncKeepsMarksThatRaceWithOpen(t *testing.T) {
	names, failure := testkit.Names("n", 8), errors.New("refused")
	for range rounds() {
		p := testkit.Value(pool.New[string](new(ring.Balancer), pool.Config{}))(t)
		var others sync.WaitGroup
		for _, name := range names {
			others.Add(1)
			go func() {
				defer others.Done()
				p.SetDraining(name, true)
				runtime.Gosched()
				p.SetLimit(name, 7)
			}()
		}
		testkit.Is(t, p.Sync(nodesNamed(names...), func(node locus.Node) (string, error) {
			for _, name := range names {
				p.SetDown(name, true)
				p.SetLimit(name, 1)
			}
			runtime.Gosched()
			if node.Name == "n4" {
				return "", failure
			}
			return node.Name, nil
		}), failure)
		others.Wait()

		testkit.Must(t, p.Sync(nodesNamed(names...), openName))
		for _, stat := range p.Stats() {
			if stat.Down || !stat.Draining || stat.Limit != 7 {
				t.Fatalf("got %+v, want only what the other goroutines set", stat)
			}
		}
	}
}

func TestAFailedSyncKeepsTheMarkOfAHealthCheck(t *testing.T) {
	p := selfNamed(t, new(ring.Balancer), 1)
	marks, failure := healthmarks.Of(p), errors.New("refused")
	testkit.Is(t, p.Sync(nodesNamed("n0", "a"), func(locus.Node) (string, error) {
		done := make(chan struct{})
		go func() {
			defer close(done)
			marks.SetDown(map[healthmarks.ID]bool{marks.IDs()["n0"]: true})
		}()
		<-done
		testkit.Must(t, p.Remove("n0"))
		return "", failure
	}), failure)
	wantList(t, "down", p.Down(), "n0")
}

// Sync has a shortcut for a list that changes nothing, which must not hide one that does.
func TestSyncAgreesWithSetOnNearlyEqualLists(t *testing.T) {
	a, b, c := locus.Node{Name: "a"}, locus.Node{Name: "b", Weight: 2}, locus.Node{Name: "c", Zone: "z"}
	ordered := testkit.Value(ring.New(ring.Config{Layout: ring.Nginx}))(t)
	for _, empty := range []*ring.Balancer{new(ring.Balancer), ordered} {
		for _, nodes := range [][]locus.Node{
			{b, a, c}, {b, a, b, c, a}, {b, {Name: "a", Weight: 1}, c}, {a, b, c}, {b, a}, {b, a, a}, {b, a, c, {Name: "d"}}, {},
			{{Name: "b"}, a, c}, {b, a, {Name: "c"}}, {b, {Name: "a", Weight: -1}, c}, {b, a, c, {Name: "b"}},
		} {
			p, want := testkit.Value(pool.New[string](empty, pool.Config{}))(t), empty.Clone()
			testkit.Must(t, errors.Join(p.Sync([]locus.Node{b, a, c}, openName), want.Set(b, a, c)))
			err, wantErr := p.Sync(nodes, openName), want.Set(nodes...)
			if got := p.Balancer().(*ring.Balancer); (err == nil) != (wantErr == nil) || !slices.Equal(got.Nodes(), want.Nodes()) {
				t.Errorf("%v gave %v and %v, want %v and %v", nodes, got.Nodes(), err, want.Nodes(), wantErr)
			}
		}
	}
}
