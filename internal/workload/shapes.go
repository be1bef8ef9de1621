package workload

import (
	"fmt"

	"github.com/locushash/locus"
)

// Shapes names the shapes that Cluster makes: a typical one, and then the difficult ones.
var Shapes = []string{"FiveZones", "NoZones", "TwoZones", "ThreeZones", "HeavyZone", "NearlyFullZone", "HeavyNode"}

// Cluster returns n nodes of four weights, in one of the shapes in Shapes.
func Cluster(shape string, n int) []locus.Node {
	nodes := make([]locus.Node, n)
	for i, name := range Names(n) {
		weight, zone := 100*(1+i/5%4), i%5
		switch {
		case shape == "TwoZones":
			zone = i % 2
		case shape == "ThreeZones":
			zone = i % 3
		case shape == "HeavyZone" && zone == 0:
			weight *= 20
		case shape == "NearlyFullZone" && zone == 0:
			weight = weight * 199 / 100 // twice would be a copy of every partition
		case shape == "HeavyNode" && i == 0:
			weight = 500 * n
		}
		nodes[i] = locus.Node{Name: name, Weight: weight}
		if shape != "NoZones" {
			nodes[i].Zone = fmt.Sprint("zone-", zone)
		}
	}
	return nodes
}
