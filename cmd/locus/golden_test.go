package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/cmd/locus/internal/locate"
	"github.com/locushash/locus/cmd/locus/internal/plan"
	"github.com/locushash/locus/internal/testkit"
)

var update = flag.Bool("update", false, "rewrite the golden files")

const goldenKeys = " user:1 user:2 /index.html 42"

// everySource gives a file to each source, so that refusals are pinned too.
var everySource = []string{
	"locate --algo rendezvous --nodes FILE --replicas 2 --zones" + goldenKeys,
	"locate --layout twemproxy --nodes FILE" + goldenKeys,
	"locate --state FILE" + goldenKeys,
	"locate --cluster-nodes FILE" + goldenKeys,
	"locate --twemproxy FILE" + goldenKeys,
	"locate --nginx FILE" + goldenKeys,
	"locate --nodetool-ring FILE --replication 2" + goldenKeys,
	"plan --algo slots --from FILE --to array.json",
	"plan --cluster-nodes FILE --rebalance",
}

// goldenPlans are run in each output format.
var goldenPlans = map[string]string{
	"ring":       "--algo ring --vnodes 4 --from sheet-notes.csv --to array.json",
	"jump":       "--algo jump --from array.json --to sheet-notes.csv",
	"rendezvous": "--algo rendezvous --from sheet-notes.csv --to sheet-total.csv --replicas 2 --zones",
	"maglev":     "--algo maglev --table-size 31 --from sheet-notes.csv --to array.json",
	"partitions": "--algo partitions --partitions 12 --replicas 2 --from sheet-notes.csv --to sheet-total.csv",
	"disks":      "--algo partitions --partitions 24 --nested-zones --fixed-positions --from disks-nested.txt --to disks-nested.txt --to-replicas 4",
	"redis":      "--cluster-nodes redis-failed-master.txt --rebalance",
	"twemproxy":  "--twemproxy twemproxy.yml --to twemproxy.yml",
	"nginx":      "--nginx nginx.conf --to nginx.conf",
	"cassandra":  "--nodetool-ring nodetool-ring.txt --replication east=2,west=1 --to-replication east=3,west=1",
}

func TestOutputMatchesGoldenFiles(t *testing.T) {
	golden := testkit.Value(filepath.Abs("testdata/golden"))(t)
	t.Chdir("../../testdata/inputs")
	commands := map[string][]string{}
	for _, entry := range testkit.Value(os.ReadDir("."))(t) {
		if entry.IsDir() || entry.Name() == "README.md" {
			continue
		}
		for _, command := range everySource {
			commands[entry.Name()] = append(commands[entry.Name()], strings.ReplaceAll(command, "FILE", entry.Name()))
		}
	}
	for name, args := range goldenPlans {
		for _, format := range []string{"text", "json", "html"} {
			commands["plan-"+name] = append(commands["plan-"+name], "plan "+args+" --format "+format)
		}
	}
	program := clitest.With(locate.Command, plan.NewCommand(1<<12))

	for name, list := range commands {
		var got string
		for _, args := range list {
			stdout, stderr, status := program.Invoke("", args)
			got += fmt.Sprintf("$ locus %s\n%s-- standard error, status %d\n%s\n", args, stdout, status, stderr)
		}
		path := filepath.Join(golden, name+".golden")
		if *update {
			testkit.Must(t, os.WriteFile(path, []byte(got), 0o600))
		}
		if want := string(testkit.Value(os.ReadFile(path))(t)); got != want {
			t.Errorf("the output for %s has changed; to see how, run this test with -update, then git diff", name)
		}
	}
}
