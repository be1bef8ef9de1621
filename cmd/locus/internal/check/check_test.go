package check

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"hash/maphash"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/dgryski/go-jump"
	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/ring"
)

var command = clitest.With(Command)

// TestAsProgram is not a test, but the program that the tests below check: a ring of 100
// points per node, with the quirk that its operand names.
func TestAsProgram(t *testing.T) {
	quirk := flag.Arg(0)
	if quirk == "" {
		t.Skip("other tests run it as a program")
	}
	rings, processSeed := map[int]*ring.Balancer{}, maphash.MakeSeed()
	numbered := jumpLists{}
	in, out := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for in.More() {
		var r struct {
			Op          string
			ID, N       int
			Nodes, Keys []string
			Weights     []int
		}
		testkit.Must(t, in.Decode(&r))
		var reply struct {
			Nodes       []any  `json:"nodes,omitempty"`
			Error       string `json:"error,omitempty"`
			Unsupported bool   `json:"unsupported,omitempty"`
		}
		b := rings[r.ID]
		switch {
		case quirk == "lacks-"+r.Op:
			reply.Unsupported = true
		case quirk == "refuses-"+r.Op:
			reply.Error = "not today"
		case quirk == "dies-on-"+r.Op:
			fmt.Fprintln(os.Stderr, "out of cheese")
			os.Exit(3)
		case quirk == "ascii-only" && !isASCII(r.Nodes):
			reply.Error = "want a host name"
		case quirk == "dies-unless-ascii" && !isASCII(r.Nodes):
			os.Exit(3)
		case quirk == "dies-when-large" && len(r.Nodes) > 300:
			os.Exit(3)
		case quirk == "hangs-when-large" && len(r.Nodes) > 300:
			time.Sleep(time.Hour)
		case quirk == "slow-when-large" && len(r.Nodes) == 200:
			time.Sleep(2500 * time.Millisecond)
			testkit.Must(t, b.Add(r.Nodes...))
		case quirk == "jump":
			reply.Nodes = numbered.answer(r.Op, r.ID, r.N, r.Nodes, r.Keys)
		case r.Op == "new" && quirk == "seeded-by-process":
			hash := func(s string) uint64 { return maphash.String(processSeed, s) }
			rings[r.ID] = testkit.Value(ring.New(ring.Config{VNodes: 100, Hash: hash}))(t)
		case r.Op == "new":
			rings[r.ID] = testkit.Value(ring.New(ring.Config{VNodes: 100}))(t)
		case r.Op == "drop":
			delete(rings, r.ID)
		case r.Op == "add":
			testkit.Must(t, b.Add(r.Nodes...))
		case r.Op == "remove":
			testkit.Must(t, b.Remove(r.Nodes...))
		case r.Op == "put":
			for i, name := range r.Nodes {
				testkit.Must(t, b.Put(locus.Node{Name: name, Weight: r.Weights[i]}))
			}
		default:
			for _, key := range r.Keys {
				reply.Nodes = append(reply.Nodes, lookUp(b, key, r.N))
			}
		}
		testkit.Must(t, out.Encode(reply))
	}
	os.Exit(0)
}

func isASCII(names []string) bool {
	return !strings.ContainsFunc(strings.Join(names, ""), func(r rune) bool { return r > unicode.MaxASCII })
}

// jumpLists are instances of jump hashing over a list of names, by id.
type jumpLists map[int][]string

func (lists jumpLists) answer(op string, id, n int, nodes, keys []string) (answers []any) {
	switch op {
	case "add":
		lists[id] = append(lists[id], nodes...)
	case "remove":
		lists[id] = slices.DeleteFunc(lists[id], func(node string) bool { return slices.Contains(nodes, node) })
	}
	for _, key := range keys {
		if h := xxh3.HashString(key); op == "bucket" {
			answers = append(answers, jump.Hash(h, n))
		} else {
			answers = append(answers, lists[id][jump.Hash(h, len(lists[id]))])
		}
	}
	return answers
}

// lookUp returns the JSON for a key's n nodes, or for its owner if n is 0.
func lookUp(b *ring.Balancer, key string, n int) any {
	if n > 0 {
		return b.LocateN(key, n)
	}
	if node, ok := b.Locate(key); ok {
		return node
	}
	return nil
}

func checkProgram(options, quirk string, terminal bool) (stdout, stderr string, status int) {
	args := slices.Concat(strings.Fields("check --quick --timeout 1m "+options), []string{"--", os.Args[0], "-test.run=^TestAsProgram$", quirk})
	var out, errs bytes.Buffer
	status = command(cli.Streams{Out: &out, Err: &errs, Terminal: terminal}, args)
	return out.String(), errs.String(), status
}

