package algorithms_test

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

// inlined lists, by file, the calls that lookups need the compiler to inline. A call costs
// about a tenth of a lookup, and some of these are within a few points of the compiler's budget.
var inlined = map[string][]string{
	"ring/balancer.go":           {"(*Hasher).Key", "(*table).target", "(*index).guess", "(*Picks).Start"},
	"jump/balancer.go":           {"(*Hasher).Key", "(*Hasher).Bytes", "(*table).locate", "tabledJump", "lastJump", "(*table).nameAt", "(*Picks).Start"},
	"jump/rank.go":               {"redraw", "(*Picks).Offer", "(*Picks).offer"},
	"rendezvous/balancer.go":     {"(*Hasher).Key", "(*table).locate", "(*Picks).Start"},
	"rendezvous/table.go":        {"(*table).scorer", "(*Estimator).Lowest"},
	"maglev/balancer.go":         {"(*Hasher).Key", "(*table).locate", "(*modulus).near", "(*Picks).Start"},
	"maglev/table.go":            {"(*modulus).of", "(*table).stride", "(*Picks).Offer", "(*Picks).offer"},
	"maglev/hooks.go":            {"(*ZoneSet).Add"},
	"slots/balancer.go":          {"Of", "(*Picks).Start"},
	"partitions/balancer.go":     {"(*Hasher).Key", "(*table).locate"},
	"partitions/table.go":        {"(*table).row", "(*Picks).Start", "(*Picks).Offer", "(*Picks).offer"},
	"internal/ranking/picks.go":  {"(*Picks).end"},
	"internal/ranking/finish.go": {"Cost"},
}

func TestLookupsAreInlined(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil || runtime.GOARCH != "amd64" || testkit.Race {
		t.Skip("it needs the go command, on amd64, and says nothing new under the race detector")
	}
	build := exec.Command("go", "build", "-gcflags=-m", "./ring", "./jump", "./rendezvous", "./maglev", "./slots", "./partitions", "./internal/ranking")
	build.Dir = "../.."
	output, err := build.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	type call struct{ file, callee string }
	done := map[call]bool{}
	line := regexp.MustCompile(`((?:internal/)?\w+/\w+\.go):\S+ inlining call to (?:\w+\.)?(\S+)`)
	for _, m := range line.FindAllStringSubmatch(filepath.ToSlash(string(output)), -1) {
		done[call{m[1], m[2]}] = true
	}
	for file, callees := range inlined {
		for _, callee := range callees {
			if !done[call{file, callee}] {
				t.Errorf("%s does not inline %s; go build -gcflags=-m=2 says why", file, callee)
			}
		}
	}
}
