package docs_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

// files returns the contents of the files that match, by path.
func files(t *testing.T, patterns ...string) map[string]string {
	t.Helper()
	texts := map[string]string{}
	for _, pattern := range patterns {
		paths := testkit.Value(filepath.Glob(pattern))(t)
		if len(paths) == 0 {
			t.Skipf("%s is missing, as in a module zip", pattern)
		}
		for _, path := range paths {
			texts[path] = string(testkit.Value(os.ReadFile(path))(t))
		}
	}
	return texts
}

func TestEverySnippetIsCompiled(t *testing.T) {
	t.Chdir("../..")
	words := func(code string) string { return strings.Join(strings.Fields(code), " ") }
	var compiled string
	for _, code := range files(t, "example_test.go", "*/example_test.go", "*/*/example_test.go", "test/*/*_test.go") {
		compiled += words(code)
	}
	for path, page := range files(t, "README.md", "docs/*.md") {
		for _, snippet := range regexp.MustCompile("(?s)```go\r?\n(.*?)```").FindAllStringSubmatch(page, -1) {
			if !strings.Contains(compiled, words(snippet[1])) {
				t.Errorf("%s has a snippet that no example does:\n%s", path, snippet[1])
			}
		}
	}
}

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	t.Chdir("../..")
	pages := files(t, "README.md", "docs/*.md")
	anchor := strings.NewReplacer("# ", "#", " ", "-", ",", "", "\r", "").Replace
	for path, page := range pages {
		page = regexp.MustCompile("(?s)```.*?```").ReplaceAllString(page, "") // f[T](x) is no link
		for _, link := range regexp.MustCompile(`\]\(([^)#]+)(#[^)]*)?\)`).FindAllStringSubmatch(page, -1) {
			target := filepath.Join(filepath.Dir(path), link[1])
			if _, err := os.Stat(target); err != nil || link[2] != "" && !strings.Contains(anchor(strings.ToLower(pages[target])), link[2]+"\n") {
				t.Errorf("%s links to %s%s, which does not exist", path, link[1], link[2])
			}
		}
	}
}
