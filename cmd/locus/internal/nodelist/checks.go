package nodelist

// The checks for valid nodes that were probably meant as something else. Each adds a
// warning, and changes nothing.

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/locushash/locus"
)

// A suspicion tests a row and its node, before the node joins the list.
type suspicion func(*list, row, locus.Node) bool

var rowChecks = []struct {
	suspects suspicion
	repeats  bool   // false for a fault that every row is likely to share
	warning  string // takes the node's name
}{
	{keptWeightInName, false, `%.80q looks like host:port:weight, but all of it is taken for the name; to give a weight, write "host:port weight"`},
	{isStrayHeading, true, "%.80q looks like a heading, but is taken for a node; if it is a heading, delete it and the lines above it"},
	{isNote, true, "%.80q looks like a note, but is taken for a node; if it is a note, start it with #"},
	{isGroupTitle, false, "%.80q looks like the title of a group of rows, but is taken for a node; delete it, or give it a weight"},
	{named(`^(?i)(none|null|nil|undefined|n/a|tbd)$`), false, "%.80q looks like a missing value, but is taken for a node; if it is not one, delete it"},
	{named(`^(Average|Mean|Median|Count|Min(imum)?|Max(imum)?):?$`), false, "%.80q looks like a summary of the rows, but is taken for a node; if it is not one, delete it"},
	{named(`^[^ ,;]*[.:][0-9]+[ ,;]`), false, "%.80q looks like several fields, but all of it is taken for one name; quote each by itself"},
	{named(`^(.*[.:].*\|.|.+\|.*[.:]|.+\|[0-9]+$|[\w.-]+=.*[.:][0-9]+$)`), false, `%.80q looks like several fields, but all of it is taken for one name; write each node as "host:port", on a line of its own`},
	{hasOuterSpace, false, "%.80q has a space at one end of its name or zone, and so differs from the same text without it; delete the space, unless your program has it too"},
	{hasUnitForZone, false, "%.80q has a zone that looks like the unit of its weight; write every capacity as a whole number of one unit, and leave the unit out"},
	{named(`^.*(\[[0-9]+[-:][0-9]+\]|\{[0-9]+\.\.[0-9]+\})`), false, "%.80q looks like a range of names, but is taken for one; write each out"},
	{named(`^.*([?&]weight=|/\?)[0-9]`), false, `%.80q seems to hold a weight, but all of it is taken for the name; to give a weight, write "host:port weight"`},
}

// listChecks run once the list is complete.
var listChecks = []func(*list){checkFirstNode, checkPorts, checkBlankWeights, checkZones, checkUnusedNumbers, checkUnusedText, checkPrompts}

func named(pattern string) suspicion {
	compiled := regexp.MustCompile(pattern)
	return func(_ *list, _ row, node locus.Node) bool { return compiled.MatchString(node.Name) }
}

func keptWeightInName(_ *list, r row, node locus.Node) bool {
	return r.port == "" && node.Name == r.name && holdsWeight(r.name)
}

// hasOuterSpace is true only of JSON, since the other formats trim each cell.
func hasOuterSpace(_ *list, r row, _ locus.Node) bool {
	return r.name != trim(r.name) || r.zone != trim(r.zone)
}

func hasUnitForZone(_ *list, r row, _ locus.Node) bool { return r.hasUnitForZone() }

// isLoneName reports whether the row is a line with only a name on it.
func (r row) isLoneName() bool { return r.at.unit == "line" && r.port+r.weight+r.zone == "" }

// isStrayHeading leaves the first line of a plain list to checkFirstNode.
func isStrayHeading(l *list, r row, _ locus.Node) bool {
	return r.isLoneName() && isProperWord(r.name) && meaningOf(r.name) >= 0 && (r.schema != nil || len(l.nodes) > 0)
}

func isNote(l *list, r row, node locus.Node) bool {
	return r.isLoneName() && l.isPhrase(r.name) && !isStrayHeading(l, r, node)
}

