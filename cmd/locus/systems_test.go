package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/ring"
)

// amongInputs moves the test into a copy of testdata/inputs, with some changed files.
func amongInputs(t *testing.T) {
	t.Helper()
	dir := t.TempDir()
	testkit.Must(t, os.CopyFS(dir, os.DirFS("../../testdata/inputs")))
	t.Chdir(dir)
	for _, edit := range [][4]string{
		{"twemproxy.yml", "more.yml", "shard-2\n", "shard-2\n   - 192.0.2.3:6379:2 shard-3\n"},
		{"twemproxy.yml", "moved.yml", "192.0.2.2:6379:1 shard-2", "192.0.2.7:6379:1 shard-2"},
		{"twemproxy.yml", "renamed.yml", "shard-2", "two"},
		{"twemproxy.yml", "tagged.yml", "hash: fnv1a_64", `hash_tag: "{}"`},
		{"twemproxy.yml", "modula.yml", "ketama", "modula"},
		{"nginx.conf", "down.conf", "weight=2", "weight=2 down; server 192.0.2.3:8080"},
		{"nginx.conf", "rekeyed.conf", "hash $", "hash $host$"},
		{"redis-failed-master.txt", "cut.txt", " 10923-16383", ""},
		{"nginx.conf", "dead.conf", "weight=2;\n  server 192.0.2.2:8080", "down"},
		{"nodetool-ring.txt", "joining.txt", "192.0.2.3   r2          Up     Normal ", "192.0.2.3   r2          Up     Joining"},
	} {
		text := string(testkit.Value(os.ReadFile(edit[0]))(t))
		testkit.Must(t, os.WriteFile(edit[1], []byte(strings.Replace(text, edit[2], edit[3], 1)), 0o600))
	}
}

func jsonPlan(t *testing.T, args string) plan {
	t.Helper()
	stdout, stderr, status := invoke("", "plan --format json "+args)
	if status != 0 {
		t.Fatalf("plan %s: %s", args, stderr)
	}
	return decodePlan(t, stdout)
}

func TestRecordedSystemsThroughTheirConfiguration(t *testing.T) {
	t.Chdir("..") // where testkit expects a package to be
	path := filepath.Join(t.TempDir(), "config")
	check := func(c testkit.Case, flag, config string) {
		testkit.Must(t, os.WriteFile(path, []byte(config), 0o600))
		var keys, want string
		for _, p := range c.Placements {
			keys, want = keys+p[0]+"\n", want+p[0]+"\t"+p[1]+"\n"
		}
		if got, stderr, _ := invoke(keys, "locate "+flag+" "+path); got != want {
			t.Errorf("%s %s: the answers differ from those recorded. %s", flag, c.Name, stderr)
		}
	}
	for _, c := range testkit.Vectors(t, "twemproxy.json").Cases {
		config := fmt.Sprintf("pool:\n  hash: %s\n", c.Hash)
		if c.HashTag != "" {
			config += fmt.Sprintf("  hash_tag: %q\n", c.HashTag)
		}
		config += "  servers:\n"
		for i, node := range c.Nodes {
			if c.Named {
				config += fmt.Sprintf("  - h:%d:%d %s\n", i+1, node.Weight, node.Name)
			} else {
				config += fmt.Sprintf("  - %s:%d\n", node.Name, node.Weight)
			}
		}
		check(c, "--twemproxy", config)
	}
	for _, c := range append(testkit.Vectors(t, "nginx.json").Cases, testkit.Vectors(t, "extras/nginx-down.json").Cases...) {
		config := "upstream u { hash $key consistent;"
		for _, node := range c.Nodes {
			config += fmt.Sprintf(" server %s weight=%d", node.Name, node.Weight)
			if slices.Contains(c.Down, node.Name) {
				config += " down"
			}
			config += ";"
		}
		check(c, "--nginx", config+"}")
	}
}

