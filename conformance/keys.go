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

// Keys are made once, and hold about 30 MB. The two sets differ in their last shape.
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
	random := randomKeys(commonKeys)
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

// commonKeys is how many random keys are kept as a list. Only one rule needs more, and the
// garbage collector would scan them throughout a run.
const commonKeys = 1 << 18

// randomKeys returns the first n of 2^20 strings of 16 hex digits.
func randomKeys(n int) []string {
	all, keys := randomText(), make([]string, n)
	for i := range keys {
		keys[i] = all[i*keyDigits:][:keyDigits]
	}
	return keys
}

const keyDigits = 16

var randomText = sync.OnceValue(func() string {
	const count = 1 << 20
	rng := rand.New(rand.NewPCG(1, 1))
	text := make([]byte, 0, count*keyDigits)
	for range count {
		x := rng.Uint64()
		for k := range keyDigits {
			text = append(text, "0123456789abcdef"[x>>(4*k)&15])
		}
	}
	return string(text)
})

// longestKey is the length that long-keys goes up to.
const longestKey = 1024

// The shapes below have rules of their own, and are not among the varied keys. The part that
// differs between keys is random, since key-shapes already tries counters.
var (
	longShapes = sync.OnceValue(func() []shape {
		const shortest = 160
		random, filler := randomKeys(2048), strings.Repeat("tenant/eu-west/catalogue/", longestKey/25+1)
		key := func(length, at int, part string) string { return filler[:at] + part + filler[at+len(part):length] }
		differingAt := func(name string, at int) shape {
			return newShape(name, len(random), func(i int) string { return key(longestKey, at, random[i]) })
		}
		const letters = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
		pairs := rand.New(rand.NewPCG(1, 6)).Perm(len(letters) * len(letters))
		return []shape{
			newShape("long", len(random), func(i int) string {
				length := shortest + i*(longestKey-shortest)/(len(random)-1)
				return key(length, length-keyDigits, random[i])
			}),
			newShape("long shared-prefix", 1024, func(i int) string {
				return key(longestKey, longestKey-2, string([]byte{letters[pairs[i]/len(letters)], letters[pairs[i]%len(letters)]}))
			}),
			differingAt("long shared-suffix", 0),
			differingAt("long shared-ends", longestKey/2),
		}
	})
	// No two of these have the same hash tag, by Redis's rule: the text between the first {
	// and the next }, unless there is none.
	bracedShapes = sync.OnceValue(func() (shapes []shape) {
		random := randomKeys(2048)
		for _, format := range []string{"{}cart:%s", "cart:%s:{}", "{user:%s}:cart", "cart:%s{", "{cart:%s", "}cart{%s"} {
			shapes = append(shapes, newShape("braced", len(random), func(i int) string { return fmt.Sprintf(format, random[i]) }))
		}
		return shapes
	})
)
