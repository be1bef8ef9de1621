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

func TestNginxFilesThatUsersBring(t *testing.T) {
	clitest.AmongInputs(t)
	const paths = "/a /b /c /d"
	for _, c := range []struct{ file, keys, servers, warning string }{
		{"nginx-binary-addr.conf", "192.0.2.101 192.0.2.102 192.0.2.103 192.0.2.104", "2 2 3 3", ""},
		{"nginx-method-twice.conf", paths, "2 2 1 2", ""},
		{"nginx-down-twice.conf", paths, "2 2 1 2", ""},
		{"nginx-backup.conf", paths, "2 2 1 2", ""},
		{"nginx-resolve.conf", paths, "2 3 1 3", "several addresses"},
		{"nginx-include/negated.conf", paths, "2 2 1 2", ""},
		{"nginx-include/hidden.conf", paths, "2 2 1 2", ""},
		{"nginx-include/no-match.conf", paths, "2 2 1 2", "copied away from its includes"},
	} {
		format, want := "%s\t192.0.2.%s:8080\n", ""
		if c.file == "nginx-resolve.conf" {
			format = "%s\tcache-%s.example.com:8080\n"
		}
		for i, server := range strings.Fields(c.servers) {
			want += fmt.Sprintf(format, strings.Fields(c.keys)[i], server)
		}
		got, warnings, _ := command.Invoke("", "locate --nginx "+c.file+" "+c.keys)
		if got != want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: got %q and %q, want %q and %q", c.file, got, warnings, want, c.warning)
		}
	}
	command.Expect(t, "locate --nginx nginx-heavy.conf --replicas 2 k", "may not try the 2 servers shown", 0)
	command.Expect(t, "plan --nginx nginx-heavy.conf --to nginx-heavy.conf --replicas 2", "may not try the 2 servers shown", 0)
	command.Expect(t, "locate --nginx nginx-binary-addr.conf /a", `"/a" is not an IP address`, 1)
	command.Expect(t, "locate --nginx nginx-template.conf k", "fill in the template first", 1)
	command.Expect(t, "locate --nginx nginx-template.conf --upstream hashed k", "fill in the template first", 1)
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