func TestHostPortWeightGivesTheCleanFilesAnswers(t *testing.T) {
	amongInputs(t)
	keys := " " + strings.Join(testkit.Names("key-", 40), " ")
	const addresses = "192.0.2.1:11211 1\n192.0.2.2:11211 3\n"
	for _, c := range [][3]string{
		{"libmemcached", "host-port-weight.txt", addresses},
		{"libketama", "host-port-weight.txt", addresses},
		{"spymemcached", "host-port-weight.txt", addresses},
		{"twemproxy-md5 --unnamed", "host-port-weight.txt", addresses},
		{"twemproxy-murmur", "twemproxy-numbered.txt", "1\n2\n"},
	} {
		locate := "locate --layout " + c[0] + keys + " --nodes "
		if got, want := output(t, "", locate+c[1]), output(t, c[2], locate+"-"); got != want {
			t.Errorf("%s: got %q, want %q", c[0], got, want)
		}
	}
}

func TestPlanBetweenPools(t *testing.T) {
	amongInputs(t)
	testkit.Must(t, os.WriteFile("list", []byte("shard-1\nshard-2\nshard-3 2\n"), 0o600))
	got := output(t, "", "plan --twemproxy twemproxy.yml --pool pool --to more.yml --format json --save state")
	if want := output(t, "shard-1\nshard-2\n", "plan --layout twemproxy --from - --to list --format json"); got != want {
		t.Errorf("got %.300s, want %.300s", got, want)
	}
	if got, want := output(t, "", "locate --state state a bb ccc"), output(t, "", "locate --twemproxy more.yml a bb ccc"); got != want {
		t.Errorf("the saved state gives %q, want %q", got, want)
	}
}

func TestAPlanForANewHashTagDoesNotSayThatNothingMoves(t *testing.T) {
	if testing.Short() {
		t.Skip("samples a million keys")
	}
	amongInputs(t)
	stdout, stderr, _ := invoke("", "plan --twemproxy twemproxy.yml --to tagged.yml")
	if !strings.Contains(stdout, "but others may") || !strings.Contains(stderr, "most keys that hold a tag will move") {
		t.Errorf("got %s%s", stdout, stderr)
	}
}

func TestAServerThatIsDownIsPassedOver(t *testing.T) {
	amongInputs(t)
	b := testkit.Value(ring.New(ring.Config{Layout: ring.Nginx}))(t)
	testkit.Must(t, b.Add("192.0.2.3:8080", "192.0.2.2:8080")) // they share no point with the third
	keys := testkit.Names("/k", 50)
	if got := output(t, strings.Join(keys, "\n"), "locate --nginx down.conf --replicas 3"); got != answers(b, 3, keys...) {
		t.Errorf("got %q", got)
	}
	got := jsonPlan(t, "--nginx nginx.conf --to down.conf")
	before := b.Clone()
	testkit.Must(t, before.Set(locus.Node{Name: "192.0.2.1:8080", Weight: 2}, locus.Node{Name: "192.0.2.2:8080"}))
	if want := testkit.Value(newPlan("ring", before, b))(t); fmt.Sprint(got.Nodes, got.Moves) != fmt.Sprint(want.Nodes, want.Moves) {
		t.Errorf("the plan has the shares %v, want %v, or other moves", got.Nodes, want.Nodes)
	}
	if dead := jsonPlan(t, "--nginx nginx.conf --to dead.conf"); dead.Moved != 1 || dead.Moves[0].To != "" {
		t.Errorf("with every server down, %v moves", dead.Moved)
	}
	if stdout, _, status := invoke("\n", "locate --nginx nginx.conf"); stdout != "\t\n" || status != 1 {
		t.Errorf("the empty key gives %q with status %d", stdout, status)
	}
}

func TestRebalanceGivesAFailedMasterNothing(t *testing.T) {
	amongInputs(t)
	const failed = "192.0.2.4:6379"
	if text := output(t, "", "plan --cluster-nodes redis-failed-master.txt --rebalance --save state"); !strings.Contains(text, "is given nothing, and keeps its slots unless it is removed: "+failed) {
		t.Errorf("got %s", text)
	}
	for _, source := range []string{"--cluster-nodes redis-failed-master.txt", "--state state"} {
		p := jsonPlan(t, source+" --rebalance")
		if p.Nodes[3] != (nodeShare{failed, 43.0 / 16384, 43.0 / 16384}) || p.Nodes[0].After != 5447.0/16384 || !slices.Equal(p.Unreachable, []string{failed}) {
			t.Errorf("%s: got %v, with %q unreachable", source, p.Nodes, p.Unreachable)
		}
	}
}

