package membership

// Nested zones, where a node's zone is a path such as "rack1/host3".

import (
	"fmt"
	"slices"
	"strings"

	"github.com/locushash/locus"
)

// MaxLevels is the maximum number of parts in a path.
const MaxLevels = 4

// Levels returns the number of parts in a path, which is 0 for no zone.
func Levels(path string) int {
	if path == "" {
		return 0
	}
	return strings.Count(path, "/") + 1
}

// PathPrefix returns the first parts of a path, as many as levels.
func PathPrefix(path string, levels int) string {
	for i := range len(path) {
		if path[i] != '/' {
			continue
		}
		if levels--; levels == 0 {
			return path[:i]
		}
	}
	return path
}

// checkPaths returns an error unless the nodes' zones are sound paths of one depth.
func checkPaths(nodes []locus.Node) error {
	for _, node := range nodes {
		switch levels, first := Levels(node.Zone), nodes[0]; {
		case levels > 0 && slices.Contains(strings.Split(node.Zone, "/"), ""):
			return fmt.Errorf(`%w: zone %.80q of %.80q has an empty part; put slashes only between named levels, as in "rack1/host3"`,
				locus.ErrInvalidNode, node.Zone, node.Name)
		case levels > MaxLevels:
			return fmt.Errorf("%w: zone %.80q of %.80q has %d levels; use at most %d", locus.ErrInvalidNode, node.Zone, node.Name, levels, MaxLevels)
		case levels != Levels(first.Zone):
			return fmt.Errorf("%w: %s, but %s; with nested zones, give every node a path of the same depth",
				locus.ErrInvalidNode, describePath(node), describePath(first))
		}
	}
	return nil
}

func describePath(node locus.Node) string {
	if node.Zone == "" {
		return fmt.Sprintf("%.80q has no zone", node.Name)
	}
	return fmt.Sprintf("zone %.80q of %.80q has depth %d", node.Zone, node.Name, Levels(node.Zone))
}

// groupPaths groups one or more nodes at the given level, counted from 1, and at every
// level below it.
func groupPaths(nodes []locus.Node, r Rules, level int) *Zones {
	z := groupBy(nodes, r, func(path string) string { return PathPrefix(path, level) })
	if level >= Levels(nodes[0].Zone) {
		return z
	}
	z.Inner, z.Within = groupPaths(nodes, r, level+1), make([][]int32, len(z.Members))
	for inner, members := range z.Inner.Members {
		zone := z.Of[members[0]]
		z.Within[zone] = append(z.Within[zone], int32(inner))
	}
	return z
}
