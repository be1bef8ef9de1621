package conformance

import (
	"errors"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
)

// rehashing gives one key in 1,000 a hash that depends on salt.
func rehashing(salt func(b *toy) int) func(*toy) {
	return func(b *toy) {
		b.hashKey = func(key string) uint64 {
			h := xxh3.HashString(key)
			if h%1000 == 0 {
				h += uint64(salt(b))
			}
			return h
		}
	}
}

// favouring multiplies each node's weight by a factor.
func favouring(factor func(b *toy, n toyNode) float64) func(*toy) {
	return func(b *toy) {
		b.score = func(h uint64, n toyNode) float64 { return fairScore(h, n) / factor(b, n) }
	}
}

func when(condition bool, factor float64) float64 {
	if condition {
		return factor
	}
	return 1
}

// editing passes each LocateN answer through edit.
func editing(edit func(b *toy, key string, answer []string) []string) func(*toy) {
	return func(b *toy) {
		b.locateN = func(key string, n int) []string { return edit(b, key, b.soundLocateN(key, n)) }
	}
}

// knownBy hashes only a part of each name.
func knownBy(part func(name string) string) func(*toy) {
	return func(b *toy) {
		b.score = func(h uint64, n toyNode) float64 { n.hash = xxh3.HashString(part(n.name)); return fairScore(h, n) }
	}
}

// onePoint makes a ring of one point per node, whose neighbours take all of every change.
func onePoint(b *toy) { b.score = func(h uint64, n toyNode) float64 { return -float64(n.hash - h) } }

var instances atomic.Uint64