func TestLocateInCassandra(t *testing.T) {
	amongInputs(t)
	for args, want := range map[string]string{
		"east=2,west=1 cassandra":   "cassandra\t192.0.2.3\t192.0.2.12\t192.0.2.1\n", // token 356242581507269238
		"2 cassandra":               "cassandra\t192.0.2.3\t192.0.2.12\n",
		"2 --key-type text,int a:1": "a:1\t192.0.2.1\t192.0.2.11\n", // token 8247712171917364652
	} {
		if got, _, status := invoke("", "locate --nodetool-ring nodetool-ring.txt --replication "+args); got != want || status != 0 {
			t.Errorf("%s: got %q, want %q", args, got, want)
		}
	}
}

func TestPlanBetweenCassandraRings(t *testing.T) {
	amongInputs(t)
	const args = "--nodetool-ring joining.txt --to nodetool-ring.txt --replication east=1"
	const want = `node        holds before   after   gains   loses
192.0.2.1         34.95%  34.95%       0       0
192.0.2.11             0       0       0       0
192.0.2.12             0       0       0       0
192.0.2.2         21.68%  21.68%       0       0
192.0.2.3              0  21.68%  21.68%       0
192.0.2.4         43.37%  21.68%       0  21.68%
`
	if got := output(t, "", "plan "+args); !strings.HasPrefix(got, want) || !strings.Contains(got, "-1999999999999999999  2000000000000000000") {
		t.Errorf("got:\n%s", got)
	}
	p := jsonPlan(t, args)
	const share = 4e18 / (1 << 64)
	stream := tokenStream{-2e18 + 1, 2e18, share, []string{"192.0.2.4"}, []string{"192.0.2.3"}, []string{"192.0.2.4"}}
	if fmt.Sprint(p.Streams) != fmt.Sprint([]tokenStream{stream}) || p.Copied != share || p.Moved != share || p.Nodes[4].After != share {
		t.Errorf("got %+v with %+v", p, p.copyPlan)
	}
	// A dozen roundings, each below 2^-52.
	p = jsonPlan(t, "--nodetool-ring nodetool-ring.txt --replication east=2 --to-replication east=2,west=1")
	if math.Abs(p.Copied-1) > 1e-14 || p.Replicas != 3 {
		t.Errorf("a replica in another datacenter makes %v copies a key, of %d", p.Copied, p.Replicas)
	}
	if text := p.text(); !strings.Contains(text, "\n1 copy is streamed") {
		t.Errorf("got %s", text)
	}
}

func TestEverySourceInEveryFormat(t *testing.T) {
	amongInputs(t)
	for args, want := range map[string]string{
		"--twemproxy twemproxy.yml --to more.yml":                                 "shard-3",
		"--nginx nginx.conf --to down.conf":                                       "192.0.2.3:8080",
		"--cluster-nodes redis-two-without-address.txt --rebalance":               "nreachable",
		"--nodetool-ring joining.txt --to nodetool-ring.txt --replication east=2": "192.0.2.3",
		"--nodetool-ring nodetool-ring.txt --to-replication 1 --replication 1":    "192.0.2.3",
	} {
		for format := range planFormats {
			if got := output(t, "", "plan --format "+format+" "+args); !strings.Contains(got, want) {
				t.Errorf("%s as %s lacks %q", args, format, want)
			}
		}
	}
}

func TestAPageCarriesTheWarningsOfItsFiles(t *testing.T) {
	amongInputs(t)
	if page, _, _ := invoke("", "plan --algo slots --from array.json --to port-or-weight.csv --format html"); !strings.Contains(page, "look like ports") {
		t.Error("the page lacks the warning")
	}
}

