package nodelist

// Warnings about columns that are left out, but may hold what the user meant to give.

import (
	"regexp"
	"slices"
	"strings"
)

// An unusedColumn is a column, or a key of JSON objects, that has no role.
type unusedColumn struct {
	heading     string
	at          place
	nameHeading string // of the column that gives the names
	numeric     bool   // every cell is a number
	hasAddress  bool   // some cell could be a node's address
	hasZone     bool   // some cell has a label that gives a zone
}

// noteUnused records the cells of a row that have no role.
func (f *file) noteUnused(at place, headings []string, roles []role, cells []string) {
	for i, heading := range headings {
		if roles[i] != noRole {
			continue
		}
		column := f.unusedByHeading[heading]
		if column == nil {
			column = &unusedColumn{heading: heading, at: at, nameHeading: rowOf(headings, roles).name, numeric: true}
			f.unused, f.unusedByHeading[heading] = append(f.unused, column), column
		}
		cell := ""
		if i < len(cells) {
			cell = cells[i]
		}
		column.numeric = column.numeric && quantity.MatchString(cell)
		// A column is alike throughout, so the first rows show what it holds.
		if len(f.rows) < sampledRows {
			column.hasAddress = column.hasAddress || mayBeAddress(heading, cell)
			column.hasZone = column.hasZone || zoneLabel.MatchString(cell)
		}
	}
}

const sampledRows = 100

var (
	addressHeading = regexp.MustCompile(`(?i)(address(es)?|addr|host|host.?name|fqdn|dns.?name|endpoint)$`)
	hostName       = regexp.MustCompile(`^\pL[\pL\d.-]*(:\d+)?$`)
	// addressInText matches what may be an IP address, as in a list or a nested JSON object.
	addressInText = regexp.MustCompile(`\b\d+(\.\d+){3}\b|[[:xdigit:]]*(:[[:xdigit:]]*){2,}`)
	zoneLabel     = regexp.MustCompile(`(?i)\b(availability.?)?zone(=|" *:)`)
)

func mayBeAddress(heading, cell string) bool {
	return addressHeading.MatchString(heading) && hostName.MatchString(cell) || slices.ContainsFunc(addressInText.FindAllString(cell, 8), isIP)
}

// counters matches the headings of numbers that are plainly not weights.
var counters = regexp.MustCompile(`(?i)^(|no\.?|id|index|row|restarts|age)$`)

// checkUnusedNumbers warns of columns that may hold weights or ports under another heading.
func checkUnusedNumbers(l *list) {
	hasPorts := l.file.schema.has(portRole) || hasPort(l.nodes[0])
	hasWeights := l.file.schema.has(weightRole)
	for _, column := range l.file.unused {
		isPort := strings.Contains(strings.ToLower(column.heading), "port")
		switch {
		case !column.numeric || counters.MatchString(column.heading):
		case isPort && !hasPorts:
			hasPorts = true
			l.warn(column.at, `column %.40q is left out, so the names have no port; if they should have, call it "port"`, column.heading)
		case !isPort && !hasWeights:
			hasWeights = true
			l.warn(column.at, `column %.40q is left out, so every node has weight 1; if it holds the weights, call it "weight"`, column.heading)
		}
	}
}

// checkUnusedText warns of columns that may hold the addresses or the zones. assignName has
// warned already of those whose heading says that they name nodes.
func checkUnusedText(l *list) {
	for _, column := range l.file.unused {
		if column.hasAddress && !namesNodes(column.heading) {
			l.warn(column.at, `nodes are named from column %.40q, not %.40q, which holds addresses; if that is wrong, call it "host" and delete the other`,
				column.nameHeading, column.heading)
		}
		if column.hasZone && !l.file.schema.has(zoneRole) {
			l.warn(column.at, `column %.40q is left out, so no node has a zone; to use the zones in it, give them a column called "zone"`, column.heading)
		}
	}
}
