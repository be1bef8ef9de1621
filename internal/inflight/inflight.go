// Package inflight counts a process's running requests under each announcement, so that a
// coordinator can tell when none is left under an earlier one.
//
// A released etcdstate may be built with a later root module, so add to this package's API, and
// never change it.
package inflight

import (
	"slices"
	"sync/atomic"

	"github.com/locushash/locus/migrate"
)

// A Tracker holds the current routes. Call Replace before the first Do. Do is safe for concurrent
// use, and takes no lock. Calls to Replace and HasEarlier must not overlap each other.
type Tracker struct {
	current atomic.Pointer[epoch]
	earlier []*epoch // those that may still have requests
}

// An epoch is the time for which one announcement is the current one.
type epoch struct {
	routes   migrate.Routes
	requests atomic.Int64 // that are running
}

// Do calls request with the current routes, and counts it until it returns or panics.
func (t *Tracker) Do(request func(migrate.Routes) error) error {
	e := t.enter()
	defer e.requests.Add(-1)
	return request(e.routes)
}

func (t *Tracker) enter() *epoch {
	for {
		e := t.current.Load()
		e.requests.Add(1)
		if t.current.Load() == e { // so whoever replaces e will see the count
			return e
		}
		e.requests.Add(-1)
	}
}

// Replace makes routes the current ones.
func (t *Tracker) Replace(routes migrate.Routes) {
	if old := t.current.Swap(&epoch{routes: routes}); old != nil {
		t.earlier = append(t.earlier, old)
	}
}

// HasEarlier reports whether a request is still running under routes that have been replaced.
func (t *Tracker) HasEarlier() bool {
	t.earlier = slices.DeleteFunc(t.earlier, func(e *epoch) bool { return e.requests.Load() == 0 })
	return len(t.earlier) > 0
}