func TestWhatEachSourceSays(t *testing.T) {
	amongInputs(t)
	const keyspace = " --nodetool-ring nodetool-ring.txt --replication east=2 "
	for _, c := range []struct {
		args, want string
		status     int
	}{
		{"locate --algo jump --nodes port-or-weight.csv k", "port-or-weight.csv: line 1: numbers such as 11211 look like ports", 0},
		{"locate --twemproxy twemproxy.yml --replicas 2 k", "keeps no replicas", 0},
		{"locate --cluster-nodes redis-password-warning.txt --replicas 2 k", "not Redis's replicas", 0},
		{"locate --cluster-nodes redis-failed-master.txt k", "still owns its slots: 192.0.2.4:6379", 0},
		{"locate --nodetool-ring joining.txt --replication 1 k", "owns nothing yet: 192.0.2.3", 0},
		{"locate --nodetool-ring joining.txt --replication west=3 k", "only 2 of the 3 replicas", 0},
		{"locate" + keyspace + "42", "--key-type", 0},
		{"locate" + keyspace + "2026-01-31", "--key-type", 0},
		{"locate --nodetool-ring nodetool-ring.txt --replication 2 k", "means SimpleStrategy", 0},
		{"plan --cluster-nodes cut.txt --rebalance", "no master owns 5461 of the 16384 slots", 0},
		{"plan --twemproxy twemproxy.yml --to moved.yml", `"shard-2" keeps its keys but changes address`, 0},
		{"plan --twemproxy twemproxy.yml --to renamed.yml", `"shard-2" is renamed "two"`, 0},

		{"locate --algo ring --nodes twemproxy.yml k", "pass it with --twemproxy", 1},
		{"locate --layout twemproxy --nodes host-port-weight.txt k", "add --unnamed", 1},
		{"locate --twemproxy modula.yml k", `modula.yml: line 4: distribution "modula"`, 1},
		{"locate --nginx nginx.conf --upstream web k", `no upstream "web"`, 1},
		{"locate --cluster-nodes redis-noauth.txt k", "NOAUTH Authentication required.", 1},
		{"locate --nodetool-ring nodetool-ring.txt --replication dc1=3 k", `"dc1", where no node owns tokens; the ring has ["east" "west"]`, 1},
		{"locate" + keyspace + "--key-type int k", `"k" is not of type int`, 1},
		{"plan --algo ring --from array.json --to nginx.conf", "--to takes a list of nodes unless", 1},
		{"plan --nginx nginx.conf --to rekeyed.conf", "any request may change server", 1},
		{"plan --twemproxy twemproxy.yml --to array.json", "array.json: it has no pools", 1},

		{"locate --twemproxy twemproxy.yml --nginx nginx.conf k", "give one of", 2},
		{"locate --twemproxy twemproxy.yml --algo jump k", "--twemproxy is for --algo ring", 2},
		{"locate --twemproxy twemproxy.yml --hash-tag {} k", "carry their own settings", 2},
		{"locate --twemproxy twemproxy.yml --upstream app k", "--upstream goes with --nginx", 2},
		{"locate --nginx nginx.conf --replicas 2 --zones k", "--zones does not go with --nginx", 2},
		{"locate --nginx nginx.conf --key-type int 1", "--key-type goes with --nodetool-ring", 2},
		{"locate --nginx -", "standard input cannot", 2},
		{"locate --nodetool-ring nodetool-ring.txt k", "give --replication", 2},
		{"locate --nodetool-ring nodetool-ring.txt --replication east:2 k", "give dc1=3,dc2=2", 2},
		{"locate" + keyspace + "--replicas 2 k", "--replicas does not go with --nodetool-ring", 2},
		{"plan" + keyspace + "--to joining.txt --save state", "--save does not go with --nodetool-ring", 2},
		{"plan --nginx nginx.conf --to down.conf --save state", "--save does not go with a server that is down", 2},
		{"plan --nginx nginx.conf --rebalance", "--rebalance is for", 2},
		{"plan --nginx nginx.conf --to missing.conf", "open missing.conf", 1},
	} {
		stdout, stderr, status := invoke("", c.args)
		if status != c.status || (stdout != "") != (status == 0) || !strings.Contains(stderr, c.want) {
			t.Errorf("locus %s: status %d, output %q and error %q; want %d and %q", c.args, status, stdout, stderr, c.status, c.want)
		}
	}
}
