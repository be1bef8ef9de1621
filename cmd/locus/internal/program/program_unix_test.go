//go:build unix

package program

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

func shell(ctx context.Context, t *testing.T, script string, args ...string) *Program {
	p := New(ctx, append([]string{"sh", "-c", script, "sh"}, args...), time.Minute)
	t.Cleanup(p.Close)
	return p
}

// agreeable answers "new" and "add", and then goes on with the rest of a script.
const agreeable = `read r; echo {}; read r; echo {}; echo "last words" >&2; `

func TestABadProgramGetsAClearVerdict(t *testing.T) {
	const patient, impatient = time.Minute, time.Second
	for _, c := range []struct {
		script  string
		timeout time.Duration
		want    string
	}{
		{`exit 3`, patient, "exited (exit status 3) without replying"},
		{`read r; kill -9 $$`, patient, "exited (signal: killed)"},
		{`read r; printf {}`, patient, "after writing `{}`, without ending its line"},
		{`exec >&-; sleep 60`, patient, "closed its standard output"},
		{`sleep 60 & exit 4`, 2 * impatient, "exited (exit status 4)"},
		{`sleep 60`, impatient, "did not read the request and reply within 1s"},
		{`sleep 0.1; echo '{"nodes":[]}'; sleep 60`, impatient, "did not read the request"},
		{`read r; printf '{"nodes":'; sleep 60`, impatient, "but did not end its line within 1s"},
		{`read r; yes | tr -d '\n'`, patient, "more than 4 MiB without ending its line"},
		{`read r; echo ready; sleep 60`, patient, "wrote `ready`, which is not a reply"},
		{`read r; echo '{"nodes":["a"]}'; sleep 60`, patient, `1 entries in "nodes" for 1024 keys`},
	} {
		t.Run(c.want, func(t *testing.T) {
			if testing.Short() && strings.Contains(c.script, "sleep") {
				t.Skip("waits for a deadline")
			}
			t.Parallel()
			p := shell(t.Context(), t, agreeable+c.script)
			b := p.NewBalancer().(*balancer)
			testkit.Must(t, b.Add("a"))
			p.timeout = c.timeout
			// More than a pipe holds, so that a program that does not read blocks the writer.
			_, err := b.LocateAll(testkit.Names(strings.Repeat("k", 80), 1024))
			if err == nil {
				t.Fatal("no error")
			}
			for _, part := range []string{c.want, `{"op":"locate","id":1,"keys":["kkk`, "the first 3 of 1024", "\n  last words"} {
				if !strings.Contains(err.Error(), part) {
					t.Errorf("%q is missing from:\n%v", part, err)
				}
			}
			testkit.Is(t, b.Add("b"), p.Err())
		})
	}
}

func TestAnExtraLineIsNotTakenForTheNextReply(t *testing.T) {
	t.Parallel()
	err := shell(t.Context(), t, `read r; printf '{}\n{}\n'; cat`).NewBalancer().Add("a")
	if err == nil || !strings.Contains(err.Error(), "before it was asked") {
		t.Error(err)
	}
}

func TestOnlyTheEndOfStandardErrorIsKept(t *testing.T) {
	t.Parallel()
	err := shell(t.Context(), t, `seq 100000 >&2; printf 'the \033[2J end' >&2`).NewBalancer().Add("a")
	if err == nil || len(err.Error()) > 500 || !strings.HasSuffix(err.Error(), "  100000\n  \"the \\x1b[2J end\"") {
		t.Error(err)
	}
}

func TestNothingIsLeftRunning(t *testing.T) {
	for name, interrupt := range map[string]bool{"at the end": false, "on an interruption": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// Whoever holds the pipe open is alive, so its end shows that all have gone.
			pipe := filepath.Join(t.TempDir(), "pipe")
			testkit.Must(t, exec.Command("mkfifo", pipe).Run())
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			p := shell(ctx, t, `trap "" INT TERM HUP; `+agreeable+`exec 3>"$1"; sleep 60 & sleep 60`, pipe)
			b := p.NewBalancer()
			testkit.Must(t, b.Add("a"))
			alive := testkit.Value(os.Open(pipe))(t)
			if interrupt {
				cancel()
				if err := b.Add("b"); err == nil || !strings.Contains(err.Error(), "interrupted") {
					t.Error(err)
				}
			} else {
				p.Close()
			}
			// Not every system has deadlines on such a pipe, so a late end counts as none.
			start := time.Now()
			_, err := alive.Read(make([]byte, 1))
			if !errors.Is(err, io.EOF) || time.Since(start) > 30*time.Second {
				t.Errorf("something outlived the program: %v", err)
			}
			testkit.Must(t, alive.Close())
		})
	}
}

func TestAProgramIsSparedTheBookkeeping(t *testing.T) {
	t.Parallel()
	log := filepath.Join(t.TempDir(), "log")
	p := shell(t.Context(), t, `while read -r r; do echo "$r" >>"$1"; case $r in
		*locate_n*) echo '{"nodes":[["a","b"]]}';;
		*refused*) echo '{"error":"full"}';;
		*put*) echo '{"unsupported":true}';;
		*) echo {};;
	esac; done`, log)
	b := p.NewBalancer().(*balancer)
	testkit.Must(t, errors.Join(b.Add(), b.Remove("a"), b.Add("b", "a", "b"), b.Add("a")))
	testkit.Is(t, b.Add("c", ""), locus.ErrInvalidNode)
	testkit.Is(t, b.Put(locus.Node{Name: "a", Weight: 3}, locus.Node{Name: "b"}), errors.ErrUnsupported)
	if err := b.Add("refused"); err == nil || !strings.Contains(err.Error(), `"full"`) {
		t.Error(err)
	}
	if none, all := b.LocateN("k", 0), b.LocateN("k", 9); len(none) != 0 || len(all) != 2 {
		t.Errorf("got %q and %q", none, all)
	}
	testkit.Must(t, b.Remove("refused", "a", "a"))
	b.Drop()
	testkit.Must(t, p.Err())
	want := `{"op":"new","id":1}
{"op":"add","id":1,"nodes":["b","a"]}
{"op":"put","id":1,"nodes":["a"],"weights":[3]}
{"op":"add","id":1,"nodes":["refused"]}
{"op":"locate_n","id":1,"n":2,"keys":["k"]}
{"op":"remove","id":1,"nodes":["a"]}
{"op":"drop","id":1}
`
	if got := string(testkit.Value(os.ReadFile(log))(t)); got != want {
		t.Errorf("it was sent:\n%s", got)
	}
}
