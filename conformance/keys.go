package conformance

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/locushash/locus/internal/adapter"
)

// A shape is a list of keys that are alike in some way.
type shape struct {
	name string
	keys []string
}

type keySet struct {
	random      []string // for statistics
	shapes      []shape
	varied      []string // some of every shape, and the empty key
	mixed       []string // varied, then random
	slowLookups bool
}

// mixedFor returns the mixed keys to try on a cluster. Tiny clusters are tried under every
// naming, so they get fewer keys where lookups are slow.
func (s *keySet) mixedFor(nodes []string) []string {
	if s.slowLookups && len(nodes) <= tinyCluster {
		return s.few()
	}
	return s.mixed
}

// few returns the first of the mixed keys, for a rule that asks about them many times.
func (s *keySet) few() []string { return s.mixed[:min(len(s.mixed), 4096)] }

// perShape is how many keys most shapes have, and how many of the mixed keys are random.
const perShape = 1 << 14

// keysFor returns the keys for a kind of balancer and a length of run.
func keysFor(kind adapter.Kind, length length) *keySet {
	set := *anyKeys()
	if kind == adapter.Program {
		set = *textKeys()
		set.slowLookups = true
	}
	if length == quick {
		const limit = perShape / int(quick)
		set.mixed = set.mixed[:len(set.varied)+limit]
		set.shapes = slices.Clone(set.shapes)
		for i, s := range set.shapes {
			set.shapes[i].keys = s.keys[:min(len(s.keys), limit)]
		}
	}
	return &set
}

// Keys are made once, and hold about 40 MB. The two sets differ in their last shape.
var (
	anyKeys = sync.OnceValue(func() *keySet {
		return newKeySet(newShape("binary", perShape, func(i int) string {
			return string(binary.BigEndian.AppendUint64([]byte{0xff, 0}, uint64(i)<<8))
		}))
	})
	textKeys = sync.OnceValue(func() *keySet {
		return newKeySet(newShape("non-ASCII", perShape, func(i int) string { return "ключ/" + strconv.Itoa(i) + "/鍵" }))
	})
)

func newShape(name string, n int, key naming) shape { return shape{name, key.first(n)} }

func newKeySet(last shape) *keySet {
	random := randomKeys()
	long := strings.Repeat("tenant/eu-west/catalogue/", 6)
	letters := func(i int) string { return string([]rune{'a' + rune(i%26), 'a' + rune(i/26%26), 'a' + rune(i/676)}) }
	set := &keySet{random: random, varied: []string{""}, shapes: []shape{
		newShape("sequential", perShape, func(i int) string { return "user:" + strconv.Itoa(i) }),
		newShape("UUID", perShape, func(i int) string {
			x := random[2*i] + random[2*i+1]
			return x[:8] + "-" + x[8:12] + "-4" + x[13:16] + "-a" + x[17:20] + "-" + x[20:]
		}),
		newShape("URL", perShape, func(i int) string { return fmt.Sprintf("https://example.com/items/%d?page=%d", i/8, i%8) }),
		newShape("two-letter", 26*26, func(i int) string { return letters(i)[:2] }),
		newShape("three-letter", 26*26*26, letters),
		newShape("shared-prefix", perShape, func(i int) string { return long + strconv.Itoa(i) }),
		newShape("shared-suffix", perShape, func(i int) string { return strconv.Itoa(i) + long }),
		last,
	}}
	for _, s := range set.shapes {
		set.varied = append(set.varied, s.keys[:128]...)
	}
	set.mixed = slices.Concat(set.varied, random[:perShape])
	return set
}

// randomKeys are 2^20 strings of 16 hex digits, which share one allocation.
var randomKeys = sync.OnceValue(func() []string {
	const count, digits = 1 << 20, 16
	rng := rand.New(rand.NewPCG(1, 1))
	text := make([]byte, 0, count*digits)
	for range count {
		x := rng.Uint64()
		for k := range digits {
			text = append(text, "0123456789abcdef"[x>>(4*k)&15])
		}
	}
	all := string(text)
	keys := make([]string, count)
	for i := range keys {
		keys[i] = all[i*digits:][:digits]
	}
	return keys
})
