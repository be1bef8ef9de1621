package nodelist

// Totals, headings and ports, which must not become nodes or weights in silence.

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/locushash/locus"
)

var totalLabel = regexp.MustCompile(`(?i)^((.* )?(sub-?)?totals?( .*)?|sum|all|overall|summe|gesamt|somme|totale|totaal|suma|итого|合計|合计|总计) ?:?$`)

// isTotal reports whether e sums up the rows above it, and warns if it only may.
func (b *builder) isTotal(at place, e entry) bool {
	if len(b.Nodes) == 0 || strings.Contains(e.name, ".") {
		return false
	}
	sum := amount(e.weight)
	addsUp := sum == b.weights || sum == b.sinceTotal
	labelled := totalLabel.MatchString(e.name)
	switch {
	case addsUp && (labelled || e.name == "" && len(b.Nodes) > 1):
		return true
	case labelled && (b.foreign || b.totalled):
		if e.weight != "" {
			b.warn(at, "%.80q is left out as a total, although the weights above it do not add up to %.40q", e.name, e.weight)
		}
		return true
	case labelled, addsUp && len(b.Nodes) > 1 && standsOut(e.name, b.Nodes[max(len(b.Nodes)-3, 0):]):
		b.warn(at, "%.80q looks like a total, but is taken for a node; if it is a total, delete it", e.name)
	}
	return false
}

var (
	decimals   = regexp.MustCompile(`[.,]00?$`)
	separators = strings.NewReplacer(",", "", ".", "", " ", "", "'", "", "\u00a0", "", "\u202f", "")
)

// amount reads a sum as a spreadsheet shows it, or returns -1.
func amount(cell string) int64 {
	n, err := strconv.ParseInt(separators.Replace(decimals.ReplaceAllString(cell, "")), 10, 64)
	if err != nil {
		return -1
	}
	return n
}

func capitalised(name string) bool {
	first, _ := utf8.DecodeRuneInString(name)
	return unicode.IsUpper(first)
}

// standsOut reports whether name is a mere word among names of another kind.
func standsOut(name string, others []locus.Node) bool {
	if name == "localhost" || strings.ContainsAny(name, "0123456789./") {
		return false
	}
	allHosts, anyCapital := true, false
	for _, other := range others {
		allHosts = allHosts && strings.ContainsAny(other.Name, ".:")
		anyCapital = anyCapital || capitalised(other.Name)
	}
	return allHosts || capitalised(name) && !anyCapital || strings.HasSuffix(name, ":")
}

// suspectText warns of a lone name that may be a stray heading or a note.
func (b *builder) suspectText(at place, e entry) {
	if e != (entry{name: e.name}) || at.unit != "line" {
		return
	}
	if capitalised(e.name) && !strings.ContainsAny(e.name, "0123456789") && meaningOf(e.name) >= 0 {
		b.warn(at, "%.80q looks like a heading, but is taken for a node; if it is a heading, delete it and the lines above it", e.name)
	} else if len(b.Nodes) > 0 && strings.Contains(e.name, " ") && !strings.Contains(b.Nodes[0].Name, " ") {
		b.warn(at, "%.80q looks like a note, but is taken for a node; if it is a note, start it with #", e.name)
	}
}

// suspectHeading warns of a first node that may be a heading in words we do not know.
func (b *builder) suspectHeading() {
	first, others := b.Nodes[0], b.Nodes[1:]
	if !b.headed && len(others) > 0 && first.Weight == 1 && standsOut(first.Name, others) {
		b.warn(b.places[first.Name], `%.80q looks like a heading, but is taken for a node; if it is a heading, change it to "name"`, first.Name)
	}
}

var (
	// cachePorts are numbers that nobody picks as a weight.
	cachePorts = []int{6379, 11211, 22121}
	usualPorts = []int{80, 443, 3000, 3306, 5000, 5432, 7000, 8000, 8080, 8443, 9000, 9042, 9092, 9200, 27017}
)

// suspectPorts warns of weights that may be ports.
func (b *builder) suspectPorts() {
	if b.weightHeaded {
		return
	}
	allLikely := true
	for _, node := range b.Nodes {
		if endsInPort.MatchString(node.Name) && !isIP(node.Name) {
			return
		}
		// Fleets number their ports upward from a usual one.
		near := func(port int) bool {
			return node.Weight == port || port > 1023 && port < node.Weight && node.Weight < port+100
		}
		allLikely = allLikely && (slices.ContainsFunc(usualPorts, near) || slices.ContainsFunc(cachePorts, near))
	}
	for _, node := range b.Nodes {
		if allLikely || slices.Contains(cachePorts, node.Weight) {
			b.warn(b.places[node.Name], `numbers such as %d look like ports, but are taken for weights; add the header row "host,port" or "name,weight" to say which`, node.Weight)
			return
		}
	}
}
