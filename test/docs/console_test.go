package docs_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

// A console block holds commands, each after "$ ", and what they print. They run in a copy
// of testdata/inputs. In the output, "..." stands for any text.
func TestEveryCommandPrintsWhatIsShown(t *testing.T) {
	testkit.Slow(t)
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("it needs a POSIX shell")
	}
	bin := t.TempDir()
	if out, err := exec.Command("go", "build", "-o", bin, root+"/cmd/locus").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	t.Setenv("PATH", bin+string(filepath.ListSeparator)+os.Getenv("PATH"))

	eachBlock(t, "console", func(page, block string) {
		dir := t.TempDir()
		testkit.Must(t, os.CopyFS(dir, os.DirFS(root+"/testdata/inputs")))
		steps := strings.Split("\n"+block, "\n$ ")
		if steps[0] != "" {
			t.Errorf("%s has a console block that does not start with a command:\n%s", page, block)
		}
		for _, step := range steps[1:] {
			command, shown, _ := strings.Cut(step, "\n")
			shell := exec.Command("sh", "-c", command)
			shell.Dir = dir
			got, _ := shell.CombinedOutput() // a page may show a command that fails
			pattern := strings.ReplaceAll(regexp.QuoteMeta(words(shown)), `\.\.\.`, ".*")
			if !regexp.MustCompile("^" + pattern + "$").MatchString(words(string(got))) {
				t.Errorf("%s shows\n$ %s\nbut the command prints\n%s", page, step, got)
			}
		}
	})
}
