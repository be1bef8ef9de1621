package source_test

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
)

var historyWarning = regexp.MustCompile(`this file alone places about ([0-9.]+)% of keys differently.* add --save FILE`)

// Each case is judged by following the advice: locate on the saved state is compared with
// locate on the node file alone.
func TestPlanWarnsExactlyWhenTheNodeFileAloneDiffers(t *testing.T) {
	keys := testkit.Names("k", 4000)
	for _, c := range []struct {
		plan, alone string
		differs     bool
	}{
		{"--algo jump --from jump-from.txt --to jump-to.txt", "--algo jump --nodes jump-to.txt", true},
		{"--algo jump --from jump-from.txt --to appended", "--algo jump --nodes appended", false},
		{"--algo jump --from appended --to jump-from.txt", "--algo jump --nodes jump-from.txt", false},
		{"--algo jump --variant jumpback --from appended --to holed", "--algo jump --variant jumpback --nodes holed", true},
		{"--algo jump --from appended --to jump-to.txt", "--algo jump --nodes jump-to.txt", true},
		{"--state holed.json --to holed", "--algo jump --nodes holed", true},
		{"--algo slots --from jump-from.txt --to appended", "--algo slots --nodes appended", true},
		{"--algo slots --from appended --to appended", "--algo slots --nodes appended", false},
		{"--cluster-nodes redis-password-warning.txt --to masters", "--algo slots --nodes masters", true},
		{"--algo partitions --from six --to seven", "--algo partitions --nodes seven", true},
		{"--algo partitions --from six --to six", "--algo partitions --nodes six", false},
		{"--algo partitions --from six --to-partitions 8192", "--algo partitions --partitions 8192 --nodes six", true},
		{"--algo ring --from jump-from.txt --to jump-to.txt", "--algo ring --nodes jump-to.txt", false},
		{"--layout groupcache --from colliding --to reversed", "--layout groupcache --nodes reversed", false},
		{"--layout envoy --from appended --to jump-to.txt", "--layout envoy --nodes jump-to.txt", false},
		{"--algo maglev --layout envoy --from appended --to jump-to.txt", "--algo maglev --layout envoy --nodes jump-to.txt", false},
		{"--algo rendezvous --from jump-from.txt --to holed", "--algo rendezvous --nodes holed", false},
	} {
		clitest.AmongInputs(t)
		clitest.WriteFile(t, "appended", clitest.ReadFile(t, "jump-from.txt")+"store-10\nstore-11\n")
		clitest.CopyEdited(t, "appended", "holed", "store-3\n", "")
		clitest.WriteFile(t, "masters", "192.0.2.1:6379\n192.0.2.2:6379\n192.0.2.3:6379\n192.0.2.9:6379\n")
		clitest.WriteFile(t, "colliding", "1\n11\n111\n") // under groupcache, these share points
		clitest.WriteFile(t, "reversed", "111\n11\n1\n")
		clitest.WriteNodes(t, "six", testkit.InZones(2, 2, 2)...)
		clitest.WriteNodes(t, "seven", append(testkit.InZones(2, 2, 2), locus.Node{Name: "new", Zone: "z0"})...)
		command.Output(t, "", "plan --algo jump --from appended --to holed --save holed.json")

		command.Output(t, "", "plan --save state "+c.plan)
		holders := " "
		if strings.Contains(c.plan, "partitions") {
			holders = " --replicas 3 "
		}
		locate := func(source string) []string {
			return strings.Split(command.Output(t, strings.Join(keys, "\n"), "locate"+holders+source), "\n")
		}
		saved, differing := locate("--state state"), 0
		for i, line := range locate(c.alone) {
			if line != saved[i] {
				differing++
			}
		}

		_, stderr, _ := command.Invoke("", "plan "+c.plan)
		warning := historyWarning.FindStringSubmatch(stderr)
		if (differing > 0) != c.differs || (warning != nil) != c.differs {
			t.Errorf("plan %s: %d keys differ, and it warns %q", c.plan, differing, stderr)
		} else if c.differs && !testkit.Near(differing, len(keys), testkit.Value(strconv.ParseFloat(warning[1], 64))(t)/100) {
			t.Errorf("plan %s: %d of %d keys differ, but it says %s%%", c.plan, differing, len(keys), warning[1])
		}
	}
}
