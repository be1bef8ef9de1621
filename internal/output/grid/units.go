package grid

import (
	"fmt"
	"math"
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
