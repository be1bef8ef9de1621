package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/ring"
)

func init() {
	if !testkit.Thorough {
		sampleSize = 1 << 16
	}
}

// inFolder moves the test into a folder of node files.
func inFolder(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"three": "n0\nn1\nn2\n", "four": "n0\nn1\nn2\nn3\n", "holed": "n0\nn2\nn3\n", "bad": "n0\nn1 0\n", "list": `["n0"]`,
		"cluster": "a h:1@1 master - 0 0 1 connected 0-8191\nb h:2@1 master - 0 0 0 connected\n",
	} {
		testkit.Must(t, os.WriteFile(name, []byte(text), 0o600))
	}
}

func invoke(stdin, args string) (stdout, stderr string, status int) {
	var out, errs bytes.Buffer
	status = run(strings.Fields(args), streams{in: strings.NewReader(stdin), out: &out, err: &errs})
	return out.String(), errs.String(), status
}

func output(t *testing.T, stdin, args string) string {
	t.Helper()
	stdout, stderr, status := invoke(stdin, args)
	if status != 0 || stderr != "" {
		t.Fatalf("locus %s: status %d: %s", args, status, stderr)
	}
	return stdout
}

func answers(b locus.Balancer, replicas int, keys ...string) (text string) {
	for _, key := range keys {
		text += key + "\t" + strings.Join(b.LocateN(key, replicas), "\t") + "\n"
	}
	return text
}

func TestLocateAgreesWithTheLibrary(t *testing.T) {
	inFolder(t)
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.With(t, 4)
		if got, want := output(t, "", "locate k1 --algo "+a.Name+" --nodes four k2 -- --k3"), answers(b, 1, "k1", "k2", "--k3"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		keys := []string{" padded ", "", "#café,1"}
		for form, data := range testkit.SavedForms(strings.Join(keys, "\n") + "\n") {
			if got, want := output(t, string(data), "locate --replicas 3 --nodes four --algo "+a.Name), answers(b, 3, keys...); got != want {
				t.Errorf("%s: got %q, want %q", form, got, want)
			}
		}
		for form, data := range testkit.SavedForms(string(testkit.Value(b.MarshalJSON())(t)) + "\n") {
			if got, want := output(t, string(data), "locate --state - k1 k2"), answers(b, 1, "k1", "k2"); got != want {
				t.Errorf("state, %s: got %q, want %q", form, got, want)
			}
		}
	})
	b, keys := testkit.Value(ring.New(ring.Config{Layout: ring.TwemproxyMD5, HashTag: "{}"}))(t), testkit.Names("{k}", 9)
	testkit.Must(t, b.Add(testkit.Names("n", 4)...))
	if got := output(t, strings.Join(keys, "\n"), "locate --layout twemproxy-md5 --hash-tag {} --nodes four --replicas 4"); got != answers(b, 4, keys...) {
		t.Errorf("got %q", got)
	}
	if stdout, _, status := invoke("", "locate --cluster-nodes cluster café foo"); stdout != "café\th:1\nfoo\t\n" || status != 1 {
		t.Errorf("got %q with status %d", stdout, status)
	}
}

func TestLocateAnswersEachKeyBeforeTheNext(t *testing.T) {
	inFolder(t)
	in, keys := io.Pipe()
	replies, out := io.Pipe()
	status := make(chan int)
	go func() {
		status <- run(strings.Fields("locate --algo jump --nodes four"), streams{in: in, out: out, err: io.Discard})
	}()
	for _, key := range []string{"a", "b"} {
		testkit.Value(io.WriteString(keys, key+"\n"))(t)
		if got := testkit.Value(bufio.NewReader(replies).ReadString('\n'))(t); got != answers(ours.All[1].With(t, 4), 1, key) {
			t.Errorf("got %q", got)
		}
	}
	if testkit.Must(t, keys.Close()); <-status != 0 {
		t.Error("it failed")
	}
}

func TestLocateStreamsInConstantMemory(t *testing.T) {
	testkit.Slow(t)
	inFolder(t)
	in := strings.NewReader(strings.Repeat("a-key-of-some-length\n", 500_000))
	size := testkit.Allocated(func() {
		run(strings.Fields("locate --algo jump --nodes four"), streams{in: in, out: io.Discard, err: io.Discard})
	})
	if in.Len() > 0 || size > 1<<20 {
		t.Errorf("allocated %d bytes, with %d unread", size, in.Len())
	}
}

func TestPlanAppliesTheChange(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		inFolder(t)
		p := planned(t, "--from four --to holed --save state --algo "+a.Name)
		b := a.With(t, 4)
		share := b.Shares()["n1"]
		// A sample may be six deviations off, and Maglev moves up to 1% more.
		sampling := 6 * math.Sqrt(share*(1-share)/float64(sampleSize))
		slack := map[string]float64{"jump": sampling, "rendezvous": sampling, "maglev": 0.01}[a.Name] + 1e-9
		if p.Nodes[1] != (nodeShare{"n1", share, 0}) || math.Abs(p.Least-share) > 1e-9 || math.Abs(p.Moved-share) > slack {
			t.Errorf("n1 had %v, and the plan is %.300s", share, fmt.Sprint(p))
		}
		for _, m := range p.Moves {
			if m.From != "n1" && a.Name != "maglev" || (p.Sample == 0) == (m.Ranges == nil) {
				t.Errorf("the plan has %v", m)
			}
		}
		testkit.Must(t, b.Remove("n1"))
		if got := string(testkit.Value(os.ReadFile("state"))(t)); got != string(testkit.Value(b.MarshalJSON())(t))+"\n" {
			t.Errorf("it saved %s", got)
		}
		if got := output(t, "", "plan --state state --to holed --save state"); !strings.Contains(got, "\nNo keys ") {
			t.Errorf("got %s", got)
		}
	})
}

