package movingdata

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/migrate"
)

// A record is a key's value, or its deletion marker. The version stands for the value.
type record struct {
	version int
	deleted bool
}

func (r record) isValue() bool { return r.version > 0 && !r.deleted }

// A mark says whether a node is read and written.
type mark int

const (
	up mark = iota
	writeOnly
	down
)

// An announcement is what the operator tells every process. It never changes.
type announcement struct {
	migrate.Migration
	table locus.Balancer // the one being read, where fallback nodes come from
	marks map[string]mark
}

func (a *announcement) isDown(node string) bool { return a.marks[node] == down }

func (a *announcement) isMoving() bool {
	return a.Phase == migrate.Copying || a.Phase == migrate.Switched
}

// readable returns the holders of key that are marked up.
func (a *announcement) readable(key string) []string {
	return slices.DeleteFunc(a.AppendReads(nil, key), func(node string) bool { return a.marks[node] != up })
}

// A scenario is a kind of store, and what happens to it.
type scenario struct {
	algorithms []algorithm // a move may go from one to another
	zones      []int       // the number of nodes in each, at first
	zoned      bool        // whether replicas are spread over zones
	replicas   int         // at first
	quorum     int

	moves, rollbacks, failures, diskLosses bool
}

// A cluster is one run of the simulation.
type cluster struct {
	testing.TB
	scenario
	faults fault
	random *rand.Rand

	keys     []string
	now      int // the number of steps so far
	calm     int // the greater, the rarer failures are
	clock    int // the last version given out
	latest   *announcement
	nodes    []*node // all that may hold data, members or not
	clients  []*client
	operator operator
	settling bool // no new requests, failures or moves

	history    history
	violations map[violation]string // the first of each kind
	events     map[event]int
}

func newCluster(tb testing.TB, s scenario, faults fault, seed uint64) *cluster {
	c := &cluster{
		TB: tb, scenario: s, faults: faults, random: rand.New(rand.NewPCG(seed, 0)),
		keys: testkit.Names("key", 20), history: newHistory(),
		violations: map[violation]string{}, events: map[event]int{},
	}
	c.calm = pick(c.random, []int{8, 25, 75})
	first := c.firstLayout()
	c.operator = operator{before: first, after: first, lostDisks: map[string]bool{}}
	c.announce(migrate.NotStarted, map[string]mark{})
	c.startNodes(first)
	for range 4 {
		c.clients = append(c.clients, &client{view: c.latest})
	}
	return c
}

// run takes random steps, lets the cluster settle, and checks what is left.
func (c *cluster) run(steps int) {
	for range steps {
		c.step()
	}
	c.settling = true
	for range 100_000 {
		if c.isSettled() {
			c.checkDisks()
			return
		}
		c.step()
	}
	c.report(stuck, "the cluster did not settle in phase %v with marks %v", c.latest.Phase, c.latest.marks)
}

func (c *cluster) step() {
	c.now++
	switch n := c.random.IntN(100); {
	case n < 20:
		if p := pick(c.random, c.clients); c.mayRun(&p.pausedUntil) {
			c.stepClient(p)
		}
	case n < 95:
		if n := pick(c.random, c.nodes); c.mayRun(&n.pausedUntil) {
			c.stepNode(n)
		}
	case n < 99:
		c.stepOperator()
	default:
		c.stepHardware()
	}
}

// mayRun reports whether a process takes its turn. Now and then it pauses one for long
// enough that others overtake it.
func (c *cluster) mayRun(pausedUntil *int) bool {
	if c.now >= *pausedUntil && c.oneIn(200) {
		*pausedUntil = c.now + c.random.IntN(600)
	}
	return c.now >= *pausedUntil
}

func (c *cluster) isSettled() bool {
	return c.operator.cleanUpTo == c.clock && c.operator.scan == nil && !c.latest.isMoving() &&
		!slices.ContainsFunc(c.nodes, func(n *node) bool { return n.failed || n.dropUpTo > 0 || c.latest.marks[n.name] != up })
}

// stepHardware makes nodes fail or return, alone or several at once.
func (c *cluster) stepHardware() {
	for _, n := range c.nodes {
		// A node with an empty disk starts only once no process reads or writes it.
		mayStart := !n.dead && (!n.wiped || c.latest.isDown(n.name) && c.allHaveReached())
		if n.failed && mayStart && c.oneIn(12) {
			n.failed, n.view = false, c.latest
			c.count(returnedBeforeMarkedDown, !c.latest.isDown(n.name))
		}
	}
	if !c.failures || c.settling || !c.oneIn(c.calm) {
		return
	}
	for range pick(c.random, []int{1, 1, 1, 2, 2, 3, 5}) {
		c.fail(pick(c.random, c.nodes))
	}
}

func (c *cluster) fail(n *node) {
	c.count(failedWhileScanning, n.transfer != nil)
	c.count(failedWhileCatchingUp, !n.failed && c.latest.marks[n.name] == writeOnly)
	n.failed, n.transfer = true, nil
	// No procedure survives the loss of every copy.
	if c.diskLosses && c.oneIn(4) && c.disksLost()+1 < c.quorum {
		n.wiped, n.dead = true, c.moves && c.oneIn(2)
		clear(n.disk)
	}
}

// disksLost returns how many lost disks have not been made good yet.
func (c *cluster) disksLost() int {
	lost := len(c.operator.lostDisks)
	for _, n := range c.nodes {
		if n.wiped {
			lost++
		}
	}
	return lost
}

// node returns the node with the given name. One that was shut down cannot be reached.
func (c *cluster) node(name string) *node {
	for _, n := range c.nodes {
		if n.name == name {
			return n
		}
	}
	return &node{name: name, failed: true}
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
