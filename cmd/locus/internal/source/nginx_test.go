package source_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/ring"
)

func TestNginxMatchesTheRecording(t *testing.T) {
	for _, c := range append(testkit.Vectors(t, "nginx.json").Cases, testkit.Vectors(t, "extras/nginx-down.json").Cases...) {
		config := "upstream u { hash $key consistent;"
		for _, node := range c.Nodes {
			config += fmt.Sprintf(" server %s weight=%d", node.Name, node.Weight)
			if slices.Contains(c.Down, node.Name) {
				config += " down"
			}
			config += ";"
		}
		checkRecorded(t, c, "--nginx", config+"}")
	}
}

func TestAServerThatIsDownIsSkipped(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.CopyEdited(t, "nginx.conf", "down.conf", "weight=2", "weight=2 down; server 192.0.2.3:8080")
	clitest.CopyEdited(t, "nginx.conf", "dead.conf", "weight=2;\n  server 192.0.2.2:8080", "down")
	b := testkit.Value(ring.New(ring.Config{Layout: ring.Nginx}))(t)
	testkit.Must(t, b.Add("192.0.2.3:8080", "192.0.2.2:8080")) // they share no point with the third
	keys := testkit.Names("/k", 50)
	if got := command.Output(t, strings.Join(keys, "\n"), "locate --nginx down.conf --replicas 3"); got != clitest.Answers(b, 3, keys...) {
		t.Errorf("got %q", got)
	}
	got := planned(t, "--nginx nginx.conf --to down.conf")
	clitest.WriteFile(t, "before", "192.0.2.1:8080 2\n192.0.2.2:8080\n")
	clitest.WriteFile(t, "after", "192.0.2.2:8080\n192.0.2.3:8080\n")
	if want := planned(t, "--layout nginx --from before --to after"); !reflect.DeepEqual(got, want) {
		t.Errorf("the plan has the shares %v, want %v, or other moves", got.Nodes, want.Nodes)
	}
	if dead := planned(t, "--nginx nginx.conf --to dead.conf"); dead.Moved != 1 || dead.Moves[0].To != "" {
		t.Errorf("with every server down, %v moves", dead.Moved)
	}
	if stdout, _, status := command.Invoke("\n", "locate --nginx nginx.conf"); stdout != "\t\n" || status != 1 {
		t.Errorf("the empty key gives %q with status %d", stdout, status)
	}
}

func TestNginxMessages(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.CopyEdited(t, "nginx.conf", "down.conf", "weight=2", "weight=2 down; server 192.0.2.3:8080")
	clitest.CopyEdited(t, "nginx.conf", "rekeyed.conf", "hash $", "hash $host$")

	command.Expect(t, "locate --nginx nginx.conf --upstream web k", `no upstream "web"`, 1)
	command.Expect(t, "plan --nginx nginx.conf --to rekeyed.conf", "any request may change server", 1)
	command.Expect(t, "locate --nginx nginx.conf --replicas 2 --zones k", "--zones does not go with --nginx", 2)
	command.Expect(t, "locate --nginx -", "standard input cannot", 2)
	command.Expect(t, "plan --nginx nginx.conf --to down.conf --save state", "--save does not go with a server that is down", 2)
	command.Expect(t, "plan --nginx nginx.conf --rebalance", "--rebalance is for", 2)
	command.Expect(t, "plan --nginx nginx.conf --to missing.conf", "open missing.conf", 1)
}
