package nodelist

// Totals, headings, ports and other strays, which must not become nodes or weights in silence.

import (
	"fmt"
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
	recent := b.Nodes[max(len(b.Nodes)-3, 0):]
	mayBeNode := labelled && !capitalised(e.name) && !b.foreign && !strings.Contains(e.name, " ")
	switch {
	case addsUp && mayBeNode && e.zone == "":
		b.warn(at, "%.80q is left out as a total; if it is a node, give it a zone", e.name)
		return true
	case addsUp && !mayBeNode && (labelled || e.name == "" && len(b.Nodes) > 1):
		return true
	case labelled && (b.foreign || b.totalled):
		if e.weight != "" {
			b.warn(at, "%.80q is left out as a total, although the weights above it do not add up to %.40q", e.name, e.weight)
		}
		return true
	case labelled, addsUp && len(b.Nodes) > 1 && (b.isPhrase(e.name) || standsOut(e.name, recent)):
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

// isProperWord reports whether name has a capital first, and no digits.
func isProperWord(name string) bool {
	return capitalised(name) && !strings.ContainsAny(name, "0123456789")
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

// isPhrase reports whether name has several words, unlike the first node's.
func (b *builder) isPhrase(name string) bool {
	return len(b.Nodes) > 0 && strings.Contains(name, " ") && !strings.Contains(b.Nodes[0].Name, " ")
}

// suspectText warns of a lone name that may be a stray heading or a note.
func (b *builder) suspectText(at place, e entry) {
	if e != (entry{name: e.name}) || at.unit != "line" {
		return
	}
	isWord := isProperWord(e.name)
	switch {
	case isWord && meaningOf(e.name) >= 0 && (b.headed || len(b.Nodes) > 0): // the first is for suspectHeading
		b.warn(at, "%.80q looks like a heading, but is taken for a node; if it is a heading, delete it and the lines above it", e.name)
	case b.isPhrase(e.name):
		b.warn(at, "%.80q looks like a note, but is taken for a node; if it is a note, start it with #", e.name)
	case isWord && b.weightHeaded && !strings.ContainsAny(e.name, ".-"):
		b.warnOnce(at, "%.80q looks like the title of a group of rows, but is taken for a node; delete it, or give it a weight", e.name)
	}
}

// oddNames are valid names that were probably meant for something else.
var oddNames = []struct {
	pattern *regexp.Regexp
	warning string
}{
	{regexp.MustCompile(`^(?i)(none|null|nil|undefined|n/a|tbd)$`), "%.80q looks like a missing value, but is taken for a node; if it is not one, delete it"},
	{regexp.MustCompile(`^(Average|Mean|Median|Count|Min(imum)?|Max(imum)?):?$`), "%.80q looks like a summary of the rows, but is taken for a node; if it is not one, delete it"},
	{regexp.MustCompile(`^[^ ,;]*[.:][0-9]+[ ,;]`), "%.80q looks like several fields, but all of it is taken for one name; quote each by itself"},
	{regexp.MustCompile(`^.*(\[[0-9]+[-:][0-9]+\]|\{[0-9]+\.\.[0-9]+\})`), "%.80q looks like a range of names, but is taken for one; write each out"},
	{regexp.MustCompile(`^.*([?&]weight=|/\?)[0-9]`), `%.80q seems to hold a weight, but all of it is taken for the name; to give a weight, write "host:port weight"`},
}

func (b *builder) suspectName(at place, name string) {
	for _, odd := range oddNames {
		if odd.pattern.MatchString(name) {
			b.warnOnce(at, odd.warning, name)
		}
	}
}

// suspectZones warns of one zone that is spelt two ways, and so could get two copies of a key.
func (b *builder) suspectZones() {
	spellings := map[string]string{} // by the zone in lower case
	for _, node := range b.Nodes {
		folded := strings.ToLower(node.Zone)
		earlier, seen := spellings[folded]
		if seen && earlier != node.Zone {
			b.warn(b.places[node.Name], "%.80q and %.80q are taken for two zones; if they are one, spell them alike", earlier, node.Zone)
			return
		}
		spellings[folded] = node.Zone
	}
}

// suspectPrompts warns of a last prompt that is unlike the first. After a file with
// no final line ending, a shell puts its prompt straight after the last name.
func (b *builder) suspectPrompts(prompts []string) {
	if len(prompts) == 0 {
		return
	}
	last := prompts[len(prompts)-1]
	user, _, hasUser := strings.Cut(last, "@")
	repeated := len(prompts) > 1 && strings.HasPrefix(prompts[0], user+"@")
	if hasUser && !repeated {
		b.Warnings = append(b.Warnings, fmt.Sprintf("%.80q is left out as a shell's prompt; if it starts with a node, put that on a line of its own", last))
	}
}

// suspectHeading warns of a first node that may be a heading after all.
func (b *builder) suspectHeading() {
	first, others := b.Nodes[0], b.Nodes[1:]
	if b.headed || len(others) == 0 || first.Weight != 1 {
		return
	}
	isKnown := namesNodes(first.Name) || capitalised(first.Name) && meaningOf(first.Name) >= 0
	if standsOut(first.Name, others) || isKnown && first.Zone == "" {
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
