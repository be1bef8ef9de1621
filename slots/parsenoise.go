package slots

// Telling a reply from what a terminal or a client puts round it. A line that could
// be a piece of a node's line is never skipped, since its slots would be lost.

import (
	"errors"
	"fmt"
	"iter"
	"regexp"
	"strings"

	"github.com/locushash/locus/internal/textfile"
)

var (
	// nodeMarks matches a link state or a bus port.
	nodeMarks = regexp.MustCompile(`[0-9] (dis)?connected(\s|$)|:[0-9]+@[0-9]`)

	// framing matches a shell's or a client's prompt, a command, a comment, and the
	// length that comes before a reply on the wire.
	framing = regexp.MustCompile(`^([^%$#>❯]*[%$#>❯](\s|$)|#|Warning: |[$=][0-9]+$)|(?i:(redis|valkey)-cli|cluster nodes)`)

	// fragment matches an id, a role, slots, or the dots that stand for missing lines.
	fragment = regexp.MustCompile(`^[0-9a-f]+(\s|$)|[\s,](master|slave)[\s,]|connected$|(^|\s)[-0-9]+$|\]$|->-|-<-|^(\.\.\.|…)`)

	serverError = regexp.MustCompile(`^(\(error\) |-?(ERR|NOAUTH|WRONGPASS|NOPERM|DENIED|LOADING|BUSY)\b|Could not connect|AUTH failed|Error: )`)

	// otherReply matches the start of CLUSTER SLOTS, SHARDS or INFO, raw or numbered.
	otherReply = regexp.MustCompile(`^([0-9]{1,5}$|slots$|1[)#] |cluster_state:|\*[0-9]+$)`)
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

// surroundings remembers the lines that were skipped.
type surroundings struct {
	number      int    // of the current line
	complaint   string // the first error, or else the first other note, before any node
	complaintAt int    // its line
	isError     bool
	interrupted string // the first note after a node
}

// skips reports whether line is no part of the reply. started says whether a node
// has come before it.
func (s *surroundings) skips(line string, started bool) (bool, error) {
	isNode := nodeMarks.MatchString(line)
	switch {
	case line == "" || strings.HasPrefix(line, "vars "):
		return true, nil
	case !isNode && serverError.MatchString(line):
		if started {
			return false, redisSaid(line)
		}
		if !s.isError {
			s.complaint, s.complaintAt, s.isError = line, s.number, true
		}
		return true, nil
	case !isNode && !started && otherReply.MatchString(line):
		return false, fmt.Errorf("%.60q looks like the start of CLUSTER SLOTS, SHARDS or INFO; use CLUSTER NODES", line)
	case strings.HasPrefix(line, "#"), !isNode && framing.MatchString(line):
		return true, nil
	case isNode || fragment.MatchString(line):
		if s.interrupted != "" {
			return false, fmt.Errorf("the reply was interrupted by %.60q, so lines may be missing; %s", s.interrupted, oneReply)
		}
		return false, nil
	case started && s.interrupted == "":
		s.interrupted = line
	case !started && s.complaint == "":
		s.complaint, s.complaintAt = line, s.number
	}
	return true, nil
}

func (s *surroundings) whyNoNodes() error {
	const remedy = "pass the output of CLUSTER NODES, or a nodes.conf"
	switch {
	case s.isError:
		return fmt.Errorf("line %d: %w", s.complaintAt, redisSaid(s.complaint))
	case s.complaint != "":
		return fmt.Errorf("line %d: %.200q is not a node, and no other line is; %s", s.complaintAt, s.complaint, remedy)
	}
	return errors.New("no nodes are listed; " + remedy)
}

func redisSaid(message string) error {
	return fmt.Errorf("the command failed with %.200q; correct that, and run CLUSTER NODES again", message)
}
