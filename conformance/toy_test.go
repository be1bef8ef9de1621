package conformance

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/mix"
)

// toy is a plain weighted rendezvous hash, with a hook wherever a test wants to
// plant a defect. It is sound while the hooks are as newToy leaves them.
type toy struct {
	mu       sync.RWMutex
	nodes    []toyNode // in order of arrival
	changes  int
	removals int

	hashKey func(key string) uint64
	score   func(h uint64, n toyNode) float64 // the highest wins
	add     func(names []string) error
	remove  func(names []string) error
	put     func(nodes []locus.Node) error
	locate  func(key string) (string, bool)
	locateN func(key string, n int) []string
	appendN func(dst []string, key string, n int) []string
	bytes   func(key []byte) (string, bool)
}

type toyNode struct {
	name   string
	hash   uint64
	weight float64
}

func fairScore(h uint64, n toyNode) float64 {
	return -float64(int64(mix.Cost(mix.Bits(h^n.hash), 1))) / (1 << 57) / n.weight
}

func newToy() *toy {
	b := &toy{hashKey: xxh3.HashString, score: fairScore}
	b.add, b.remove, b.put, b.locate, b.locateN = b.soundAdd, b.soundRemove, b.soundPut, b.soundLocate, b.soundLocateN
	b.appendN = func(dst []string, key string, n int) []string { return append(dst, b.LocateN(key, n)...) }
	b.bytes = func(key []byte) (string, bool) { return b.Locate(string(key)) }
	return b
}

func (b *toy) Add(names ...string) error                        { return b.add(names) }
func (b *toy) Remove(names ...string) error                     { return b.remove(names) }
func (b *toy) Put(nodes ...locus.Node) error                    { return b.put(nodes) }
func (b *toy) Locate(key string) (string, bool)                 { return b.locate(key) }
func (b *toy) LocateN(key string, n int) []string               { return b.locateN(key, n) }
func (b *toy) AppendN(dst []string, key string, n int) []string { return b.appendN(dst, key, n) }
func (b *toy) LocateBytes(key []byte) (string, bool)            { return b.bytes(key) }

func (b *toy) index(name string) int {
	return slices.IndexFunc(b.nodes, func(n toyNode) bool { return n.name == name })
}

func (b *toy) soundAdd(names []string) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, name := range names {
		if err := membership.CheckNode(locus.Node{Name: name}); err != nil {
			return fmt.Errorf("toy: %w", err)
		}
	}
	for _, name := range names {
		if b.index(name) < 0 {
			b.nodes = append(b.nodes, toyNode{name, xxh3.HashString(name), 1})
		}
	}
	b.changes++
	return nil
}

func (b *toy) soundRemove(names []string) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.removals += len(b.nodes)
	b.nodes = slices.DeleteFunc(b.nodes, func(n toyNode) bool { return slices.Contains(names, n.name) })
	b.removals -= len(b.nodes)
	b.changes++
	return nil
}

func (b *toy) soundPut(nodes []locus.Node) error {
	for _, node := range nodes {
		if err := b.soundAdd([]string{node.Name}); err != nil {
			return err
		}
		b.mu.Lock()
		b.nodes[b.index(node.Name)].weight = float64(max(node.Weight, 1))
		b.mu.Unlock()
	}
	return nil
}

func (b *toy) soundLocate(key string) (string, bool) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	h, owner, best := b.hashKey(key), "", math.Inf(-1)
	for _, n := range b.nodes {
		if score := b.score(h, n); score > best {
			owner, best = n.name, score
		}
	}
	return owner, owner != ""
}

func (b *toy) soundLocateN(key string, n int) []string {
	b.mu.RLock()
	defer b.mu.RUnlock()
	h, ranked := b.hashKey(key), slices.Clone(b.nodes)
	for i, node := range ranked {
		ranked[i].weight = b.score(h, node)
	}
	slices.SortStableFunc(ranked, func(x, y toyNode) int { return cmp.Compare(y.weight, x.weight) })
	names := make([]string, max(min(n, len(ranked)), 0))
	for i := range names {
		names[i] = ranked[i].name
	}
	return names
}

// broken returns a newBalancer for toys with the defect planted.
func broken(plant func(b *toy)) func() locus.Balancer {
	return func() locus.Balancer {
		b := newToy()
		plant(b)
		return b
	}
}
