package slots

// Telling a reply from what a terminal or a client puts around it. A line that could
// be a piece of a node's line is never skipped, since its slots would be lost.

import (
	"errors"
	"fmt"
	"iter"
	"strings"

	"github.com/locushash/locus/internal/textfile"
)

// replyLines yields the lines in one line of input: itself, unless a client has put
// the whole reply in quotes.
func replyLines(raw []byte) iter.Seq[string] {
	line := textfile.AsShown(raw)
	if len(line) > 1 && line[0] == '"' && line[len(line)-1] == '"' {
		line = strings.NewReplacer(`\n`, "\n", `\r`, "").Replace(line[1 : len(line)-1])
	}
	return strings.SplitSeq(strings.TrimPrefix(line, "txt:"), "\n") // RESP3 marks plain text so
}

const clusterInfoStart = "cluster_state:"

// surroundings remembers the lines that were skipped.
type surroundings struct {
	number      int    // of the current line
	note        string // the first error, or else the first other note, before any node
	noteAt      int    // its line
	isError     bool
	interrupted string // the first note after a node
}

// skips reports whether line is not part of the reply. started says whether a node
// has come before it.
func (s *surroundings) skips(line string, started bool) (bool, error) {
	isNode := hasNodeMarks(line)
	switch {
	case line == "" || strings.HasPrefix(line, "vars "):
		return true, nil
	case !isNode && isServerError(line):
		if started {
			return false, commandFailed(line)
		}
		if !s.isError {
			s.note, s.noteAt, s.isError = line, s.number, true
		}
		return true, nil
	case !isNode && !started && startsOtherReply(line):
		return false, otherReply(line)
	case !isNode && !started && strings.HasPrefix(line, clusterInfoStart):
		// The nodes may follow. The other lines of CLUSTER INFO are skipped as notes.
		if !s.isError {
			s.note, s.noteAt = line, s.number
		}
		return true, nil
	case strings.HasPrefix(line, "#"), !isNode && isFraming(line):
		return true, nil
	case isNode || isFragment(line):
		if s.interrupted != "" {
			return false, fmt.Errorf("the reply was interrupted by %.60q, so lines may be missing; %s", s.interrupted, oneReply)
		}
		return false, nil
	case started && s.interrupted == "":
		s.interrupted = line
	case !started && s.note == "":
		s.note, s.noteAt = line, s.number
	}
	return true, nil
}

func (s *surroundings) whyNoNodes() error {
	const remedy = "pass the output of CLUSTER NODES, or a nodes.conf"
	switch {
	case s.isError:
		return fmt.Errorf("line %d: %w", s.noteAt, commandFailed(s.note))
	case strings.HasPrefix(s.note, clusterInfoStart):
		return fmt.Errorf("line %d: %w", s.noteAt, otherReply(s.note))
	case s.note != "":
		return fmt.Errorf("line %d: %.200q is not a node, and no other line is; %s", s.noteAt, s.note, remedy)
	}
	return errors.New("no nodes are listed; " + remedy)
}

func commandFailed(message string) error {
	return fmt.Errorf("the command failed with %.200q; correct that, and run CLUSTER NODES again", message)
}

func otherReply(line string) error {
	return fmt.Errorf("%.60q looks like the start of CLUSTER SLOTS, SHARDS or INFO; use CLUSTER NODES", line)
}
