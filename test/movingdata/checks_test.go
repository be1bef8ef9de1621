package movingdata

import (
	"fmt"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/migrate"
)

// A violation is a promise that the store has broken.
type violation string

const (
	staleRead      violation = "a read is stale"
	resurrected    violation = "a deleted key has returned"
	lostWrite      violation = "an acknowledged write is lost"
	tooFewCopies   violation = "an acknowledged write is on fewer nodes or zones than the quorum"
	fencedOffEarly violation = "a process that has its lease is fenced off"
	leftBehind     violation = "something is left behind"
	stuck          violation = "the procedure does not finish"
)

func (c *cluster) report(v violation, format string, args ...any) {
	if _, seen := c.violations[v]; !seen {
		c.violations[v] = fmt.Sprintf(format, args...)
	}
}

// A history is what the clients have done, by key.
type history struct {
	acknowledged map[string]record // the newest
	lastDeletion map[string]int    // the version of the newest, acknowledged or not
	quorum       int               // the lowest that there has been
}

func (h *history) noteQuorum(quorum int) {
	if h.quorum == 0 || quorum < h.quorum {
		h.quorum = quorum
	}
}

func newHistory() history {
	return history{acknowledged: map[string]record{}, lastDeletion: map[string]int{}}
}

func (h history) acknowledge(key string, r record) {
	if r.version > h.acknowledged[key].version {
		h.acknowledged[key] = r
	}
}

// isFresh reports whether got is a right answer for a read that began once want was
// acknowledged. A later write may show, even one that failed.
func (h history) isFresh(key string, got, want record) bool {
	if got.isValue() {
		return got.version >= want.version
	}
	return h.lastDeletion[key] >= want.version
}

func (c *cluster) checkRead(n *node, key string, want record) {
	got := n.disk[key]
	if c.history.isFresh(key, got, want) {
		return
	}
	v := staleRead
	if want.deleted {
		v = resurrected
	}
	c.report(v, "in phase %v, %s has %+v for %s, after %+v", c.state.Phase, n.name, got, key, want)
}

// checkEveryRead checks each read that any client could make now, and counts the copies.
func (c *cluster) checkEveryRead() {
	views := []*migrate.Routes{c.latest}
	for _, p := range c.clients {
		if !slices.Contains(views, p.view) && !c.hasExpired(&p.process) {
			views = append(views, p.view)
		}
	}
	for _, key := range c.keys {
		want := c.history.acknowledged[key]
		for _, view := range views {
			for _, name := range view.AppendReads(nil, key) {
				if n := c.node(name); !n.failed {
					c.checkRead(n, key, want)
				}
			}
		}
		c.checkCopies(key, want)
	}
}

func (c *cluster) checkCopies(key string, want record) {
	if want.version == 0 {
		return
	}
	var places []string // nodes, or zones if those can be lost
	for _, n := range c.nodes {
		place := n.name
		if c.zoneLosses {
			place = n.zone
		}
		if c.history.isFresh(key, n.disk[key], want) && !slices.Contains(places, place) {
			places = append(places, place)
		}
	}
	switch copies := len(places); {
	case copies == 0:
		c.report(lostWrite, "no node has %+v for %s", want, key)
	case copies < c.history.quorum-len(c.lost):
		c.report(tooFewCopies, "only %q have %+v for %s", places, want, key)
	}
}

// checkDisks checks a settled cluster: each value is on exactly its holders, and no
// markers remain. It works out the holders without package migrate.
func (c *cluster) checkDisks() {
	c.checkEveryRead()
	l := c.current()
	for _, key := range c.keys {
		holders := l.table.LocateN(key, l.replicas)
		if c.zoned {
			holders = l.table.AppendNZones(nil, key, l.replicas, nil)
		}
		for _, n := range c.nodes {
			r, isStored := n.disk[key]
			switch isHolder := slices.Contains(holders, n.name); {
			case isStored && (!isHolder || r.deleted):
				c.report(leftBehind, "%s has %+v for %s, whose holders are %v", n.name, r, key, holders)
			case isHolder && r != c.node(holders[0]).disk[key]:
				c.report(staleRead, "the holders %v disagree about %s", holders, key)
			}
		}
	}
}

func (c *cluster) zonedView(p migrate.Placement) locus.Balancer {
	if p.Zoned {
		return locus.Zoned(p.Table)
	}
	return p.Table
}

// isStored reports whether any node has a record for key.
func (c *cluster) isStored(key string) bool {
	return slices.ContainsFunc(c.nodes, func(n *node) bool { return n.disk[key].version > 0 })
}
