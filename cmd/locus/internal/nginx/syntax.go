package nginx

// The syntax of nginx's configuration, with no regard to what it means.

import (
	"fmt"
	"regexp"
	"strings"
)

// A directive is a name and its arguments, ended by a semicolon or by a block.
type directive struct {
	words []string
	block []directive
	file  string // empty for the main one
	line  int
}

func (d directive) errorf(format string, args ...any) error {
	where := fmt.Sprint("line ", d.line)
	if d.file != "" {
		where += fmt.Sprintf(" of %q", d.file)
	}
	return fmt.Errorf("%s: %w", where, fmt.Errorf(format, args...))
}

// placeholder matches a variable of envsubst or ERB. Braces around one, as in {{ x }}, are
// a syntax error.
var placeholder = regexp.MustCompile(`\$\{?\w+\}?|<%=?`)

// checkFilledIn refuses a directive of an upstream that holds a template's placeholder.
func (d directive) checkFilledIn() error {
	words := d.words[:1]
	if d.words[0] == "server" || d.words[0] == "include" {
		words = d.words // unlike hash, they take none of nginx's own variables
	}
	if found := placeholder.FindString(strings.Join(words, " ")); found != "" {
		return d.errorf("%.80q is a placeholder; fill in the template first", found)
	}
	return nil
}

const maxDepth = 100

var (
	// A word can hold #, } and quotes after its start, and { after a $.
	token = regexp.MustCompile(`^(?s:\s+|#[^\n]*|[;{}]|"(\\.|[^"\\])*"|'(\\.|[^'\\])*'|(\\.|\$\{|[^\s;{"'])(\\.|\$\{|[^\s;{])*)`)
	// luaToken keeps whole the strings and comments of Lua, in which braces do not count.
	luaToken = regexp.MustCompile(`^(?s:(--)?\[=*\[.*?(\]=*\]|$)|--[^\n]*|"(\\.|[^"\\\n])*"?|'(\\.|[^'\\\n])*'?|[^-{}\["']+|.)`)
)

// unescape applies to every word, quoted or not. nginx keeps any other backslash.
var unescape = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\'`, `'`, `\t`, "\t", `\r`, "\r", `\n`, "\n").Replace

type scanner struct {
	rest string
	file string
	line int
}

func parseText(text, file string) ([]directive, error) {
	s := scanner{rest: text, file: file, line: 1}
	return s.block(0)
}

// take removes a token from the text, and returns it, or "" if there is none.
func (s *scanner) take(pattern *regexp.Regexp) string {
	text := pattern.FindString(s.rest)
	s.rest = s.rest[len(text):]
	s.line += strings.Count(text, "\n")
	return text
}

func (s *scanner) here() directive { return directive{file: s.file, line: s.line} }

// block reads directives up to a closing brace or, at depth 0, to the end.
func (s *scanner) block(depth int) (directives []directive, err error) {
	if depth > maxDepth {
		return nil, s.here().errorf("blocks are nested more than %d deep; check the braces", maxDepth)
	}
	var d directive
	for s.rest != "" {
		if d.words == nil {
			d = s.here()
		}
		text := s.take(token)
		switch {
		case text == "":
			return nil, s.here().errorf("a quote is not closed; close it")
		case text[0] == '#' || strings.TrimSpace(text) == "":
		case text == "}" && d.words == nil && depth > 0:
			return directives, nil
		case text == "}" && d.words != nil && d.checkFilledIn() != nil:
			return nil, d.checkFilledIn()
		case text == "}", (text == ";" || text == "{") && d.words == nil:
			return nil, s.here().errorf("%q is unexpected; check the semicolons and braces before it, or fill in the template first", text)
		case text == ";":
			directives, d = append(directives, d), directive{}
		case text == "{":
			if d.block, err = s.blockOf(d, depth+1); err != nil {
				return nil, err
			}
			directives, d = append(directives, d), directive{}
		case text[0] == '"' || text[0] == '\'':
			d.words = append(d.words, unescape(text[1:len(text)-1]))
		default:
			d.words = append(d.words, unescape(text))
		}
	}
	if depth > 0 || d.words != nil {
		return nil, s.here().errorf(`the text ends where ";" or "}" is expected; pass nginx's whole configuration`)
	}
	return directives, nil
}

// blockOf reads the block of d, or skips it if it is Lua.
func (s *scanner) blockOf(d directive, depth int) ([]directive, error) {
	if !strings.HasSuffix(d.words[0], "_by_lua_block") {
		return s.block(depth)
	}
	for open := 1; open > 0; {
		text := s.take(luaToken)
		switch text {
		case "":
			return nil, d.errorf("the Lua block is not closed; close it")
		case "{":
			open++
		case "}":
			open--
		}
	}
	return nil, nil
}
