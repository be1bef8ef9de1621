package peers

import (
	"testing"

	dskit "github.com/grafana/dskit/ring"
)

// With two zones dskit gives two nodes, and so does less than the lookup it is timed against.
func TestDskitTakesOneNodeFromEachZone(t *testing.T) {
	for zones := 2; zones <= 3; zones++ {
		r := dskitRing(inZones(30, zones))
		for token := range uint32(100) {
			set := must(r.Get(token*40_000_000, dskit.Write, nil, nil, nil))
			if len(set.Instances) != zones || set.ZoneCount() != zones {
				t.Fatalf("%d zones gave %v", zones, set.GetAddresses())
			}
		}
	}
}