var defects = []struct {
	rule, defect string
	plant        func(b *toy)
}{
	{"empty", "reports true when empty", func(b *toy) {
		b.locate = func(key string) (string, bool) { node, _ := b.soundLocate(key); return node, true }
	}},
	{"members", "has no owner for the empty key", func(b *toy) {
		b.locate = func(key string) (string, bool) { node, ok := b.soundLocate(key); return node, ok && key != "" }
	}},
	{"members", "folds the case of names", func(b *toy) {
		b.locate = func(key string) (string, bool) { node, ok := b.soundLocate(key); return strings.ToUpper(node), ok }
	}},
	{"repeated-add", "gives a repeated node more weight", func(b *toy) {
		b.add = func(names []string) error {
			if len(names) == 1 && b.index(names[0]) >= 0 {
				b.nodes[b.index(names[0])].weight++
			}
			return b.soundAdd(names)
		}
	}},
	{"unknown-removal", "refuses to remove a non-member", func(b *toy) {
		b.remove = func(names []string) error {
			if len(names) > 0 && b.index(names[0]) < 0 {
				return errors.New("no such node")
			}
			return b.soundRemove(names)
		}
	}},
	{"unknown-removal", "removes by prefix", func(b *toy) {
		b.remove = func(names []string) error {
			for _, name := range names {
				b.nodes = slices.DeleteFunc(b.nodes, func(n toyNode) bool { return strings.HasPrefix(name, n.name) })
			}
			return nil
		}
	}},
	{"remove-all", "keeps its last node", func(b *toy) {
		b.remove = func(names []string) error {
			if len(b.nodes) == 1 {
				return nil
			}
			return b.soundRemove(names)
		}
	}},
	{"batch-add", "drops the end of a long batch", func(b *toy) {
		b.add = func(names []string) error { return b.soundAdd(names[:min(len(names), 8)]) }
	}},
	{"batch-add", "sorts the caller's slice", func(b *toy) {
		b.add = func(names []string) error { slices.Sort(names); return b.soundAdd(names) }
	}},
	{"batch-remove", "stops at the first non-member", func(b *toy) {
		b.remove = func(names []string) error {
			if i := slices.IndexFunc(names, func(name string) bool { return b.index(name) < 0 }); i >= 0 {
				names = names[:i]
			}
			return b.soundRemove(names)
		}
	}},
	{"invalid-names", "keeps the good part of a refused batch", func(b *toy) {
		b.add = func(names []string) (err error) {
			for i := 0; i < len(names) && err == nil; i++ {
				err = b.soundAdd(names[i : i+1])
			}
			return err
		}
	}},
	{"determinism", "seeds each instance differently", func(b *toy) {
		seed := instances.Add(1)
		b.hashKey = func(key string) uint64 { return xxh3.HashStringSeed(key, seed) }
	}},
	{"result-ownership", "reuses one result buffer", func(b *toy) {
		buf := make([]string, 0, 256)
		editing(func(_ *toy, _ string, answer []string) []string { return append(buf, answer...) })(b)
	}},
	{"result-ownership", "hands out its cache", func(b *toy) {
		cache := map[string][]string{}
		editing(func(_ *toy, key string, answer []string) []string {
			if len(cache[key]) != len(answer) {
				cache[key] = answer
			}
			return cache[key]
		})(b)
	}},
	{"add-disruption", "moves one key in 1,000 on any change", rehashing(func(b *toy) int { return len(b.nodes) })},
	{"add-disruption", "moves keys only past 200 nodes", rehashing(func(b *toy) int { return len(b.nodes) / 202 })},
	{"add-share", "starts the newest node at 80%", favouring(func(b *toy, n toyNode) float64 { return when(n == b.nodes[len(b.nodes)-1], 0.8) })},
	{"add-sources", "splits one neighbour's arc", onePoint},
	{"remove-last", "moves one key in 1,000 on removal", rehashing(func(b *toy) int { return b.removals })},
	{"remove-disruption", "renumbers the last node into the hole", func(b *toy) {
		b.score = func(h uint64, n toyNode) float64 { n.hash = uint64(b.index(n.name)); return fairScore(h, n) }
		b.remove = func(names []string) error {
			for _, name := range names {
				if i, last := b.index(name), len(b.nodes)-1; i >= 0 {
					b.nodes[i] = b.nodes[last]
					b.nodes = b.nodes[:last]
				}
			}
			return nil
		}
	}},
	{"remove-spread", "leaves a departed node's keys to one successor", func(b *toy) {
		b.remove = func(names []string) error {
			i := b.index(names[0])
			b.nodes[i].name = b.nodes[(i+1)%len(b.nodes)].name
			return nil
		}
	}},
	{"history", "moves keys when it compacts, every 16th removal", rehashing(func(b *toy) int { return b.removals / 16 })},
	{"hot-node", "gives one node of ten 5% too much", favouring(func(b *toy, n toyNode) float64 {
		return when(len(b.nodes) == 10 && n == b.nodes[3], 1.05*9/8.95)
	})},
	{"hot-node", "gives one node of ten 5% too little", favouring(func(b *toy, n toyNode) float64 {
		return when(len(b.nodes) == 10 && n == b.nodes[3], 0.95*9/9.05)
	})},
	{"skew", "gives half of the nodes 7% more", favouring(func(_ *toy, n toyNode) float64 { return when(n.hash%2 == 0, 1.07) })},
	{"key-shapes", "hashes only a key's first 64 bytes", func(b *toy) {
		b.hashKey = func(key string) uint64 { return xxh3.HashString(key[:min(len(key), 64)]) }
	}},
	{"key-shapes", "stops hashing at a zero byte", func(b *toy) {
		b.hashKey = func(key string) uint64 { text, _, _ := strings.Cut(key, "\x00"); return xxh3.HashString(text) }
	}},
	{"hot-keys", "does not clear a cache on Add", caching(500, "Locate", "Add")},
	{"long-keys", "cuts keys at 256 bytes", hashingOnly(func(key string) string { return key[:min(len(key), 256)] })},
	{"long-keys", "cuts keys at 1,022 bytes", hashingOnly(func(key string) string { return key[:min(len(key), 1022)] })},
	{"long-keys", "hashes only the ends of a long key", hashingOnly(func(key string) string { return key[:min(len(key), 200)] + key[max(len(key)-200, 0):] })},
	{"long-keys", "copies bytes into a buffer of 512", func(b *toy) {
		b.bytes = func(key []byte) (string, bool) { return b.Locate(string(key[:min(len(key), 512)])) }
	}},
	{"braced-keys", "hashes an empty tag", hashingOnly(func(key string) string {
		if strings.Contains(key, "{}") {
			return ""
		}
		return key
	})},
	{"braced-keys", "takes a brace that is never closed for a tag", hashingOnly(func(key string) string {
		_, rest, opened := strings.Cut(key, "{")
		if opened && !strings.Contains(rest, "}") {
			return rest
		}
		return key
	})},
	{"name-shapes", "ignores a name's port", knownBy(func(name string) string { host, _, _ := strings.Cut(name, ":"); return host })},
	{"name-shapes", "hashes only a name's first 128 bytes", knownBy(func(name string) string { return name[:min(len(name), 128)] })},
	{"name-shapes", "hashes names in lower case", knownBy(strings.ToLower)},
	{"churn", "gives a returning node 20% more", func(b *toy) {
		arrivals := map[string]int{}
		b.add = func(names []string) error {
			for _, name := range names {
				arrivals[name]++
			}
			return b.soundAdd(names)
		}
		favouring(func(_ *toy, n toyNode) float64 { return when(arrivals[n.name] > 1, 1.2) })(b)
	}},
	{"replica-count", "allocates n entries", func(b *toy) {
		b.locateN = func(key string, n int) []string {
			return append(make([]string, 0, max(n, 0)), b.soundLocateN(key, n)...)
		}
	}},
	{"replica-count", "gives one node for n = 0", func(b *toy) {
		b.locateN = func(key string, n int) []string { return b.soundLocateN(key, max(n, 1)) }
	}},
	{"replica-distinct", "tracks only 64 chosen nodes", editing(func(_ *toy, _ string, answer []string) []string {
		if len(answer) > 64 {
			answer[64] = answer[0]
		}
		return answer
	})},
	{"replica-first", "sorts replicas by name", editing(func(_ *toy, _ string, answer []string) []string { slices.Sort(answer); return answer })},
	{"replica-prefix", "lists the rest by name when all are wanted", editing(func(b *toy, _ string, answer []string) []string {
		if len(answer) > 3 && len(answer) == len(b.nodes) {
			slices.Sort(answer[1:])
		}
		return answer
	})},
	{"second-choices", "steps to the next node when a second draw collides", editing(func(b *toy, key string, answer []string) []string {
		if len(answer) == 2 {
			i := int(xxh3.HashStringSeed(key, 1) % uint64(len(b.nodes)))
			if b.nodes[i].name == answer[0] {
				i = (i + 1) % len(b.nodes)
			}
			answer[1] = b.nodes[i].name
		}
		return answer
	})},
	{"order", "settles near ties by arrival", func(b *toy) {
		b.score = func(h uint64, n toyNode) float64 { return float64(int(fairScore(h, n) * 2000)) }
	}},
	{"restart", "remembers how many nodes have left", rehashing(func(b *toy) int { return b.removals })},
	{"failover", "exchanges second and third choices", func(b *toy) {
		b.locateN = func(key string, n int) []string {
			all := b.soundLocateN(key, len(b.nodes))
			if len(all) > 2 {
				all[1], all[2] = all[2], all[1]
			}
			return all[:max(min(n, len(all)), 0)]
		}
	}},
	{"concurrency", "publishes a batch one node at a time", func(b *toy) {
		b.add = func(names []string) (err error) {
			for i := 0; i < len(names) && err == nil; i++ {
				err = b.soundAdd(names[i : i+1])
				runtime.Gosched()
			}
			return err
		}
	}},
	{"weights", "multiplies the score by the weight", func(b *toy) {
		b.score = func(h uint64, n toyNode) float64 {
			weight := n.weight
			n.weight = 1
			return weight / (1 - fairScore(h, n))
		}
	}},
	{"reweight", "moves keys when the total weight changes", rehashing(func(b *toy) (total int) {
		for _, n := range b.nodes {
			total += int(n.weight)
		}
		return total
	})},
	{"reweight", "resets a member's weight on Add", func(b *toy) {
		b.add = func(names []string) error { return b.soundPut([]locus.Node{{Name: names[0]}}) }
	}},
	{"append-n", "counts what dst holds as chosen", func(b *toy) {
		b.appendN = func(dst []string, key string, n int) []string {
			return append(dst, slices.DeleteFunc(b.LocateN(key, n), func(s string) bool { return slices.Contains(dst, s) })...)
		}
	}},
	{"locate-bytes", "reads bytes as text", func(b *toy) {
		b.bytes = func(key []byte) (string, bool) { return b.Locate(strings.ToValidUTF8(string(key), "?")) }
	}},
}