func TestCheckOutcomes(t *testing.T) {
	t.Parallel()
	testkit.Slow(t)
	for _, c := range []struct {
		options, quirk string
		status         int
		says           []string
	}{
		{"--imbalance 0.1 --order-independent --rule empty,replica-restart --rule concurrency,invalid-names,replica-weights", "sound", 0,
			[]string{"pass empty", "pass replica-restart", "skip concurrency: the protocol", "skip invalid-names", "3 passed, 0 failed, 2 skipped"}},
		{"--rule name-shapes", "sound", 1, []string{"FAIL name-shapes", "It matters because", `b.Add("192.0.2.1:11211"`, "declare --imbalance 0.0"}},
		{"--rule empty,replica-count", "lacks-locate_n", 0, []string{`skip replica-count: LocateN: unsupported operation: the program has no "locate_n"`}},
		{"--rule empty,weights,large-weights", "lacks-put", 0, []string{"skip 2 rules: Put: unsupported", "weights, large-weights", "To run them, answer that op."}},
		{"--rule empty,order", "sound", 0, []string{"To run it, declare --order-independent"}},
		{"--rule add-share --imbalance 1", "sound", 0, []string{"pass add-share: this shows little", "Warning: Imbalance 1"}},
		{"--rule empty", "lacks-drop", 0, []string{"pass empty"}},
		{"--rule determinism", "sound", 0, []string{"pass determinism"}},
		{"--rule determinism", "seeded-by-process", 1, []string{"FAIL determinism", "in an earlier run of the program"}},
		{"", "lacks-new", 1, []string{"0 passed", "too few rules could run"}},
		{"--rule order", "sound", 1, []string{"skip order", "too few rules could run"}},
		{"--rule members", "refuses-locate", 1, []string{"FAIL members", `answered "locate" with the error "not today"`}},
		{"--rule empty,remove-all,skew", "dies-on-remove", 1,
			[]string{"pass empty\nlocus: in rule remove-all, the program exited (exit status 3)", `{"op":"remove",`, "\n  out of cheese"}},
		{"--rule empty", "dies-on-drop", 1, []string{`{"op":"drop","id":1}`}},
		{"--rule remove-disruption,powers-of-two", "jump", 1, []string{"FAIL remove-disruption", "as in jump hashing, declare --buckets", "skip powers-of-two"}},
		{"--buckets --rule remove-disruption,history,every-size,powers-of-two", "jump", 0,
			[]string{"pass history: only the last", "pass powers-of-two", "skip remove-disruption", "3 passed"}},
		{"--buckets --rule empty,powers-of-two", "lacks-bucket", 0, []string{"skip powers-of-two", `has no "bucket"`}},
		{"--imbalance 0.1 --rule long-churn,large-cluster,hot-keys,long-keys,braced-keys", "sound", 0, []string{"5 passed"}},
		{"--rule large-cluster,hot-keys", "dies-when-large", 0, []string{"skip large-cluster: the hash does not take 1030 nodes", "exit status 3", "pass hot-keys"}},
		{"--imbalance 0.1 --rule remove-all,name-shapes", "ascii-only", 0, []string{"pass remove-all", "skip name-shapes", "names in Chinese", "want a host name"}},
		{"--imbalance 0.1 --rule remove-all,name-shapes", "dies-unless-ascii", 0, []string{"pass remove-all", "skip name-shapes", "names in Chinese"}},
		{"--rule skwe", "sound", 2, []string{`no rule "skwe"`}},
		{"--imbalance 8", "sound", 2, []string{"Imbalance 8; give a fraction"}},
		{"--imbalance 8%", "sound", 2, []string{"such as 0.08 for 8%"}},
		{"--timeout 5", "sound", 2, []string{"such as 30s"}},
	} {
		stdout, stderr, status := checkProgram(c.options, c.quirk, false)
		for _, part := range c.says {
			if status != c.status || !strings.Contains(stdout+stderr, part) {
				t.Errorf("%s, %s: want status %d and %q, got %d:\n%s%s", c.options, c.quirk, c.status, part, status, stdout, stderr)
			}
		}
	}
}

func TestCheckTimeLimits(t *testing.T) {
	t.Parallel()
	if !testkit.Thorough || testkit.Race {
		t.Skip("it waits for timeouts; set LOCUS_THOROUGH=1 to run it")
	}
	for quirk, rules := range map[string]string{"slow-when-large": "members,hot-keys", "hangs-when-large": "large-cluster,hot-keys"} {
		if stdout, stderr, status := checkProgram("--timeout 2s --rule "+rules, quirk, false); status != 0 || !strings.Contains(stdout, "pass hot-keys") {
			t.Errorf("%s: status %d:\n%s%s", quirk, status, stdout, stderr)
		}
	}
}

func TestCheckWithoutAProgram(t *testing.T) {
	t.Parallel()
	if _, stderr, status := command.Invoke("", "check --quick"); status != 2 || !strings.Contains(stderr, "after --") {
		t.Errorf("status %d: %s", status, stderr)
	}
	stdout, stderr, status := command.Invoke("", "check -- ./no-such-program")
	if status != 1 || stdout != "" || !strings.Contains(stderr, "could not be started") || !strings.Contains(stderr, `{"op":"new","id":1}`) {
		t.Errorf("status %d: %s%s", status, stdout, stderr)
	}
}

func TestCheckAsJSON(t *testing.T) {
	t.Parallel()
	testkit.Slow(t)
	report := func(options, quirk string) (out outcomeJSON) {
		stdout, stderr, status := checkProgram("--format json "+options, quirk, true)
		testkit.Must(t, json.Unmarshal([]byte(stdout), &out))
		if out.OK != (status == 0) || out.OK != (out.Error == "") || !strings.Contains(stderr, "\rchecking empty (1/2)") {
			t.Errorf("status %d: %s%q", status, stdout, stderr)
		}
		return out
	}
	failed := report("--rule empty,name-shapes", "sound")
	if r := failed.Results[1]; failed.OK || r.Status != "failed" || len(r.Steps) != 1 || r.Needs != failed.Needs {
		t.Errorf("got %+v", failed)
	}
	covered := report(fmt.Sprint("--rule empty,name-shapes --imbalance ", failed.Needs.Imbalance), "sound")
	if !covered.OK || len(covered.Results[1].Measurements) == 0 {
		t.Errorf("got %+v", covered)
	}
	skipped := report("--rule empty,order", "sound")
	if r := skipped.Results[1]; r.Status != "skipped" || r.Detail != "OrderIndependent is not declared" {
		t.Errorf("got %+v", skipped)
	}
	if died := report("--rule empty,members", "dies-on-add"); len(died.Results) != 1 || !strings.Contains(died.Error, "out of cheese") {
		t.Errorf("got %+v", died)
	}
}
