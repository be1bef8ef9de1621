// Package browser tests the pages that "locus compare" and "locus plan" write, in a
// real browser at the sizes of a phone and a desktop, in light and in dark.
//
// On Debian, install chromium; LOCUS_CHROMIUM names another browser of its family.
// Without one the tests are skipped, or fail if LOCUS_REQUIRE_BROWSER is set. To keep
// a picture of each page, run
//
//	go test . -screenshots /some/folder
package browser
