package conformance

import "slices"

func checkOrder(t *trial) {
	t.require(t.OrderIndependent, "OrderIndependent is not declared")
	keys := t.keys.mixed
	for nodes := range fleets(allSizes[1:]...) {
		want := t.fresh(nodes...).owners(keys)
		slices.Reverse(nodes)
		t.fresh(nodes...).agrees(keys, want, "when the nodes are added in the reverse order")
		s := t.fresh()
		for batch := range slices.Chunk(nodes, 1+len(nodes)/8) {
			s.add(batch...)
		}
		s.agrees(keys, want, "when the nodes are added in one call, in the reverse order")
	}
}

func checkRestart(t *trial) {
	t.require(t.OrderIndependent, "OrderIndependent is not declared")
	keys := t.keys.mixed
	compare := func(s *subject) {
		s.agrees(keys, t.fresh(s.members...).owners(keys), "in a new balancer given just the members")
	}
	for nodes := range fleets(4) {
		s := t.fresh(nodes[:3]...)
		s.remove(nodes[1])
		compare(s)
		s.add(nodes[3])
		compare(s)
	}
	s := t.fresh()
	for steps := range slices.Chunk(history(3, t.scale(40), 30), 10) {
		s.apply(steps...)
		compare(s)
	}
}

func checkFailover(t *trial) {
	t.require(t.Failover, "Failover is not declared")
	for nodes := range fleets(allSizes[1:]...) {
		s := t.fresh(nodes...)
		for _, leaving := range slices.Compact([]string{nodes[len(nodes)-1], nodes[len(nodes)/2], nodes[0]}) {
			if len(s.members) < 2 {
				break
			}
			var held, backups []string
			for _, key := range t.keys.mixed {
				if s.locate(key) == leaving {
					held, backups = append(held, key), append(backups, s.second(key))
				}
			}
			s.remove(leaving)
			s.agrees(held, backups, "by its second choice before the last change")
		}
	}
}
