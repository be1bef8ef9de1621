package slots

// Recognising the kinds of line in and around a reply. These are plain string tests, so
// that importing the package does not link or compile regular expressions.

import (
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	digits     = "0123456789"
	whiteSpace = " \t\n\f\r"
)

// consistsOf reports whether s is one or more of the given characters.
func consistsOf(s, characters string) bool { return s != "" && strings.Trim(s, characters) == "" }

func startsWithAny(s string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(s, prefix) })
}

func containsAny(s string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(s, part) })
}

// firstWord returns s up to its first white space.
func firstWord(s string) string {
	if end := strings.IndexAny(s, whiteSpace); end >= 0 {
		return s[:end]
	}
	return s
}

// hasNodeMarks reports whether line has a link state after an epoch, or a bus port after a port.
func hasNodeMarks(line string) bool {
	for i := 1; i < len(line)-1; i++ {
		before, after := line[:i], line[i+1:]
		switch {
		case !consistsOf(before[i-1:], digits):
		case line[i] == ' ' && slices.Contains([]string{"connected", "disconnected"}, firstWord(after)):
			return true
		case line[i] == '@' && consistsOf(after[:1], digits) && strings.HasSuffix(strings.TrimRight(before, digits), ":"):
			return true
		}
	}
	return false
}

// isFraming reports whether line is a shell's or a client's prompt, a command, a comment,
// a warning, or the length that comes before a reply on the wire.
func isFraming(line string) bool {
	if i := strings.IndexAny(line, "%$#>❯"); i >= 0 {
		_, size := utf8.DecodeRuneInString(line[i:])
		if firstWord(line[i+size:]) == "" {
			return true
		}
	}
	isLength := startsWithAny(line, "$", "=") && consistsOf(line[1:], digits)
	return isLength || startsWithAny(line, "#", "Warning: ") || containsAny(strings.ToLower(line), "redis-cli", "valkey-cli", "cluster nodes")
}

// isFragment reports whether line has part of a node's line (an id, a role, a link state
// or slots), or the dots that stand for missing lines.
func isFragment(line string) bool {
	lastWord := line[strings.LastIndexAny(line, whiteSpace)+1:]
	return consistsOf(firstWord(line), digits+"abcdef") || hasRole(line) || strings.HasSuffix(line, "connected") ||
		consistsOf(lastWord, digits+"-") || strings.HasSuffix(line, "]") || containsAny(line, "->-", "-<-") ||
		startsWithAny(line, "...", "…")
}

func hasRole(line string) bool {
	spaced := strings.Map(func(r rune) rune {
		if strings.ContainsRune(whiteSpace+",", r) {
			return ' '
		}
		return r
	}, line)
	return containsAny(spaced, " master ", " slave ")
}

// isServerError reports whether line is an error from the server or from redis-cli.
func isServerError(line string) bool {
	code := strings.TrimPrefix(line, "-")
	end := strings.IndexFunc(code, func(r rune) bool {
		return r != '_' && (r < '0' || r > '9') && (r < 'A' || r > 'Z') && (r < 'a' || r > 'z')
	})
	if end >= 0 {
		code = code[:end]
	}
	return slices.Contains([]string{"ERR", "NOAUTH", "WRONGPASS", "NOPERM", "DENIED", "LOADING", "BUSY"}, code) ||
		startsWithAny(line, "(error) ", "Could not connect", "AUTH failed", "Error: ")
}

// startsOtherReply reports whether line starts CLUSTER SLOTS or SHARDS, raw or numbered.
func startsOtherReply(line string) bool {
	isSlot := len(line) <= len("16383") && consistsOf(line, digits)
	isArrayLength := strings.HasPrefix(line, "*") && consistsOf(line[1:], digits)
	return isSlot || isArrayLength || line == "slots" || startsWithAny(line, "1) ", "1# ")
}
