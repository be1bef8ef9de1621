package conformance

import (
	"fmt"
	"iter"
	"strconv"
	"strings"
)

// A naming gives the i-th name of a cluster.
type naming func(i int) string

var (
	addresses naming = func(i int) string { return fmt.Sprintf("192.0.2.%d:%d", i%250+1, 11211+i/250) }
	pods      naming = func(i int) string { return "pod-" + strconv.Itoa(i+8) }
	// Each of these is a prefix or a suffix of another, which shows up a point
	// label that joins name and index ambiguously.
	numbers naming = func(i int) string { return strconv.Itoa(i/3+1) + "11"[:i%3] + "00"[:min(i/27, 1)*2] }
	nested  naming = func(i int) string { return "e" + []string{"", "-1", "-1-1"}[i%3] + strings.Repeat("a", i/3) }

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

// tinyCluster is the most nodes that are tried under every naming.
const tinyCluster = 4

// clusters yields lists of names of each size: under every naming while they are
// tiny, and under one when they are larger.
func clusters(sizes ...int) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		for _, n := range sizes {
			for i, name := range namings {
				if (n <= tinyCluster || i == n%3) && !yield(name.first(n)) {
					return
				}
			}
		}
	}
}
