package nodelist

import (
	"fmt"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
)

// A Misspelling is a zone that is spelt in two ways, and so could get two copies of a key.
type Misspelling struct {
	First, Second string
	Node          string // the first node that has the second spelling
}

func (m Misspelling) String() string {
	return fmt.Sprintf("%.80q and %.80q are taken for two zones; if they are one, spell them alike", m.First, m.Second)
}

// MisspeltZones finds the zones that differ only in case, or in the spaces around them. If
// zones are paths, it compares them at every level.
func MisspeltZones(nodes []locus.Node) (found []Misspelling) {
	type spelling struct{ path, lastPart string }
	first := map[string]spelling{} // by the path in lower case and without those spaces
	reported := map[spelling]bool{}
	for _, node := range nodes {
		parts, folded := strings.SplitN(node.Zone, "/", membership.MaxLevels+1), ""
		for i, part := range parts {
			folded += strings.ToLower(trim(part)) + "/"
			current := spelling{strings.Join(parts[:i+1], "/"), part}
			switch earlier, seen := first[folded]; {
			case !seen:
				first[folded] = current
			case earlier.lastPart != part && !reported[current]:
				reported[current] = true
				found = append(found, Misspelling{earlier.path, current.path, node.Name})
			}
		}
	}
	return found
}
