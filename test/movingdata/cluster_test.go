package movingdata

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/migrate"
)

// A scenario is a kind of store, and what happens to it.
type scenario struct {
	algorithms []*ours.Algorithm // a move may go from one to another
	zones      []int             // the number of nodes in each, at first
	zoned      bool              // whether tables are given Zoned views
	nested     bool              // whether each zone has hosts; only for partitions
	replicas   int               // at first
	quorum     int               // 0 for a majority

	moves, rollbacks, failures, diskLosses bool
	zoneLosses                             bool // whole zones die, with their disks
	pauses                                 bool // processes lose their leases, drivers crash and messages come late
	batches                                bool // the store is a BatchStore, whose batches can fail halfway
}

// A cluster is one run of the simulation.
type cluster struct {
	testing.TB
	scenario
	faults fault
	wanted violation // the run may stop once it has seen this
	random *rand.Rand

	keys     []string
	now      int  // the number of steps so far
	calm     int  // the greater, the rarer failures are
	clock    int  // the last version given out
	settling bool // no new requests, failures or moves

	state   migrate.State
	latest  *migrate.Routes // of state
	lock    *call           // the one that has it
	nodes   []*node         // all that are not shut down, members or not
	clients []*client
	calls   []*call
	delayed []message
	operator

	history    history
	violations map[violation]string // the first of each kind
	events     map[event]int
}

// A message is a request that is still on its way, though its sender has given up on it.
type message struct {
	due     int
	deliver func()
}

func newCluster(tb testing.TB, s scenario, faults fault, seed uint64) *cluster {
	c := &cluster{
		TB: tb, scenario: s, faults: faults, random: rand.New(rand.NewPCG(seed, 0)),
		keys: testkit.Names("key", 20), history: newHistory(),
		violations: map[violation]string{}, events: map[event]int{},
	}
	c.calm = pick(c.random, []int{8, 25, 75})
	l := c.firstLayout()
	first := migrate.Placement{Table: l.table, Replicas: l.replicas, Zoned: s.zoned, Quorum: s.quorum}
	c.startNodes(l)
	c.publish(migrate.State{Before: first, After: first, Phase: migrate.Done})
	for range 4 {
		c.clients = append(c.clients, &client{view: c.latest})
	}
	return c
}

// run takes random steps, lets the cluster settle, and checks what is left.
func (c *cluster) run(steps int) {
	defer c.crashAll()
	for range steps {
		if c.step(); c.violations[c.wanted] != "" {
			return
		}
	}
	c.settling = true
	for range 100_000 {
		if c.isSettled() {
			c.finish()
			return
		}
		c.step()
	}
	c.report(stuck, "the cluster did not settle in phase %v, with notes %s and calls %v", c.state.Phase, c.state.Notes, c.calls)
}

func (c *cluster) step() {
	c.now++
	switch n := c.random.IntN(100); {
	case n < 20:
		if p := pick(c.random, c.clients); c.mayRun(&p.process) {
			c.stepClient(p)
		}
	case n < 93:
		if len(c.calls) > 0 {
			c.stepCall(pick(c.random, c.calls))
		}
	case n < 95:
		c.dropMarkers(pick(c.random, c.nodes))
		c.deliverLateMessages()
	case n < 99:
		c.stepOperator()
	default:
		c.stepHardware()
	}
}

// A process is a client or a driver, which can be paused.
type process struct {
	pausedUntil int
	leaseUntil  int // 0 unless a pause outlasts its lease
}

func (c *cluster) hasExpired(p *process) bool { return p.leaseUntil > 0 && c.now >= p.leaseUntil }

// mayRun reports whether a process takes its turn. Now and then it pauses one for long
// enough that others overtake it, or so long that they go on without it.
func (c *cluster) mayRun(p *process) bool {
	if c.now >= p.pausedUntil && !c.settling && c.oneIn(300) {
		p.pausedUntil = c.now + c.random.IntN(300)
		if c.pauses && c.oneIn(3) {
			c.expire(p)
			p.pausedUntil = p.leaseUntil + c.longTime()
		}
	}
	return c.now >= p.pausedUntil
}