func TestEachDefectIsCaughtByItsRule(t *testing.T) {
	for _, d := range defects {
		t.Run(d.defect, func(t *testing.T) {
			if slices.Contains(costly, d.rule) {
				slow(t)
			}
			t.Parallel()
			if result := (candidate{broken(d.plant), toyClaims}).apply(t, short, d.rule); result.Status != Failed {
				t.Error(result)
			}
		})
	}
}

// costly are the rules whose defects take longest to show.
var costly = []string{"add-disruption", "history", "hot-node", "skew", "key-shapes", "replica-distinct"}

func TestEveryRuleHasADefect(t *testing.T) {
	tripped := map[string]bool{}
	for _, d := range defects {
		tripped[d.rule] = true
	}
	for _, d := range replicaDefects {
		tripped[d.rule] = true
	}
	for _, d := range weightDefects {
		tripped[d.rule] = true
	}
	for _, d := range sizeDefects {
		tripped[d.rule] = true
	}
	for _, r := range rules {
		if !tripped[r.name] {
			t.Errorf("no defect trips %s", r.name)
		}
	}
}

var toyClaims = Guarantees{OrderIndependent: true, Failover: true, StableReplicas: true, Concurrent: true}

func TestTheToyIsSoundWithoutDefects(t *testing.T) {
	thorough(t)
	t.Parallel()
	candidate{broken(func(*toy) {}), toyClaims}.passes(t, short)
}