func isGroupTitle(l *list, r row, _ locus.Node) bool {
	isWord := isProperWord(r.name) && !strings.ContainsAny(r.name, ".-") && !l.isPhrase(r.name)
	return r.isLoneName() && r.schema.has(weightRole) && isWord && meaningOf(r.name) < 0
}

// isPhrase reports whether name has several words, unlike the first node's.
func (l *list) isPhrase(name string) bool {
	return len(l.nodes) > 0 && strings.Contains(name, " ") && !strings.Contains(l.nodes[0].Name, " ")
}

// standsOut reports whether name is an ordinary word among names of another kind.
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

// checkFirstNode warns of a first node that may be a heading.
func checkFirstNode(l *list) {
	first, others := l.nodes[0], l.nodes[1:]
	if l.file.schema != nil || len(others) == 0 || first.Weight != 1 {
		return
	}
	isKnown := namesNodes(first.Name) || capitalised(first.Name) && meaningOf(first.Name) >= 0
	if standsOut(first.Name, others) || isKnown && first.Zone == "" {
		l.warn(l.places[first.Name], `%.80q looks like a heading, but is taken for a node; if it is a heading, change it to "name"`, first.Name)
	}
}

var (
	// cachePorts are numbers that nobody picks as a weight.
	cachePorts = []int{6379, 11211, 22121}
	usualPorts = append([]int{80, 443, 3000, 3306, 5000, 5432, 7000, 8000, 8080, 8443, 9000, 9042, 9092, 9200, 27017}, cachePorts...)
)

func hasPort(node locus.Node) bool { return endsInPort.MatchString(node.Name) && !isIP(node.Name) }

// checkPorts warns of weights that may be ports.
func checkPorts(l *list) {
	if l.file.schema.has(weightRole) || slices.ContainsFunc(l.nodes, hasPort) {
		return
	}
	allLikely := !slices.ContainsFunc(l.nodes, func(node locus.Node) bool { return !isLikelyPort(node.Weight) })
	for _, node := range l.nodes {
		if allLikely || slices.Contains(cachePorts, node.Weight) {
			l.warn(l.places[node.Name], `numbers such as %d look like ports, but are taken for weights; add the header row "host,port" or "name,weight" to say which`, node.Weight)
			return
		}
	}
}

// isLikelyPort allows for clusters that number their ports upward from a usual one.
func isLikelyPort(n int) bool {
	return slices.ContainsFunc(usualPorts, func(port int) bool { return n == port || port > 1023 && port < n && n < port+100 })
}

// checkBlankWeights warns of nodes that are given no weight, if the default of 1 is less than
// half of the average. Among weights of 1 and 2, a blank is most likely meant as 1.
func checkBlankWeights(l *list) {
	if l.sum <= 2*int64(len(l.nodes)) {
		return
	}
	heaviest := slices.MaxFunc(l.nodes, func(a, b locus.Node) int { return a.Weight - b.Weight })
	for _, name := range l.unweighted {
		l.warn(l.places[name], "%.80q has no weight, so it gets weight 1, while %.80q has %d; write its weight, even if that is 1",
			name, heaviest.Name, heaviest.Weight)
	}
}

// checkZones warns of each zone that is spelt in two ways.
func checkZones(l *list) {
	for _, m := range MisspeltZones(l.nodes) {
		l.warn(l.places[m.Node], "%v", m)
	}
}

// checkPrompts warns of a last prompt that is unlike the first. After a file with
// no final line ending, a shell puts its prompt straight after the last name.
func checkPrompts(l *list) {
	if len(l.prompts) == 0 {
		return
	}
	last := l.prompts[len(l.prompts)-1]
	user, _, hasUser := strings.Cut(last, "@")
	repeated := len(l.prompts) > 1 && strings.HasPrefix(l.prompts[0], user+"@")
	if hasUser && !repeated {
		l.messages = append(l.messages, fmt.Sprintf("%.80q is left out as a shell's prompt; if it starts with a node, put that on a line of its own", last))
	}
}
