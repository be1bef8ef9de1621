package movingdata

import (
	"slices"

	"github.com/locushash/locus/migrate"
)

// A client is a process that reads, writes and deletes, one request at a time.
type client struct {
	process
	view    *migrate.Routes
	request *request
	frozen  bool // it follows no more announcements, and does not say so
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
	case c.hasExpired(&p.process):
		p.view, p.leaseUntil = c.latest, 0
	case p.view != c.latest && !p.frozen && c.oneIn(2):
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
	if nodes := p.view.AppendReads(nil, key); len(nodes) > 0 {
		p.request = &request{key: key, isRead: true, record: c.history.acknowledged[key], pending: []string{pick(c.random, nodes)}}
	}
}

func (c *cluster) startWrite(p *client) {
	// Keys come into use gradually. The later ones are seldom written, so that a new
	// write does not hide a lost one.
	inUse := min(len(c.keys), 4+c.now/1000)
	key := c.keys[c.random.IntN(1+c.random.IntN(inUse))]
	targets, ok := p.view.AppendWrites(nil, key)
	enoughNodes := len(targets) >= p.view.Quorum
	if !ok && (!enoughNodes || !c.faults.has(quorumOfNodes)) {
		c.count(writeRefused, true)
		c.count(writeRefusedInOneZone, enoughNodes)
		return
	}
	c.clock++
	p.request = &request{key: key, record: record{c.clock, c.oneIn(3)}, pending: targets}
	if p.request.record.deleted {
		c.history.lastDeletion[key] = c.clock
	}
	holders := p.view.Migration.AppendWrites(nil, key)
	c.count(wroteToFallback, !slices.Contains(holders, targets[len(targets)-1]))
	c.count(wroteOnlyToFallbacks, !slices.Contains(holders, targets[0]))
	c.count(createdDuringMove, c.isMoving() && !p.request.record.deleted && !c.isStored(key))
	c.count(wroteOnePhaseBehind, p.view.Migration.Phase != c.state.Phase)
}

// continueRequest delivers one message. A request that meets a failed node fails, and so
// does one that ends after its process has lost its lease.
func (c *cluster) continueRequest(p *client) {
	r, sequence := p.request, p.view.Sequence
	name := takeAny(c.random, &r.pending)
	hasLease := !c.hasExpired(&p.process) || c.faults.has(serveWithoutLease)
	c.count(pausedInRequest, !hasLease)
	switch {
	case r.isRead:
		if n := c.node(name); !n.failed && hasLease {
			c.checkRead(n, r.key, r.record)
			c.count(readOnePhaseBehind, p.view.Migration.Phase != c.state.Phase)
		}
	case c.pauses && c.oneIn(40): // it times out
		c.delay(func() { _ = c.put(name, r.key, r.record, sequence) })
	case c.put(name, r.key, r.record, sequence) != nil:
		c.count(writeFailed, true)
		if hasLease && !c.node(name).failed {
			c.report(fencedOffEarly, "%s refused a write under announcement %d", name, sequence)
		}
	case len(r.pending) > 0:
		return
	case hasLease:
		c.history.acknowledge(r.key, r.record)
	}
	p.request = nil
}