func (c *cluster) expire(p *process) {
	if p.leaseUntil == 0 {
		p.leaseUntil = c.now + 100
	}
}

// longTime returns a number of steps that may be enough for several moves.
func (c *cluster) longTime() int { return c.random.IntN(pick(c.random, []int{500, 3000, 9000})) }

func (c *cluster) delay(deliver func()) {
	c.delayed = append(c.delayed, message{c.now + c.longTime(), deliver})
}

func (c *cluster) deliverLateMessages() {
	c.delayed = slices.DeleteFunc(c.delayed, func(m message) bool {
		if m.due <= c.now {
			m.deliver()
		}
		return m.due <= c.now
	})
}

func (c *cluster) isSettled() bool {
	return len(c.calls) == 0 && !c.needsWork() &&
		!slices.ContainsFunc(c.nodes, func(n *node) bool { return n.failed }) &&
		!slices.ContainsFunc(c.clients, func(p *client) bool { return p.request != nil })
}

// finish lets everything that is outstanding happen, and checks the disks.
func (c *cluster) finish() {
	for _, n := range c.nodes {
		n.dropUpTo = c.cleanUpTo
		c.dropMarkers(n)
	}
	for _, m := range c.delayed {
		m.deliver()
	}
	c.checkDisks()
}

// stepHardware makes nodes fail or return: alone, several at once, or a zone at a time.
func (c *cluster) stepHardware() {
	for _, n := range c.nodes {
		if n.failed && !n.dead && !n.wiped && c.oneIn(12) {
			n.failed = false
			c.count(returnedBeforeMarkedDown, c.latest.Marks[n.name] != migrate.Down)
		}
	}
	if !c.failures || c.settling || !c.oneIn(c.calm) {
		return
	}
	if c.zoneLosses && len(c.lost) == 0 && c.oneIn(3) {
		c.loseZone(pick(c.random, c.nodes).zone)
		return
	}
	for range pick(c.random, []int{1, 1, 1, 2, 2, 3, 5}) {
		n := pick(c.random, c.nodes)
		c.count(failedWhileScanning, c.lock != nil)
		c.count(failedWhileCatchingUp, !n.failed && c.latest.Marks[n.name] == migrate.WriteOnly)
		n.failed = true
		// No procedure survives the loss of every copy.
		if c.diskLosses && len(c.lost)+1 < c.quorum && c.oneIn(4) {
			c.noteLoss(n.name)
			old := n.disk
			if c.wipe(n); c.oneIn(2) {
				n.oldDisk = old
			}
			n.dead = n.dead || c.moves && c.oneIn(2)
		}
	}
}

// loseZone destroys a zone for good. The operator only marks it down, so the drivers must
// work out for themselves that they can do without it.
func (c *cluster) loseZone(zone string) {
	c.count(zoneLost, true)
	c.noteLoss(zone)
	for _, n := range c.nodes {
		if n.zone == zone {
			n.failed, n.dead, n.disk = true, true, map[string]record{}
		}
	}
}

// wipe stops a node and empties it.
func (c *cluster) wipe(n *node) {
	n.failed, n.wiped, n.wipedAt, n.fence, n.disk = true, true, c.now, 0, map[string]record{}
}

// noteLoss records the loss of a disk or a zone.
func (c *cluster) noteLoss(what string) {
	c.lostAt = c.now
	if !slices.Contains(c.lost, what) {
		c.lost = append(c.lost, what)
	}
}

func (c *cluster) oneIn(n int) bool { return c.random.IntN(n) == 0 }

func pick[T any](random *rand.Rand, list []T) T { return list[random.IntN(len(list))] }

// takeAny removes a random element from the list, as messages arrive in any order.
func takeAny[T any](random *rand.Rand, list *[]T) T {
	i := random.IntN(len(*list))
	taken := (*list)[i]
	*list = slices.Delete(*list, i, i+1)
	return taken
}
