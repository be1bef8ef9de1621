package flow

// A search is Dijkstra's algorithm from one vertex with an excess to the nearest with a
// deficit. The length of a move is how much it adds to the item's cost plus price.
//
// Most items are far from moving, so a search opens a node's exits one at a time, nearest
// first, and looks beyond an item's list only when the distance reaches item.unlisted.
type search struct {
	number  int
	queue   heap    // steps by distance
	visits  []visit // by vertex
	settled []int32 // vertices whose distance is final
	opened  []exit  // taken from solver.exits, one for each item reached
	skipped []exit  // likewise, of divided items that were reached from another node first
	limit   int64   // the shortest distance to a deficit so far
	prices  []int64 // scratch space for scan
}

// A step is something for a search to do on reaching a distance.
type step uint8

const (
	settleVertex step = iota // id is a vertex
	openExit                 // id is a node
	scanNodes                // id is an index into search.opened
)

// A visit is the shortest way found to a vertex.
type visit struct {
	search   int // the rest is valid only during the search with this number
	distance int64
	from     int32 // the previous vertex
	item     int32 // the item that moves from there, or noItem to or from slack
}

const noItem = -1

// An exit is an entry of solver.exits, with the node that it belongs to.
type exit struct {
	entry
	node int32
}

// relieve moves as much as it can of a vertex's excess along the cheapest chain.
func (s *solver) relieve(source int32) {
	sink := s.findSink(source)
	visits := s.search.visits
	// At these prices every move in the chain has length 0, and no move is negative.
	s.search.raise(s.price, visits[sink].distance)
	amount := min(s.excess[source], -s.excess[sink])
	for to := sink; to != source; to = visits[to].from {
		amount = min(amount, s.capacity(visits[to].item, visits[to].from, to))
	}
	for to := sink; to != source; to = visits[to].from {
		s.move(visits[to].item, visits[to].from, to, amount)
	}
	s.excess[source] -= amount
	s.excess[sink] += amount

	for _, e := range s.search.opened {
		if s.items[e.id].edgeTo(e.node).amount > 0 {
			s.addExit(e.id, e.node)
		}
	}
	for _, e := range s.search.skipped {
		s.exits[e.node].push(e.entry)
	}
}

// capacity returns the most that one link of a chain can carry.
func (s *solver) capacity(i, from, to int32) int64 {
	switch s.slack {
	case to:
		return s.Max[from] - s.target[from]
	case from:
		return s.target[to] - s.Min[to]
	}
	return s.items[i].edgeTo(from).amount
}

func (s *solver) move(i, from, to int32, amount int64) {
	switch s.slack {
	case to:
		s.target[from] += amount
	case from:
		s.target[to] -= amount
	default:
		it := &s.items[i]
		it.edgeTo(from).amount -= amount
		if it.edgeTo(to) == nil { // the search found this move by a scan, or rebuilt the list after following it
			it.edges = append(it.edges, edge{node: to, cost: s.Cost(i, to)})
		}
		arrival := it.edgeTo(to)
		if arrival.amount == 0 {
			s.addExit(i, to)
		}
		arrival.amount += amount
	}
}

// findSink returns the nearest vertex with a deficit. The problem has a solution, so the
// queue cannot run out first.
func (s *solver) findSink(source int32) int32 {
	q := &s.search
	q.number++
	q.queue, q.settled, q.opened, q.skipped, q.limit = q.queue[:0], q.settled[:0], q.opened[:0], q.skipped[:0], infinity
	s.reach(source, 0, source, noItem)
	for {
		switch next := q.queue.pop(); next.step {
		case settleVertex:
			if next.key > q.visits[next.id].distance {
				continue // a shorter way was found after this one was queued
			}
			if s.excess[next.id] < 0 {
				return next.id
			}
			s.settle(next.id)
		case openExit:
			s.open(next.id)
		case scanNodes:
			s.scan(next.id, next.key)
		}
	}
}

// reach records a way to a vertex, if it is the shortest so far.
func (s *solver) reach(vertex int32, distance int64, from, item int32) {
	q := &s.search
	if v := &q.visits[vertex]; distance >= q.limit || v.search == q.number && v.distance <= distance {
		return
	}
	q.visits[vertex] = visit{q.number, distance, from, item}
	q.schedule(distance, settleVertex, vertex)
	if s.excess[vertex] < 0 {
		q.limit = distance
	}
}

// schedule queues a step, unless the search will have ended before its distance.
func (q *search) schedule(distance int64, what step, id int32) {
	if distance < q.limit {
		q.queue.push(entry{distance, id, what})
	}
}

// offset returns a settled vertex's distance less its price, to which a move adds the
// change in cost and the price at the other end.
func (s *solver) offset(vertex int32) int64 {
	return s.search.visits[vertex].distance - s.price[vertex]
}

func (s *solver) settle(vertex int32) {
	s.search.settled = append(s.search.settled, vertex)
	offset := s.offset(vertex)
	if vertex == s.slack {
		for node := range s.slack {
			if s.target[node] > s.Min[node] {
				s.reach(node, offset+s.price[node], vertex, noItem)
			}
		}
		return
	}
	if s.target[vertex] < s.Max[vertex] {
		s.reach(s.slack, offset+s.price[s.slack], vertex, noItem)
	}
	s.scheduleExit(vertex)
}

func (s *solver) scheduleExit(node int32) {
	if exits := s.exits[node]; len(exits) > 0 {
		s.search.schedule(s.offset(node)+exits[0].key, openExit, node)
	}
}

// open follows the moves of the item that is nearest to leaving a node.
func (s *solver) open(node int32) {
	q := &s.search
	e := exit{s.exits[node].pop(), node}
	if it := &s.items[e.id]; it.reachedIn == q.number {
		q.skipped = append(q.skipped, e)
	} else {
		it.reachedIn = q.number
		q.opened = append(q.opened, e)
		s.follow(int32(len(q.opened) - 1))
	}
	s.scheduleExit(node)
}

// follow reaches the nodes that the item of an opened exit lists.
func (s *solver) follow(opened int32) {
	e := s.search.opened[opened]
	it := &s.items[e.id]
	offset := s.offset(e.node) - it.edgeTo(e.node).cost
	for k := range it.edges {
		s.reach(it.edges[k].node, offset+s.pricedCost(&it.edges[k]), e.node, e.id)
	}
	if it.unlisted != infinity {
		s.search.schedule(offset+it.unlisted, scanNodes, opened)
	}
}

// scan reaches every node from the item of an opened exit, once the search has gone too
// far for the item's list. The list does not grow to hold them: a search for a very light
// node goes that far for every item, and the lists would become a table of items by nodes.
func (s *solver) scan(opened int32, distance int64) {
	q := &s.search
	e := q.opened[opened]
	costs := s.costsOf(e.id)
	offset := s.offset(e.node) - costs[e.node]
	for node, cost := range costs {
		s.reach(int32(node), offset+cost+s.price[node], e.node, e.id)
	}
	// The new list lasts longer if it allows for the rises that are already certain. A
	// list that an earlier search outran schedules its scan for a distance already passed.
	last := q.settled[len(q.settled)-1]
	copy(q.prices, s.price)
	q.raise(q.prices, max(distance, q.visits[last].distance))
	s.listCandidates(e.id, s.candidates, costs, q.prices)
}

// raise adds to each settled vertex's price what it would gain if the search ended at the
// given distance.
func (q *search) raise(prices []int64, distance int64) {
	for _, vertex := range q.settled {
		prices[vertex] += distance - q.visits[vertex].distance
	}
}
