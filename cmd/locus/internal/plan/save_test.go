package plan

import (
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
)

func TestSaveReplacesOnlyTheStateItStartsFrom(t *testing.T) {
	clitest.AmongSmallFiles(t)
	content := func(path string) string { return clitest.ReadFile(t, path) }
	for range 2 {
		command.Output(t, "", "plan --algo jump --from four --to holed --save state")
	}
	clitest.WriteFile(t, "settings", `{"algorithm":"jump","owner":"ops"}`)
	clitest.WriteFile(t, "later", strings.Replace(content("state"), `"version":1`, `"version":2`, 1))
	for path, want := range map[string]string{"state": "plan with --state state", "settings": "something other", "later": "something other"} {
		before := content(path)
		if _, stderr, status := command.Invoke("", "plan --algo jump --from holed --to three --save "+path); status != 1 || !strings.Contains(stderr, want) || content(path) != before {
			t.Errorf("%s: status %d and error %q, leaving %s", path, status, stderr, content(path))
		}
	}
	command.Output(t, "", "plan --state state --to four --save state")
	if got, want := command.Output(t, "", "locate --state state --replicas 4 k"), clitest.Answers(ours.All[1].With(t, 4), 4, "k"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// A writerFunc is standard output for a test.
type writerFunc func([]byte) (int, error)

func (w writerFunc) Write(data []byte) (int, error) { return w(data) }

func TestNothingIsSavedUnlessThePlanIsWritten(t *testing.T) {
	clitest.AmongSmallFiles(t)
	command.Output(t, "", "plan --algo partitions --partitions 64 --from six --to six --save state")
	before := clitest.ReadFile(t, "state")
	fullDisk := writerFunc(func([]byte) (int, error) { return 0, errors.New("no space left") })
	clitest.WriteFile(t, "keys", strings.Join(testkit.Names("k", 100), "\n"))
	for _, output := range []string{"", "--format json", "--format html", "--keys keys", "--keys keys --format json"} {
		for _, path := range []string{"state", "new"} {
			var stderr strings.Builder
			status := command(cli.Streams{Out: fullDisk, Err: &stderr}, strings.Fields("plan --state state --to seven --save "+path+" "+output))
			if status != 1 || stderr.String() != "locus: no space left; nothing was saved to "+path+"\n" {
				t.Errorf("%s: status %d and error %q", output, status, &stderr)
			}
		}
		if _, err := os.Stat("new"); err == nil || clitest.ReadFile(t, "state") != before {
			t.Fatalf("%s: the state was saved", output)
		}
	}
}

func TestSaveKeepsAFileThatChangedWhileThePlanWasWritten(t *testing.T) {
	clitest.AmongSmallFiles(t)
	command.Output(t, "", "plan --algo slots --from four --to four --save state")
	var theirs string
	colleague := writerFunc(func(data []byte) (int, error) {
		command.Output(t, "", "plan --state state --to three --save state")
		theirs = clitest.ReadFile(t, "state")
		return len(data), nil
	})
	status := command(cli.Streams{Out: colleague, Err: io.Discard}, strings.Fields("plan --state state --to holed --save state"))
	if status != 1 || clitest.ReadFile(t, "state") != theirs {
		t.Errorf("status %d, or the other change was overwritten", status)
	}
}

func TestAnImpossibleSaveIsRefusedBeforeThePlan(t *testing.T) {
	clitest.AmongSmallFiles(t)
	command.Expect(t, "plan --algo ring --from three --to four --save missing/state", "missing/state: ", 1)
	command.Expect(t, "plan --algo ring --from three --to four --save .", "is a directory", 1)
}
