package pool_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/healthmarks"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/pool"
)

var errSick = errors.New("sick")

func TestFailuresMustBeForEnoughKeys(t *testing.T) {
	p, clock := ejecting(t, 4, pool.Ejection{Keys: 3})
	testkit.Is(t, p.SetEjection(pool.Ejection{Keys: -1}), locus.ErrInvalidConfig)
	failKeys := func(keys ...string) {
		for _, key := range keys {
			p.ReportKey("n0", key, errSick)
		}
	}
	failKeys(slices.Repeat([]string{"a", "b"}, 50)...)
	p.ReportKey("n0", "a", nil)
	failKeys("c", "d", "c", "d", "c")
	wantList(t, "ejected for two keys since a success", ejected(p))
	failKeys("a")
	wantList(t, "ejected for three", ejected(p), "n0")

	clock.Advance(time.Hour)
	failKeys("e", "e", "e", "e", "e")
	wantList(t, "ejected for one key since its return", ejected(p))
	p.Report("n0", true)
	failKeys("a", "b", "c", "d")
	wantList(t, "ejected for four failures", ejected(p))
	p.Report("n0", true)
	fail(p, "n0", 5)
	wantList(t, "ejected for five failures with no key", ejected(p), "n0")
	if s := p.Stats()[0]; s.Failures != 120 || s.Ejections != 2 {
		t.Errorf("the counts are %+v", s)
	}
	p.WhileLocked(func() { p.ReportKey("n1", "a", nil) })
}

func TestKeysTakeBoundedMemory(t *testing.T) {
	p, _ := ejecting(t, 1, pool.Ejection{Keys: 3}) // the only member is never ejected, so it goes on failing
	live := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	const keys = 200_000
	before := live()
	for i := range keys {
		p.ReportKey("n0", strconv.Itoa(i), errSick)
	}
	if grown := live() - before; grown >= 8*keys || p.Stats()[0].Failures != keys { // a hash takes 8 bytes
		t.Errorf("the heap grew by %d bytes", grown)
	}
}

func TestEachChangeIsReportedWithItsCause(t *testing.T) {
	p, clock := ejecting(t, 3, pool.Ejection{Failures: 2})
	changes := make(chan string, 100)
	p.OnChange(func(c pool.Change) {
		p.Stats() // it may use the pool
		changes <- fmt.Sprintf("%s %v: %s: %v", c.Node, c.Up, c.Reason, c.Err)
	})
	marks := healthmarks.Of(p)
	check := func(name string, failed bool) {
		marks.SetCause(marks.IDs()[name], errSick)
		marks.SetUnhealthy(map[healthmarks.ID]bool{marks.IDs()[name]: failed})
	}
	eject := func(name string) {
		p.ReportKey(name, "k", errors.New("first"))
		p.ReportKey(name, "k", errSick)
	}
	put := func(name, value string) {
		testkit.Must(t, p.Put(pool.Member[string]{Node: locus.Node{Name: name}, Value: value}))
	}

	p.SetDown("n0", true)
	p.SetDraining("n0", true)
	p.SetDown("n0", false)
	p.SetDraining("n0", false)
	eject("n0")
	clock.Advance(time.Hour)
	eject("n1")
	put("n1", "a new address")
	eject("n2")
	p.SetDraining("n0", true)
	check("n1", true)
	clock.Advance(time.Hour)
	check("n2", true)
	put("n3", "n3")
	testkit.Must(t, p.Remove("n1", "n2"))
	p.SetDown("n4", true)
	put("n4", "n4")
	for _, want := range []string{
		"n0 false: down: <nil>",
		"n0 true: no longer down: <nil>",
		"n0 false: ejected for 10s, after 2 failures in a row: sick",
		"n0 true: no longer ejected: <nil>",
		"n1 false: ejected for 10s, after 2 failures in a row: sick",
		"n1 true: no longer ejected: <nil>",
		"n2 false: ejected for 10s, after 2 failures in a row: sick",
		"n0 false: draining: <nil>",
		"n1 false: unhealthy: sick",
		"n2 true: its ejection is suspended, because at most half of the members may be ejected: <nil>",
		"n1 true: still unhealthy, but so is every member that could take its place: <nil>",
		"n1 false: unhealthy: sick",
		"n2 false: unhealthy: sick",
		"n4 false: down: <nil>",
	} {
		if got := <-changes; got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	}
}

func TestASlowListenerDelaysNothingAndMissesNothing(t *testing.T) {
	p, _ := ejecting(t, 6, pool.Ejection{Failures: 1})
	release, finished := make(chan struct{}), make(chan struct{})
	isOut := map[string]bool{}
	p.OnChange(func(c pool.Change) {
		<-release
		if c.Node == "last" {
			close(finished)
			return
		}
		if isOut[c.Node] != c.Up {
			t.Errorf("%+v repeats the change before it", c)
		}
		isOut[c.Node] = !c.Up
	})
	var users sync.WaitGroup
	for seed := range uint64(4) {
		users.Add(1)
		go func() {
			defer users.Done()
			random := rand.New(rand.NewPCG(seed, 0))
			for range 500 {
				name := fmt.Sprint("n", random.IntN(6))
				p.SetDown(name, random.IntN(3) == 0)
				p.Report(name, random.IntN(50) > 0)
				lease, _ := p.Acquire(name)
				lease.Release()
			}
		}()
	}
	users.Wait()
	p.SetDown("last", true)
	testkit.Must(t, p.Put(pool.Member[string]{Node: locus.Node{Name: "last"}}))
	close(release)
	<-finished
	for name, out := range isOut {
		if slices.Contains(upMembers(p), name) == out {
			t.Errorf("the listener ends with the wrong state for %s", name)
		}
	}
}
