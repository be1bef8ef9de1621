package source_test

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/cmd/locus/internal/locate"
	"github.com/locushash/locus/cmd/locus/internal/plan"
	"github.com/locushash/locus/internal/testkit"
)

var command = clitest.With(locate.Command, plan.NewCommand(1<<16))

// A planJSON holds the fields of a plan that these tests read.
type planJSON struct {
	Moved float64
	Nodes []nodeShare
	Moves []struct {
		From, To string
		Share    float64
		Ranges   []struct{ Start, End string }
	}
	Unreachable []string
}

type nodeShare struct {
	Name          string
	Before, After float64
}

func planned(t *testing.T, args string) (p planJSON) {
	t.Helper()
	stdout, stderr, status := command.Invoke("", "plan --format json "+args)
	if status != 0 {
		t.Fatalf("plan %s: %s", args, stderr)
	}
	testkit.Must(t, json.Unmarshal([]byte(stdout), &p))
	return p
}

// checkRecorded checks that locate gives a real system's recorded answers when the flag
// names a file that holds config.
func checkRecorded(t *testing.T, c testkit.Case, flag, config string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "config")
	clitest.WriteFile(t, path, config)
	var keys, want strings.Builder
	for _, p := range c.Placements {
		keys.WriteString(p[0] + "\n")
		want.WriteString(p[0] + "\t" + p[1] + "\n")
	}
	if got, stderr, _ := command.Invoke(keys.String(), "locate "+flag+" "+path); got != want.String() {
		t.Errorf("%s %s: the answers differ from those recorded. %s", flag, c.Name, stderr)
	}
}

func TestBadFlagsAndFiles(t *testing.T) {
	clitest.AmongSmallFiles(t)
	command.Expect(t, "locate --nodes four k", "give --algo", 2)
	command.Expect(t, "locate --algo ring k", "give one of --nodes", 2)
	command.Expect(t, "locate --nodes four --state four k", "give one of --nodes", 2)
	command.Expect(t, "locate --algo chord --nodes four k", `unknown algorithm "chord"`, 2)
	command.Expect(t, "locate --algo jump --layout nginx --nodes four k", "--layout is for --algo ring", 2)
	command.Expect(t, "locate --layout ketama --nodes four k", "use native, libmemcached", 2)
	command.Expect(t, "locate --state four --vnodes 3 k", "--vnodes goes with --nodes", 2)
	command.Expect(t, "locate --algo maglev --table-size 49 --nodes four k", "the next prime is 53", 2)
	command.Expect(t, "locate --algo ring --nodes four --replicas 0 k", "1 or more", 2)
	command.Expect(t, "locate --algo ring --nodes four --vnodes 0x10 k", `"0x10"`, 2)
	command.Expect(t, "locate --algo maglev --nodes four --table-size 015 k", "the next prime is 17", 2)
	command.Expect(t, "locate --algo ring --nodes -", "standard input cannot", 2)
	command.Expect(t, "locate --algo ring --cluster-nodes cluster k", "is for --algo slots", 2)
	command.Expect(t, "locate --algo ring --nodes missing k", "open missing", 1)
	command.Expect(t, "locate --algo ring --nodes bad k", "bad: line 2: weight 0", 1)
	command.Expect(t, "locate --state list k", "it is a JSON array", 1)
	command.Expect(t, "locate --state four k", "four: invalid state", 1)
	command.Expect(t, "locate --cluster-nodes four k", "four: invalid state: line 1", 1)
}

func TestFlagsThatDoNotGoWithTheSource(t *testing.T) {
	clitest.AmongInputs(t)
	command.Expect(t, "plan --algo ring --from array.json --to nginx.conf", "--to takes a list of nodes unless", 1)
	command.Expect(t, "locate --twemproxy twemproxy.yml --nginx nginx.conf k", "give one of", 2)
	command.Expect(t, "locate --twemproxy twemproxy.yml --algo jump k", "--twemproxy is for --algo ring", 2)
	command.Expect(t, "locate --twemproxy twemproxy.yml --hash-tag {} k", "carry their own settings", 2)
	command.Expect(t, "locate --twemproxy twemproxy.yml --upstream app k", "--upstream goes with --nginx", 2)
	command.Expect(t, "locate --nginx nginx.conf --key-type int 1", "--key-type goes with --nodetool-ring", 2)
}

func TestAnErrorKeepsTheUsersText(t *testing.T) {
	clitest.AmongSmallFiles(t)
	clitest.WriteFile(t, "prod.locus", "n0\nn1 0\n")
	clitest.WriteFile(t, "locus", `"locus: invalid node" 2`)
	command.Expect(t, "locate --algo ring --nodes prod.locus k", "locus: prod.locus: line 2: weight 0", 1)
	command.Expect(t, "locate --state prod.locus k", "locus: prod.locus: invalid state: ", 1)
	command.Expect(t, "locate --state missing.locus k", "open missing.locus: ", 1)
	command.Expect(t, "locate --layout groupcache --nodes locus k", "locus: locus: invalid node: ", 1)
	command.Expect(t, "locate --algo maglev --table-size 49 --nodes four k", "locus: invalid configuration: TableSize", 2)
}
