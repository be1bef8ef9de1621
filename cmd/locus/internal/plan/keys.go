package plan

// The list that --keys asks for: which of the user's own keys move or need copying.

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/source"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/lists"
)

// A keyList compares the user's keys, one at a time, before and after a change.
type keyList struct {
	change
	path   string
	in     io.Reader
	copies bool // it compares every holder, and not only the owner

	read, listed int
}

// A keyChange gives a key's holders before the change, and those that gain and lose it.
type keyChange struct {
	key              string
	from, gain, lose []string
}

// keyFormats are the ways to write a keyList, by the names that --format takes.
var keyFormats = map[string]func(*keyList, cli.Streams, *plan) error{
	"text": (*keyList).printText,
	"json": (*keyList).printJSON,
}

// each calls visit for each key whose holders change. It skips empty lines.
func (l *keyList) each(s cli.Streams, out *bufio.Writer, visit func(keyChange) error) error {
	var was, is []string
	holdersBefore, holdersAfter := l.before.Holders(), l.after.Holders()
	appendBefore, appendAfter, changed := l.before.AppendNodes, l.after.AppendNodes, lists.Without
	if l.after.HasFixedPositions() {
		appendBefore, appendAfter, changed = byPosition(l.before), byPosition(l.after), lists.Displaced
	}
	return s.EachKey(l.path, l.in, out, func(key string) error {
		if key == "" {
			return nil
		}
		var errBefore, errAfter error
		was, errBefore = appendBefore(was[:0], key, holdersBefore)
		is, errAfter = appendAfter(is[:0], key, holdersAfter)
		if err := cmp.Or(errBefore, errAfter); err != nil {
			return err
		}
		l.read++
		gain, lose := changed(is, was), changed(was, is)
		if len(gain)+len(lose) == 0 {
			return nil
		}
		l.listed++
		return visit(keyChange{key, was, gain, lose})
	})
}

// byPosition is c.AppendNodes without the reordering that --zones asks for.
func byPosition(c *source.Cluster) func(dst []string, key string, n int) ([]string, error) {
	return func(dst []string, key string, n int) ([]string, error) { return c.Balancer.AppendN(dst, key, n), nil }
}

// printText prints only the list, so that a program can read it. The count goes to
// standard error.
func (l *keyList) printText(s cli.Streams, _ *plan) error {
	out := s.BufferedOut()
	err := l.each(s, out, func(c keyChange) error {
		columns := []string{c.key, strings.Join(c.from, ","), strings.Join(c.gain, ",")}
		if l.copies {
			columns = append(columns, strings.Join(c.lose, ","))
		}
		_, err := out.WriteString(strings.Join(columns, "\t") + "\n")
		return err
	})
	if err != nil {
		return err
	}
	what := "owner"
	if l.copies {
		what = "holders"
	}
	s.Warn(fmt.Sprintf("a change of %s for %d of %s", what, l.listed, grid.Count(l.read, "key", "keys")))
	return nil
}

// printJSON prints the plan's usual object with three more fields. The keys are written as
// they are found, one per line.
func (l *keyList) printJSON(s cli.Streams, p *plan) error {
	object, err := json.MarshalIndent(p, "", "  ")
	if err != nil {
		return err
	}
	// A bufio.Writer keeps its first error, and Flush reports it.
	out := s.BufferedOut()
	_, _ = fmt.Fprintf(out, "%s,\n  \"keys\": [", bytes.TrimSuffix(object, []byte("\n}")))
	separator := ""
	err = l.each(s, out, func(c keyChange) error {
		record, err := l.marshal(c)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(out, "%s\n    %s", separator, record)
		separator = ","
		return err
	})
	if err != nil {
		return err
	}
	_, _ = fmt.Fprintf(out, "\n  ],\n  \"keys_read\": %d,\n  \"keys_listed\": %d\n}\n", l.read, l.listed)
	return out.Flush()
}

// keyJSON holds a key as text, or in base64 if it is not UTF-8, which JSON would corrupt.
type keyJSON struct {
	Text  string `json:"key,omitempty"`
	Bytes []byte `json:"key_base64,omitempty"`
}

type keyMoveJSON struct {
	keyJSON
	From string `json:"from"`
	To   string `json:"to"`
}

type keyCopyJSON struct {
	keyJSON
	From []string `json:"from"`
	Gain []string `json:"gain"`
	Lose []string `json:"lose"`
}

func (l *keyList) marshal(c keyChange) ([]byte, error) {
	key := keyJSON{Text: c.key}
	if !utf8.ValidString(c.key) {
		key = keyJSON{Bytes: []byte(c.key)}
	}
	if l.copies {
		return json.Marshal(keyCopyJSON{key, neverNull(c.from), neverNull(c.gain), neverNull(c.lose)})
	}
	return json.Marshal(keyMoveJSON{key, firstOrEmpty(c.from), firstOrEmpty(c.gain)})
}

func firstOrEmpty(nodes []string) string {
	if len(nodes) == 0 {
		return ""
	}
	return nodes[0]
}
