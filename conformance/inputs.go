package conformance

import (
	"encoding/binary"
	"fmt"
	"iter"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
)

// A naming gives the i-th name of a fleet.
type naming func(i int) string

var (
	addresses naming = func(i int) string { return fmt.Sprintf("192.0.2.%d:%d", i%250+1, 11211+i/250) }
	pods      naming = func(i int) string { return "pod-" + strconv.Itoa(i+8) }
	// Each of these is a prefix or a suffix of another, which shows up a point
	// label that joins name and index ambiguously.
	numbers naming = func(i int) string { return strconv.Itoa(i/3+1) + "11"[:i%3] + "00"[:min(i/27, 1)*2] }
	nested  naming = func(i int) string { return "é" + []string{"", "-1", "-1-1"}[i%3] + strings.Repeat("a", i/3) }

	namings = []naming{addresses, pods, numbers, nested}
)

// The names in each of the lookalikes differ only in the port, at the end or the
// start of a long name, in case, or in the order of their bytes.
var (
	domain     = strings.Repeat(".cache.eu-west-1", 9) + ".example"
	lookalikes = [][]string{
		{"192.0.2.1:11211", "192.0.2.1:11212", "192.0.2.1:11213"},
		{"a" + domain + "/1", "a" + domain + "/2", "a" + domain + "/3"},
		{"a" + domain, "b" + domain, "c" + domain},
		{"/run/cache-a", "/run/cache-A", "/run/Cache-a"},
		{"r1-n23", "r2-n13", "r3-n21"},
	}
)

func (name naming) first(n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = name(i)
	}
	return names
}

// allSizes are the numbers of nodes that most rules try.
var allSizes = []int{1, 2, 3, 10, 32, 200}

// fleets yields lists of names of each size: under every naming while they are
// small, and under one when they are large.
func fleets(sizes ...int) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		for _, n := range sizes {
			for i, name := range namings {
				if (n <= 4 || i == n%3) && !yield(name.first(n)) {
					return
				}
			}
		}
	}
}

type shape struct {
	name string
	keys []string
}

type keySet struct {
	random []string // for statistics
	shapes []shape
	varied []string // some of every shape, and the empty key
	mixed  []string // varied, then random
}

// sharedKeys are made once, and hold about 40 MB.
var sharedKeys = sync.OnceValue(func() *keySet {
	rng := rand.New(rand.NewPCG(1, 1))
	text := make([]byte, 16<<20)
	for i := 0; i < len(text); i += 16 {
		x := rng.Uint64()
		for k := range 16 {
			text[i+k] = "0123456789abcdef"[x>>(4*k)&15]
		}
	}
	set := &keySet{random: make([]string, len(text)/16), varied: []string{""}}
	all := string(text)
	for i := range set.random {
		set.random[i] = all[16*i : 16*i+16]
	}

	const many = 1 << 14
	long := strings.Repeat("tenant/eu-west/catalogue/", 6)
	letters := func(i int) string { return string([]rune{'a' + rune(i%26), 'a' + rune(i/26%26), 'a' + rune(i/676)}) }
	for _, s := range []struct {
		name string
		n    int
		key  func(i int) string
	}{
		{"sequential", many, func(i int) string { return "user:" + strconv.Itoa(i) }},
		{"UUID", many, func(i int) string {
			x := set.random[2*i] + set.random[2*i+1]
			return x[:8] + "-" + x[8:12] + "-4" + x[13:16] + "-a" + x[17:20] + "-" + x[20:]
		}},
		{"URL", many, func(i int) string { return fmt.Sprintf("https://example.com/items/%d?page=%d", i/8, i%8) }},
		{"two-letter", 26 * 26, func(i int) string { return letters(i)[:2] }},
		{"three-letter", 26 * 26 * 26, letters},
		{"shared-prefix", many, func(i int) string { return long + strconv.Itoa(i) }},
		{"shared-suffix", many, func(i int) string { return strconv.Itoa(i) + long }},
		{"binary", many, func(i int) string { return string(binary.BigEndian.AppendUint64([]byte{0xff, 0}, uint64(i)<<8)) }},
	} {
		keys := naming(s.key).first(s.n)
		set.shapes = append(set.shapes, shape{s.name, keys})
		set.varied = append(set.varied, keys[:128]...)
	}
	set.mixed = append(append(set.mixed, set.varied...), set.random[:1<<14]...)
	return set
})

// A step adds or removes nodes.
type step struct {
	add   bool
	nodes []string
}

// history returns changes that wander between 1 and pool members, and bring
// departed nodes back. Every fifth step is a batch.
func history(seed uint64, steps, pool int) []step {
	rng := rand.New(rand.NewPCG(seed, 2))
	names, members := pods.first(pool), 0 // the members come first in names
	var list []step
	for len(list) < steps {
		size := 1
		if len(list)%5 == 4 {
			size = 2
		}
		s := step{add: members <= size || members+size <= pool && rng.IntN(pool) >= members*2/3}
		for range size {
			i, edge := rng.IntN(max(members, 1)), members-1
			if s.add {
				i, edge = members+rng.IntN(pool-members), members
				members += 2
			}
			members--
			names[i], names[edge] = names[edge], names[i]
			s.nodes = append(s.nodes, names[edge])
		}
		list = append(list, s)
	}
	return list
}

func (s *subject) apply(steps ...step) {
	for _, st := range steps {
		if st.add {
			s.add(st.nodes...)
		} else {
			s.remove(st.nodes...)
		}
	}
}
