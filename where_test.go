package locus_test

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
)

func except(rejected ...string) func(string) bool {
	return func(node string) bool { return !slices.Contains(rejected, node) }
}

func TestRejectedNodesKeysSpreadAndNoOthersMove(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b, healthy, received, moved := a.With(t, 6), except("n1", "n4"), map[string]int{}, 0
		testkit.UnchangedBy(t, b, func() {
			for _, key := range testkit.Names("user:", 6000) {
				want := slices.DeleteFunc(b.LocateN(key, 6), func(n string) bool { return !healthy(n) })
				for _, each := range []locus.Balancer{b, struct{ locus.Balancer }{b}} {
					if got, _ := locus.LocateWhere(each, key, healthy); got != want[0] || !slices.Equal(locus.LocateNWhere(each, key, 3, healthy), want[:3]) {
						t.Fatalf("%q is on %s and %q, want %q", key, got, locus.LocateNWhere(each, key, 3, healthy), want)
					}
				}
				if owner, _ := locus.LocateWhere(b, key, nil); owner != want[0] {
					received[want[0]]++
					if healthy(owner) {
						t.Fatalf("%q left the healthy %s", key, owner)
					}
					moved++
				}
			}
		})
		for _, name := range []string{"n0", "n2", "n3", "n5"} {
			// A ring hands over 320 arcs of exponential length, which vary as 160 keys would.
			trials := moved
			if a.Name == "ring" {
				trials = 160
			}
			if !testkit.Near(received[name]*trials/moved, trials, 0.25) {
				t.Errorf("the keys went to %v", received)
			}
		}
	})
}

func TestNothingAccepted(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		for _, size := range []int{0, 1000} {
			b, asked := a.With(t, size), 0
			none := func(string) bool { asked++; return false }
			node, ok := locus.LocateWhere(b, "k", none)
			lists := slices.Concat(locus.LocateNWhere(b, "k", math.MaxInt, none), locus.LocateNZones(b, "k", math.MaxInt, none),
				locus.LocateNWhere(b, "k", 0, nil), locus.LocateNZones(b, "k", -1, nil))
			if ok || len(lists) > 0 || asked != 3*size {
				t.Errorf("got %q, %v and %q after %d questions", node, ok, lists, asked)
			}
		}
	})
}

func TestLookupsThatRejectNodesDoNotAllocate(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.Zero()
		testkit.Must(t, b.Set(testkit.InZones(30, 30, 30)...))
		zones := locus.Zoned(b)
		for _, down := range []string{"none", "z0-", "z"} {
			testkit.NoEscape(t, "a lookup without "+down, func() {
				for _, key := range someKeys[:20] {
					// The closure and the buffer must both stay on the stack.
					var room [3]string
					healthy := func(node string) bool { return !strings.HasPrefix(node, down) }
					locus.LocateWhere(b, key, healthy)
					locus.AppendNZones(room[:0], b, key, 3, healthy)
					locus.LocateWhere(zones, key, healthy)
				}
			})
		}
	})
}

func TestLocateWhereAsksInOrderAndStops(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.Zero()
		testkit.Must(t, b.Set(testkit.InZones(40, 30, 20)...))
		for _, each := range []locus.Balancer{b, locus.Zoned(b), struct{ locus.Balancer }{b}} {
			for count := 1; count <= 90; count++ {
				var asked []string
				got, _ := locus.LocateWhere(each, "k", func(node string) bool {
					asked = append(asked, node)
					return len(asked) == count
				})
				if want := each.LocateN("k", count); !slices.Equal(asked, want) || got != want[count-1] {
					t.Fatalf("%T asked about %q and chose %s; the order is %q", each, asked, got, want)
				}
			}
		}
	})
}

func TestZonesAreSpreadAsEvenlyAsPossible(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		for _, sizes := range [][]int{{3, 3, 3}, {1, 2, 6}, {5}, {1, 1, 1, 1}} {
			b, zoneOf := a.Zero(), map[string]int{}
			var nodes []locus.Node
			for zone, size := range sizes {
				for _, name := range testkit.Names(strconv.Itoa(zone)+"-", size+1) { // one more, to reject
					nodes, zoneOf[name] = append(nodes, locus.Node{Name: name, Zone: strconv.Itoa(zone)}), zone
				}
			}
			testkit.Must(t, b.Set(nodes...))
			healthy := except("0-0", "1-0", "2-0", "3-0")
			for _, key := range someKeys[:100] {
				all, taken := locus.LocateNZones(b, key, math.MaxInt, healthy), make([]int, len(sizes))
				if first, _ := locus.LocateWhere(b, key, healthy); all[0] != first ||
					!slices.Equal(slices.Sorted(slices.Values(all)), slices.Sorted(slices.Values(locus.LocateNWhere(b, key, 99, healthy)))) {
					t.Fatalf("%q: got %q", key, all)
				}
				for n, node := range all {
					for zone, size := range sizes {
						if taken[zone] < min(size, taken[zoneOf[node]]) {
							t.Fatalf("%q: %q takes %s while zone %d has fewer", key, all, node, zone)
						}
					}
					taken[zoneOf[node]]++
					if !slices.Equal(locus.LocateNZones(b, key, n+1, healthy), all[:n+1]) {
						t.Fatalf("%q: the first %d are not a prefix of %q", key, n+1, all)
					}
				}
			}
		}
	})
}
