package conformance

func checkHotNode(t *trial) {
	for _, n := range allSizes[1:] {
		keys := t.sample(1 << 17)
		if n == 10 { // the case that the stated power is for
			keys = t.sample(1 << 20)
		}
		s := t.fresh(addresses.first(n)...)
		s.fairShares(s.ownerCensus(keys, "random"))
	}
}

func checkSkew(t *trial) {
	keys := t.sample(1 << 18)
	for _, n := range []int{10, 32, 100, t.largestCluster()} {
		s := t.fresh(pods.first(n)...)
		s.lowSkew(s.ownerCensus(keys, "random"))
	}
}

func checkKeyShapes(t *trial) {
	for nodes := range clusters(3, 12, 32) {
		s := t.fresh(nodes...)
		for _, shape := range t.keys.shapes {
			s.even(s.ownerCensus(shape.keys, shape.name))
		}
	}
	s := t.fresh(addresses.first(12)...)
	for _, kind := range keyKinds() {
		s.even(s.ownerCensus(everyNth(kind.keys, int(t.length)), kind.name))
	}
}

func checkNameShapes(t *trial) {
	for _, cluster := range lookalikes {
		s := t.fresh(cluster...)
		s.even(s.ownerCensus(t.keys.random[:1<<14], "random"))
	}
	refusals := t.eachNameKind(func(s *subject) { s.even(s.ownerCensus(t.sample(1<<12), "random")) })
	require(refusals == "", skip{reason: refusals + "; the other names pass"})
}

func checkChurn(t *trial) {
	keys := t.sample(1 << 17)
	for _, pool := range []int{8, 40} {
		s := t.fresh()
		s.apply(t.history(uint64(pool), 80, pool)...)
		s.add(newNodes[0])
		s.even(s.ownerCensus(keys, "random"))
	}
	nodes := addresses.first(100)
	s := t.fresh(nodes...)
	for i := 0; i < 90; i += 3 {
		s.remove(s.leavers(nodes[i*37%100], nodes[(i+1)*37%100], nodes[(i+2)*37%100])...)
	}
	s.even(s.ownerCensus(keys, "random"))
}
