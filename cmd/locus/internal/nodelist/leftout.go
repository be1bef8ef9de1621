package nodelist

// Columns that are left out, but may hold weights or ports under another heading.

import "regexp"

// A leftOutColumn is a column, or a key of JSON objects, that has no role.
type leftOutColumn struct {
	heading string
	at      place
	numeric bool // every cell so far is a number
}

var (
	quantity = regexp.MustCompile(`^[0-9]+([.,][0-9]+)?$`)
	// counters matches the headings of numbers that are plainly not weights.
	counters    = regexp.MustCompile(`(?i)^(|no\.?|id|index|row|restarts|age)$`)
	portHeading = regexp.MustCompile(`(?i)port`)
)

// noteLeftOut looks at the cells of a row that have no role.
func (b *builder) noteLeftOut(at place, headings []string, roles []role, row []string) {
	for i, heading := range headings {
		if roles[i] != noRole {
			continue
		}
		column := b.leftOut[heading]
		if column == nil {
			column = &leftOutColumn{heading, at, true}
			b.leftOut[heading] = column
			b.leftOutInOrder = append(b.leftOutInOrder, column)
		}
		column.numeric = column.numeric && i < len(row) && quantity.MatchString(row[i])
	}
}

func (b *builder) suspectColumns() {
	hasPorts := b.portHeaded || endsInPort.MatchString(b.Nodes[0].Name)
	hasWeights := b.weightHeaded
	for _, column := range b.leftOutInOrder {
		isPort := portHeading.MatchString(column.heading)
		switch {
		case !column.numeric || counters.MatchString(column.heading):
		case isPort && !hasPorts:
			hasPorts = true
			b.warn(column.at, `column %.40q is left out, so the names have no port; if they should have, call it "port"`, column.heading)
		case !isPort && !hasWeights:
			hasWeights = true
			b.warn(column.at, `column %.40q is left out, so every node has weight 1; if it holds the weights, call it "weight"`, column.heading)
		}
	}
}
