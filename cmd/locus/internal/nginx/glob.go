package nginx

// The patterns of include directives. nginx passes them to glob(3), whose rules differ
// from those of filepath.Glob for brackets and for hidden files.

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
)

func isPattern(text string) bool { return strings.ContainsAny(text, "*?[") }

// A glob matches a path, with a regular expression for each of its elements.
type glob []globElement

type globElement struct {
	text    string
	pattern *regexp.Regexp
}

// globToken matches a bracket expression, in which a leading ] is literal, or else one
// character with any backslash before it.
var globToken = regexp.MustCompile(`(?s)\[([!^]?)(\]?(?:\[:\w+:\]|\\.|[^\]])*)\]|\\?(.)`)

// bracketToken matches a class such as [:digit:], or one character with any backslash before it.
var bracketToken = regexp.MustCompile(`(?s)\[:\w+:\]|\\?(.)`)

func compileGlob(pattern string) (g glob, err error) {
	for text := range strings.SplitSeq(pattern, "/") {
		compiled, err := regexp.Compile("(?s)^" + globToken.ReplaceAllStringFunc(bytewise(text), translateToken) + "$")
		if err != nil {
			return nil, fmt.Errorf("%.80q is not a valid pattern", text)
		}
		g = append(g, globElement{text, compiled})
	}
	return g, nil
}

// translateToken turns a match of globToken into a regular expression.
func translateToken(token string) string {
	parts := globToken.FindStringSubmatch(token)
	negation, members, character := parts[1], parts[2], parts[3]
	switch {
	case token == "*":
		return ".*"
	case token == "?":
		return "."
	case character != "":
		return regexp.QuoteMeta(character)
	case members == "":
		return regexp.QuoteMeta(token)
	}
	members = bracketToken.ReplaceAllStringFunc(members, func(member string) string {
		if member == "-" || strings.HasPrefix(member, "[:") {
			return member
		}
		return fmt.Sprintf(`\x{%x}`, []rune(bracketToken.FindStringSubmatch(member)[1])[0])
	})
	return "[" + strings.Repeat("^", len(negation)) + members + "]"
}

// bytewise makes a character of each byte, because nginx matches in the C locale.
func bytewise(text string) string {
	characters := make([]rune, len(text))
	for i := range len(text) {
		characters[i] = rune(text[i])
	}
	return string(characters)
}

// matches reports whether a file's name fits. Only a literal dot matches a leading dot.
func (e globElement) matches(name string) bool {
	if strings.HasPrefix(name, ".") && !strings.HasPrefix(strings.TrimPrefix(e.text, `\`), ".") {
		return false
	}
	return e.pattern.MatchString(bytewise(name))
}

func (g glob) matches(path string) bool {
	return slices.EqualFunc(g, strings.Split(path, "/"), globElement.matches)
}

// expand returns the paths on disk that match, starting from dir, in order.
func (g glob) expand(dir string) ([]string, error) {
	paths := []string{dir}
	for _, element := range g {
		var deeper []string
		for _, path := range paths {
			entries, err := os.ReadDir(path)
			// nginx may be allowed to read a directory that this process is not.
			if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
				return nil, err
			}
			for _, entry := range entries {
				if element.matches(entry.Name()) {
					deeper = append(deeper, filepath.Join(path, entry.Name()))
				}
			}
		}
		paths = deeper
	}
	slices.Sort(paths)
	return paths, nil
}