func TestSaveReplacesOnlyTheStateItStartsFrom(t *testing.T) {
	inFolder(t)
	content := func(path string) string { return string(testkit.Value(os.ReadFile(path))(t)) }
	for range 2 {
		output(t, "", "plan --algo jump --from four --to holed --save state")
	}
	testkit.Must(t, os.WriteFile("settings", []byte(`{"algorithm":"jump","owner":"ops"}`), 0o600))
	testkit.Must(t, os.WriteFile("later", []byte(strings.Replace(content("state"), `"version":1`, `"version":2`, 1)), 0o600))
	for path, want := range map[string]string{"state": "plan with --state state", "settings": "something other", "later": "something other"} {
		before := content(path)
		if _, stderr, status := invoke("", "plan --algo jump --from holed --to three --save "+path); status != 1 || !strings.Contains(stderr, want) || content(path) != before {
			t.Errorf("%s: status %d and error %q, leaving %s", path, status, stderr, content(path))
		}
	}
	output(t, "", "plan --state state --to four --save state")
	if got, want := output(t, "", "locate --state state --replicas 4 k"), answers(ours.All[1].With(t, 4), 4, "k"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestPlanText(t *testing.T) {
	inFolder(t)
	const want = `node  before   after
h:1   50.00%  50.00%
h:2        0  50.00%

from        to     keys       slots
(no owner)  h:2  50.00%  8192-16383

50.00% of keys move; the least that gives these shares is 50.00%.
`
	if got, _, status := invoke("", "plan --cluster-nodes cluster --rebalance"); got != want || status != 0 {
		t.Errorf("got:\n%s", got)
	}
}

func TestErrors(t *testing.T) {
	inFolder(t)
	for _, c := range []struct {
		args, want string
		status     int
	}{
		{"", "give a command", 2},
		{"frob", `unknown command "frob"`, 2},
		{"locate --nodes four k", "give --algo", 2},
		{"locate --algo ring k", "give one of --nodes", 2},
		{"locate --nodes four --state four k", "give one of --nodes", 2},
		{"locate --algo chord --nodes four k", `unknown algorithm "chord"`, 2},
		{"locate --algo jump --layout nginx --nodes four k", "--layout is for --algo ring", 2},
		{"locate --layout ketama --nodes four k", "use native, libmemcached", 2},
		{"locate --state four --vnodes 3 k", "--vnodes goes with --nodes", 2},
		{"locate --algo maglev --table-size 49 --nodes four k", "the next prime is 53", 2},
		{"locate --algo ring --nodes four --replicas 0 k", "1 or more", 2},
		{"locate --algo ring --nodes four --vnodes 0x10 k", `"0x10"`, 2},
		{"locate --algo maglev --nodes four --table-size 015 k", "the next prime is 17", 2},
		{"locate --algo ring --nodes -", "standard input cannot", 2},
		{"locate --algo ring --cluster-nodes cluster k", "is for --algo slots", 2},
		{"locate --algo ring --nodes missing k", "open missing", 1},
		{"locate --algo ring --nodes bad k", "bad: line 2: weight 0", 1},
		{"locate --state list k", "it is a JSON array", 1},
		{"locate --state four k", "four: invalid state", 1},
		{"locate --cluster-nodes four k", "four: invalid state: line 1", 1},
		{"plan --algo ring --from four", "give --to", 2},
		{"plan --algo ring --from four --to bad", "bad: line 2", 1},
		{"plan --algo ring --from three --to four --save four", "four holds something other than ring state", 1},
		{"plan --algo ring --from three --to four --save -", "give --save a file", 2},
		{"plan --algo ring --from four --rebalance", "--rebalance is for", 2},
		{"plan --algo maglev --table-size 3 --from three --to four", "four: limit exceeded", 1},
	} {
		if stdout, stderr, status := invoke("", c.args); status != c.status || stdout != "" || !strings.Contains(stderr, c.want) {
			t.Errorf("locus %s: status %d, output %q and error %q; want %d and %q", c.args, status, stdout, stderr, c.status, c.want)
		}
	}
}

func TestHelpAndVersion(t *testing.T) {
	for args, want := range map[string]string{
		"--help": "Examples:", "help plan": "--save FILE", "locate -h": "--replicas N", "compare --help": "--keys FILE", "--version": "locus ",
	} {
		if got := output(t, "", args); !strings.Contains(got, want) {
			t.Errorf("locus %s printed %q", args, got)
		}
	}
}
