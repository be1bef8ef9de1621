// These tests hold the manual to the code.
package docs_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

const root = "../.."

// files returns the contents of the checkout's files whose paths match, by path.
func files(t *testing.T, pattern string) map[string]string {
	t.Helper()
	checkout, matches, texts := os.DirFS(root), regexp.MustCompile(pattern).MatchString, map[string]string{}
	if _, err := fs.Stat(checkout, "test/interop"); err != nil {
		t.Skip("the nested modules are missing, as in a module zip")
	}
	testkit.Must(t, fs.WalkDir(checkout, ".", func(name string, _ fs.DirEntry, err error) error {
		if err == nil && matches(name) {
			texts[name] = strings.ReplaceAll(string(testkit.Value(fs.ReadFile(checkout, name))(t)), "\r\n", "\n")
		}
		return err
	}))
	if len(texts) == 0 {
		t.Fatalf("no file matches %s", pattern)
	}
	return texts
}

func pages(t *testing.T) map[string]string {
	t.Helper()
	return files(t, `^(docs/)?[^/]+\.md$`)
}

var fenced = regexp.MustCompile("(?sm)^```(\\w*)\n(.*?)^```")

// eachBlock calls f for each code block in the given language.
func eachBlock(t *testing.T, language string, f func(page, block string)) {
	t.Helper()
	found := 0
	for name, page := range pages(t) {
		for _, block := range fenced.FindAllStringSubmatch(page, -1) {
			if block[1] == language {
				found++
				f(name, block[2])
			}
		}
	}
	if found == 0 {
		t.Errorf("the manual has no block in the language %q", language)
	}
}

func words(text string) string { return strings.Join(strings.Fields(text), " ") }

// examples matches the files that the manual may quote.
const examples = `example_test\.go$|^test/.*_test\.go$`

func TestEverySnippetIsCompiled(t *testing.T) {
	var compiled string
	for _, code := range files(t, examples) {
		compiled += words(code)
	}
	// The root's interfaces may be quoted too, without their comments.
	for _, code := range files(t, `^(balancer|cluster)\.go$`) {
		compiled += words(regexp.MustCompile(`//.*`).ReplaceAllString(code, ""))
	}
	eachBlock(t, "go", func(page, block string) {
		if !strings.Contains(compiled, words(block)) {
			t.Errorf("%s has a snippet that no example does:\n%s", page, block)
		}
	})
}

// A block with no language is a program's output, and go test checks the examples'.
func TestEveryOutputIsAnExamples(t *testing.T) {
	outputs := regexp.MustCompile(`// Output:((?: .*)?\n(?:\t//.*\n)*)`)
	var printed string
	for _, code := range files(t, examples) {
		for _, output := range outputs.FindAllStringSubmatch(code, -1) {
			printed += " " + words(strings.ReplaceAll(output[1], "\t//", "")) + " \x00"
		}
	}
	eachBlock(t, "", func(page, block string) {
		if !strings.Contains(printed, " "+words(block)+" ") {
			t.Errorf("%s has output that no example prints:\n%s", page, block)
		}
	})
}

// anchors returns the fragments that GitHub gives to a page's headings.
func anchors(page string) map[string]bool {
	found := map[string]bool{}
	punctuation := regexp.MustCompile(`[^\w -]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(fenced.ReplaceAllString(page, ""), -1) {
		found[strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-")] = true
	}
	return found
}

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	all := pages(t)
	links := regexp.MustCompile(`\]\(([^)#]*)(?:#([^)]*))?\)`)
	code := regexp.MustCompile("`[^`\n]*`") // f[T](x) is no link
	for name, page := range all {
		for _, link := range links.FindAllStringSubmatch(code.ReplaceAllString(fenced.ReplaceAllString(page, ""), ""), -1) {
			target, anchor := name, link[2]
			if link[1] != "" {
				target = path.Join(path.Dir(name), link[1])
			}
			if _, err := os.Stat(path.Join(root, target)); err != nil || anchor != "" && !anchors(all[target])[anchor] {
				t.Errorf("%s has the link %s, which leads nowhere", name, link[0][1:])
			}
		}
	}
}

func TestEveryPageThatTheCodeNamesExists(t *testing.T) {
	all, names := pages(t), regexp.MustCompile(`docs/[a-z-]+\.md`)
	for file, code := range files(t, `\.go$|^\.ci/`) {
		for _, name := range names.FindAllString(code, -1) {
			if all[name] == "" {
				t.Errorf("%s names %s, which does not exist", file, name)
			}
		}
	}
}
