package testkit

import (
	"os"
	"testing"
)

// Thorough is true under LOCUS_THOROUGH=1, which turns on the tests, and the sizes
// of tests, that take too long for every run.
var Thorough = os.Getenv("LOCUS_THOROUGH") == "1"

// Slow leaves a test out of a run with -short.
func Slow(tb testing.TB) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("too slow for -short")
	}
}
