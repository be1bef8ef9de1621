package grid

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Percent writes a fraction as a percentage.
func Percent(v float64) string {
	if v == 0 {
		return "0"
	}
	return fmt.Sprintf("%.2f%%", 100*v)
}

// Duration writes a number of nanoseconds.
func Duration(ns float64) string { return scaled(ns, "ns", "µs", "ms", "s") }

// Size writes a number of bytes.
func Size(bytes float64) string { return scaled(bytes, "B", "kB", "MB", "GB") }

// scaled writes v to two or three figures, in units that go up by thousands.
func scaled(v float64, units ...string) string {
	for ; math.Round(v) >= 1000 && len(units) > 1; units = units[1:] {
		v /= 1000
	}
	if v < 99.95 {
		return fmt.Sprintf("%.1f %s", v, units[0])
	}
	return fmt.Sprintf("%.0f %s", v, units[0])
}

// Brief shortens what Duration or Size wrote, by rounding 10 or more to a whole number.
func Brief(quantity string) string {
	number, unit, _ := strings.Cut(quantity, " ")
	v, err := strconv.ParseFloat(number, 64)
	if err != nil || v < 10 {
		return quantity
	}
	return fmt.Sprintf("%.0f %s", v, unit)
}

// Count writes a number of things, such as "1 node" or "3 nodes".
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + many
}

// List joins words as a sentence does: "a, b and c".
func List(words []string) string { return join(words, " and ") }

// Alternatives joins words as a choice: "a, b or c".
func Alternatives(words []string) string { return join(words, " or ") }

func join(words []string, conjunction string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + conjunction + words[last]
}
