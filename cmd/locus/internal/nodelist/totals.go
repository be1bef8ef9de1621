package nodelist

// Rows that sum up the others.

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

var (
	totalLabel = regexp.MustCompile(`(?i)^((.* )?(sub-?)?totals?( .*)?|sum|all|overall|summe|gesamt|somme|totale|totaal|suma|итого|合計|合计|总计) ?:?$`)
	// clearTotal matches the labels that cannot be a host or a pod, as "all" or "total" can.
	clearTotal = regexp.MustCompile(`Total|Subtotal|TOTAL|[ :]`)
	// numberFormatting matches the decimals and separators that a spreadsheet adds to a sum.
	numberFormatting = regexp.MustCompile(`[.,]00?$|[,. '\x{a0}\x{202f}]`)
)

// skipTotal reports whether r sums up the rows above it, and warns unless that is certain.
func (l *list) skipTotal(r row) bool {
	if len(l.nodes) == 0 || strings.Contains(r.name, ".") {
		return false
	}
	amount, err := strconv.ParseInt(numberFormatting.ReplaceAllString(r.weight, ""), 10, 64)
	addsUp := err == nil && (amount == l.sum || amount == l.sum-l.sumAtTotal)
	labelled := totalLabel.MatchString(r.name)
	mayBeNode := labelled && !capitalised(r.name) && !r.schema.isBorrowed() && !strings.Contains(r.name, " ")
	expectsTotals := r.schema.isBorrowed() || l.sumAtTotal > 0
	switch {
	case addsUp && mayBeNode && r.zone == "":
		l.warn(r.at, "%.80q is left out as a total; if it is a node, give it a zone", r.name)
	case addsUp && !mayBeNode && (labelled || r.name == "" && len(l.nodes) > 1), labelled && expectsTotals && r.weight == "":
		if !r.schema.isBorrowed() || r.name != "" && !clearTotal.MatchString(r.name) {
			l.warn(r.at, `%.80q is left out as a total; if it is a node, list it first`, cmp.Or(r.name, r.weight))
		}
	case labelled && expectsTotals:
		l.warn(r.at, "%.80q is left out as a total, although the weights above it do not add up to %.40q", r.name, r.weight)
	default:
		recent := l.nodes[max(len(l.nodes)-3, 0):]
		if labelled || addsUp && len(l.nodes) > 1 && (l.isPhrase(r.name) || standsOut(r.name, recent)) {
			l.warn(r.at, "%.80q looks like a total, but is taken for a node; if it is a total, delete it", r.name)
		}
		return false
	}
	l.sumAtTotal = l.sum
	return true
}
