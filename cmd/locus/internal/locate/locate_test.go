package locate

import (
	"bufio"
	"io"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/ring"
)

var command = clitest.With(Command)

func TestLocateAgreesWithTheLibrary(t *testing.T) {
	clitest.AmongSmallFiles(t)
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.With(t, 4)
		if got, want := command.Output(t, "", "locate k1 --algo "+a.Name+" --nodes four k2 -- --k3"), clitest.Answers(b, 1, "k1", "k2", "--k3"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		keys := []string{" padded ", "", "#café,1"}
		for form, data := range testkit.SavedForms(strings.Join(keys, "\n") + "\n") {
			got, stderr, status := command.Invoke(string(data), "locate --replicas 3 --nodes four --algo "+a.Name)
			wantsZones := a.Name == "partitions" // and warns that there are none
			if want := clitest.Answers(b, 3, keys...); got != want || status != 0 || (stderr != "") != wantsZones {
				t.Errorf("%s: got %q and %q, want %q", form, got, stderr, want)
			}
		}
		for form, data := range testkit.SavedForms(string(testkit.Value(b.MarshalJSON())(t)) + "\n") {
			if got, want := command.Output(t, string(data), "locate --state - k1 k2"), clitest.Answers(b, 1, "k1", "k2"); got != want {
				t.Errorf("state, %s: got %q, want %q", form, got, want)
			}
		}
	})
	b, keys := testkit.Value(ring.New(ring.Config{Layout: ring.TwemproxyMD5, HashTag: "{}"}))(t), testkit.Names("{k}", 9)
	testkit.Must(t, b.Add(testkit.Names("n", 4)...))
	if got := command.Output(t, strings.Join(keys, "\n"), "locate --layout twemproxy-md5 --hash-tag {} --nodes four --replicas 4"); got != clitest.Answers(b, 4, keys...) {
		t.Errorf("got %q", got)
	}
	if stdout, _, status := command.Invoke("", "locate --cluster-nodes cluster café foo"); stdout != "café\th:1\nfoo\t\n" || status != 1 {
		t.Errorf("got %q with status %d", stdout, status)
	}
}

func TestLocateAnswersEachKeyBeforeTheNext(t *testing.T) {
	clitest.AmongSmallFiles(t)
	in, keys := io.Pipe()
	replies, out := io.Pipe()
	status := make(chan int)
	go func() {
		status <- command(cli.Streams{In: in, Out: out, Err: io.Discard}, strings.Fields("locate --algo jump --nodes four"))
	}()
	for _, key := range []string{"a", "b"} {
		testkit.Value(io.WriteString(keys, key+"\n"))(t)
		if got := testkit.Value(bufio.NewReader(replies).ReadString('\n'))(t); got != clitest.Answers(ours.All[1].With(t, 4), 1, key) {
			t.Errorf("got %q", got)
		}
	}
	testkit.Must(t, keys.Close())
	if <-status != 0 {
		t.Error("it failed")
	}
}

func TestLocateStreamsInConstantMemory(t *testing.T) {
	testkit.Slow(t)
	clitest.AmongSmallFiles(t)
	in := strings.NewReader(strings.Repeat("a-key-of-some-length\n", 500_000))
	size := testkit.Allocated(func() {
		command(cli.Streams{In: in, Out: io.Discard, Err: io.Discard}, strings.Fields("locate --algo jump --nodes four"))
	})
	// Under the race detector, sync.Pool drops the regexp package's buffers at random, and
	// reading the node file alone then allocates about a megabyte.
	if in.Len() > 0 || size > 1<<20 && !testkit.Race {
		t.Errorf("allocated %d bytes, with %d unread", size, in.Len())
	}
}

func TestLocateHonoursZonesOrSaysSo(t *testing.T) {
	clitest.AmongSmallFiles(t)
	keys := testkit.Names("k", 30)
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b, args := a.Zero(), "locate --replicas 3 --nodes six --algo "+a.Name+" "+strings.Join(keys, " ")
		testkit.Must(t, b.Set(testkit.InZones(2, 2, 2)...))
		if got, want := command.Output(t, "", args+" --zones"), clitest.Answers(locus.Zoned(b), 3, keys...); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		stdout, stderr, status := command.Invoke("", args)
		if stdout != clitest.Answers(b, 3, keys...) || status != 0 || strings.Contains(stderr, "zones are not used") != (a.Name != "partitions") {
			t.Errorf("without --zones: status %d, output %q and error %q", status, stdout, stderr)
		}
	})
}
