package plan

import (
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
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
