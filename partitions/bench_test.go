package partitions

import (
	"fmt"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

// BenchmarkOptions compares each option with a plain table whose zones are the racks, at about
// 1,000 disks and 65,536 partitions.
func BenchmarkOptions(b *testing.B) {
	for _, c := range []struct{ racks, hosts, disks, replicas int }{{2, 50, 10, 3}, {10, 10, 10, 3}, {3, 28, 12, 9}} {
		for i, o := range []Options{{}, nested, both} {
			disks := testkit.Disks(c.racks, c.hosts, c.disks)
			for k := 0; !o.NestedZones && k < len(disks); k++ {
				disks[k].Zone, _, _ = strings.Cut(disks[k].Zone, "/")
			}
			b.Run(fmt.Sprintf("racks=%d/replicas=%d/%s", c.racks, c.replicas, []string{"plain", "nested", "both"}[i]), func(b *testing.B) {
				table := testkit.Value(NewWith(Config{Count: 65536, Replicas: c.replicas}, o))(b)
				benchmarkChange(b, "New", table, disks)
				testkit.Must(b, table.Set(disks...))
				benchmarkChange(b, "DiskJoins", table, append(table.Nodes(), locus.Node{Name: "new", Zone: disks[0].Zone}))
				benchmarkChange(b, "DiskLeaves", table, disks[1:])
				benchmarkChange(b, "HostLeaves", table, disks[c.disks:])

				dst, isUp := make([]string, 0, c.replicas), func(disk string) bool { return disk[len(disk)-1] != '7' }
				benchmarkLookup(b, "AppendN", func(key string) { table.AppendN(dst, key, c.replicas) })
				benchmarkLookup(b, "AppendNZones", func(key string) { table.AppendNZones(dst, key, c.replicas, nil) })
				benchmarkLookup(b, "AppendNZonesSomeDown", func(key string) { table.AppendNZones(dst, key, c.replicas, isUp) })
			})
		}
	}
}

// BenchmarkDiskChangesRack times the slowest kind of change known, for docs/limits.md. Each
// partition is on half of the disks, so the zones leave a copy very few places to go.
func BenchmarkDiskChangesRack(b *testing.B) {
	for _, c := range []struct{ hosts, disks int }{{7, 1}, {1, 7}} {
		disks := testkit.Disks(4, c.hosts, c.disks)
		table := testkit.Value(NewWith(Config{Count: 1 << 18, Replicas: 14}, nested))(b)
		testkit.Must(b, table.Set(disks...))
		disks[0].Zone = "r1/h0"
		benchmarkChange(b, fmt.Sprint("hosts=", c.hosts), table, disks)
	}
}

func benchmarkChange(b *testing.B, name string, table *Balancer, nodes []locus.Node) {
	b.Helper()
	b.Run(name, func(b *testing.B) {
		for range b.N {
			testkit.Must(b, table.Clone().Set(nodes...))
		}
	})
}

func benchmarkLookup(b *testing.B, name string, lookup func(key string)) {
	b.Helper()
	keys := testkit.Names("k", 1024)
	b.Run(name, func(b *testing.B) {
		for i := range b.N {
			lookup(keys[i%1024])
		}
	})
}
