package partitions

// These tests reproduce the figures on failures in docs/replicas.md.

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

func TestThreeFailuresInThreeZones(t *testing.T) {
	b, fatal := build(t, Config{}, testkit.InZones(10, 10, 10)...), map[[3]string]bool{}
	for p := range b.Count() {
		fatal[[3]string(slices.Sorted(slices.Values(b.Holders(p))))] = true
	}
	if len(fatal) != 986 {
		t.Errorf("%d of the 1,000 triples that span the zones hold a whole partition", len(fatal))
	}
}

func TestFailuresOfRacksAndHosts(t *testing.T) {
	// A disk's name starts with its rack and its host, so a prefix of the name stands for either.
	const rack, host = len("r0"), len("r0-h0")
	for _, c := range []struct {
		zone                   int
		options                Options
		twiceOnHost, allInRack string
	}{
		{rack, Options{}, "27%", "0%"}, {host, Options{}, "0%", "10%"}, {host, nested, "0%", "0%"},
	} {
		disks := testkit.Disks(2, 3, 4)
		for i := range disks {
			disks[i].Zone = disks[i].Zone[:c.zone]
		}
		b := buildWith(t, Config{}, c.options, disks...)
		if onHost, inRack := together(b, host, 2), together(b, rack, 3); onHost != c.twiceOnHost || inRack != c.allInRack {
			t.Errorf("%+v: %s of the partitions are twice on a host, and %s wholly in a rack", c, onHost, inRack)
		}
	}
	// A code of 6+3 survives the loss of three shards.
	b := buildWith(t, Config{Replicas: 9}, both, testkit.Disks(3, 4, 12)...)
	if onHost, inRack := together(b, host, 2), together(b, rack, 4); onHost != "0%" || inRack != "0%" {
		t.Errorf("%s of the partitions have two shards on a host, and %s four in a rack", onHost, inRack)
	}
}

// together returns the share of partitions in which that many holders' names have the same
// prefix of the given length. It is 0% only if there is none.
func together(b *Balancer, prefix, copies int) string {
	count := 0
	for p := range b.Count() {
		holders := slices.Sorted(slices.Values(b.Holders(p)))
		for i, first := range holders[:len(holders)-copies+1] {
			if strings.HasPrefix(holders[i+copies-1], first[:prefix]) {
				count++
				break
			}
		}
	}
	if count == 0 {
		return "0%"
	}
	return fmt.Sprintf("%.0f%%", max(100*float64(count)/float64(b.Count()), 1))
}
