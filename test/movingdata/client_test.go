package movingdata

import (
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/migrate"
)

// A client is a process that reads, writes and deletes, one request at a time.
type client struct {
	view        *announcement
	request     *request
	pausedUntil int
	frozen      bool // it follows no more announcements, and does not say so
}

// A request is a read, a write or a deletion that is under way.
type request struct {
	key     string
	isRead  bool
	record  record   // what is written, or for a read, the last that was acknowledged before it
	pending []string // the nodes that it has yet to reach
}

func (c *cluster) stepClient(p *client) {
	switch {
	case p.request != nil:
		c.continueRequest(p)
	case p.view != c.latest && !p.frozen && c.oneIn(3):
		p.view = c.latest
	case c.settling:
	case c.oneIn(3):
		c.startWrite(p)
	default:
		c.startRead(p)
	}
}

func (c *cluster) startRead(p *client) {
	key := pick(c.random, c.keys)
	if nodes := p.view.readable(key); len(nodes) > 0 {
		p.request = &request{key: key, isRead: true, record: c.history.acknowledged[key], pending: []string{pick(c.random, nodes)}}
	}
}

func (c *cluster) startWrite(p *client) {
	// Keys come into use gradually. The later ones are seldom written, so that a new
	// write does not hide a lost one.
	inUse := min(len(c.keys), 4+c.now/1000)
	key := c.keys[c.random.IntN(1+c.random.IntN(inUse))]
	targets := writeTargets(p.view.Migration, p.view.table, key, p.view.isDown)
	if len(targets) < c.quorum {
		c.count(writeRefused, true)
		return
	}
	c.clock++
	p.request = &request{key: key, record: record{c.clock, c.oneIn(3)}, pending: targets}
	if p.request.record.deleted {
		c.history.lastDeletion[key] = c.clock
	}
	holders := p.view.AppendWrites(nil, key)
	c.count(wroteToFallback, !slices.Contains(holders, targets[len(targets)-1]))
	c.count(wroteOnlyToFallbacks, !slices.Contains(holders, targets[0]))
	c.count(createdDuringMove, p.view.isMoving() && !p.request.record.deleted && !c.isStored(key))
	c.count(wroteOnePhaseBehind, p.view.Phase != c.latest.Phase)
}

func writeTargets(m migrate.Migration, table locus.Balancer, key string, isDown func(string) bool) []string {
	holders := m.AppendWrites(nil, key)
	targets := slices.DeleteFunc(slices.Clone(holders), isDown)
	spare := func(node string) bool { return !isDown(node) && !slices.Contains(holders, node) }
	return append(targets, locus.LocateNWhere(table, key, len(holders)-len(targets), spare)...)
}

// continueRequest delivers one message. A request that meets a failed node fails.
func (c *cluster) continueRequest(p *client) {
	r := p.request
	n := c.node(takeAny(c.random, &r.pending))
	switch {
	case n.failed:
		c.count(writeFailed, !r.isRead)
		p.request = nil
	case r.isRead:
		c.checkRead(n, r.key, r.record)
		c.count(readOnePhaseBehind, p.view.Phase != c.latest.Phase)
		p.request = nil
	default:
		n.store(r.key, r.record)
		if len(r.pending) == 0 {
			c.history.acknowledge(r.key, r.record)
			p.request = nil
		}
	}
}
