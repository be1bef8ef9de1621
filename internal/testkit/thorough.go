package testkit

import "os"

// Thorough is true under LOCUS_THOROUGH=1, which turns on the tests, and the sizes
// of tests, that take too long for every run.
var Thorough = os.Getenv("LOCUS_THOROUGH") == "1"
