package partitions

// These tests reproduce the figures on failures in docs/replicas.md.

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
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
	// There are two racks of three hosts, each with four disks. A disk's name starts with its
	// rack and its host, so a prefix of the name stands for either.
	const rack, host = 1, 2
	for _, c := range []struct {
		zone, domain, copies int
		want                 string
	}{
		{rack, rack, 3, "0%"}, {rack, host, 2, "27%"},
		{host, rack, 3, "10%"}, {host, host, 2, "0%"},
	} {
		var disks []locus.Node
		for i := range 24 {
			name := fmt.Sprintf("%d%d%d", i/12, i/4%3, i%4)
			disks = append(disks, locus.Node{Name: name, Zone: name[:c.zone]})
		}
		b, together := build(t, Config{}, disks...), 0
		for p := range b.Count() {
			holders := slices.Sorted(slices.Values(b.Holders(p)))
			for i, first := range holders[:len(holders)-c.copies+1] {
				if strings.HasPrefix(holders[i+c.copies-1], first[:c.domain]) {
					together++
					break
				}
			}
		}
		if got := fmt.Sprintf("%.0f%%", 100*float64(together)/float64(b.Count())); got != c.want {
			t.Errorf("%+v: %s of the partitions have that many copies in one domain", c, got)
		}
	}
}
