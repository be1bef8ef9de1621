package conformance

import (
	"slices"

	"github.com/locushash/locus"
)

type (
	putter interface {
		Put(nodes ...locus.Node) error
	}
	appender interface {
		AppendN(dst []string, key string, n int) []string
	}
	byteLocator interface {
		LocateBytes(key []byte) (string, bool)
	}
)

func checkWeights(t *trial) {
	keys := t.sample(1 << 17)
	for _, c := range []struct {
		nodes   int
		weights []int
	}{{2, []int{0, 3}}, {3, []int{1, 2, 5}}, {4, []int{1, 1, 1, 10}}, {20, []int{2, 3, 4, 7}}} {
		s := t.fresh()
		s.put(pods.first(c.nodes), c.weights...)
		s.fairShares(s.ownerCensus(keys, "random"))
	}
}

func checkReweight(t *trial) {
	keys := t.keys.mixed
	for _, n := range []int{3, 10, 32} {
		nodes := addresses.first(n)
		s := t.fresh()
		s.put(nodes, 1, 2, 5)
		for _, weight := range []int{3, 6, 1} {
			s.minimal(keys, func() { s.put(nodes[1:2], weight) })
			s.fairShare(nodes[1], s.ownerCensus(t.sample(1<<15), "random"))
		}
		s.minimal(keys, func() { s.add(nodes[2]) }) // a member keeps its weight
		s.minimal(keys, func() { s.remove(nodes[2]) })
	}
}

func checkAppendN(t *trial) {
	_, ok := t.fresh().b.(appender)
	t.require(ok, "there is no AppendN method")
	t.eachAnswer(func(s *subject, key string, n int, answer []string) {
		// A member already in dst must not count as chosen.
		want := append([]string{s.members[0]}, answer...)
		dst := append(make([]string, 0, 1+len(key)%4), s.members[0])
		s.enter(call{method: "AppendN", key: key, n: n, steps: s.steps})
		got := s.b.(appender).AppendN(dst, key, n)
		if !slices.Equal(got, want) {
			s.fail("AppendN(%q, %q, %d) = %q, want %q", want[:1], key, n, got, want)
		}
	})
}

func checkLocateBytes(t *trial) {
	_, ok := t.fresh().b.(byteLocator)
	t.require(ok, "there is no LocateBytes method")
	for nodes := range fleets(0, 2, 10, 200) {
		s := t.fresh(nodes...)
		var buf []byte
		for _, key := range t.keys.varied {
			want, owned := s.ask(key)
			buf = append(buf[:0], key...)
			s.enter(call{method: "LocateBytes", key: key, steps: s.steps})
			if got, ok := s.b.(byteLocator).LocateBytes(buf); got != want || ok != owned || string(buf) != key {
				s.fail("LocateBytes(%q) = %q, %v and left the key as %q; Locate gives %q, %v", key, got, ok, buf, want, owned)
			}
		}
	}
}
