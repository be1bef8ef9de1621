package cassandra

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/savedstate"
	"github.com/locushash/locus/internal/textfile"
)

// maxInput is twice the size of the output for 1,000 nodes of 256 tokens.
const maxInput = 64 << 20

const wholeOutput = "pass the whole output of one nodetool ring"

// ParseNodetoolRing reads the output of nodetool ring, as UTF-8 or UTF-16 and up to
// 64 MiB. Notes, warnings and prompts before or after a datacenter are skipped.
//
// It refuses a datacenter whose start or end is missing, and tokens from another
// partitioner. The text does not show whether a whole datacenter is missing: New
// notices that if the replication names it. Errors wrap [locus.ErrInvalidState]
// or [locus.ErrLimit].
func ParseNodetoolRing(r io.Reader) ([]Node, error) {
	p := parser{index: map[string]int{}, datacenters: map[string]bool{}}
	err := textfile.EachLine(textfile.Limit(r, maxInput, wholeOutput), p.line)
	if err == nil {
		err = p.finish()
	}
	if err != nil {
		return nil, savedstate.Invalid(err)
	}
	return p.nodes, nil
}

type parser struct {
	nodes       []Node
	index       map[string]int // into nodes, by name
	datacenters map[string]bool
	current     *section // nil before the first
	firstNote   string   // the first line that was skipped
}

// A section is the part of the output that lists one datacenter.
type section struct {
	datacenter string
	headed     bool // its column headings have gone by
	rows       int
	latest     int64 // the token of the latest row
	// A section of several rows starts with a line that holds only its last token.
	announced bool
	last      int64
}

// complete reports whether the rows so far are all that the section has.
func (s *section) complete() bool {
	if s.announced {
		return s.rows > 0 && s.latest == s.last
	}
	return s.rows == 1
}

// row matches an address, a rack, a status, a state, and the rest. A long rack runs
// into the status, and the load and share that come before the token follow the locale.
var row = regexp.MustCompile(`^(\S+)\s+(.*?)\s*(Up|Down|\?)\s+(Normal|Joining|Leaving|Moving)\b(.*)$`)

// rowEnd matches what is left of a row whose start was lost: a long number.
var rowEnd = regexp.MustCompile(`(^|\s)-?[0-9]{15,}$`)

func (p *parser) line(raw []byte) error {
	line := textfile.AsShown(raw)
	datacenter, found := strings.CutPrefix(line, "Datacenter:")
	if found {
		return p.startSection(strings.TrimSpace(datacenter))
	}
	s := p.current
	cells := row.FindStringSubmatch(line)
	inRows := s != nil && s.headed && !s.complete()
	switch {
	case line == "":
	case strings.HasPrefix(line, "Status=Up/Down"):
		return errors.New("this is the output of nodetool status, which lists no tokens; use nodetool ring")
	case s == nil && (cells != nil || rowEnd.MatchString(line)):
		return fmt.Errorf("a token comes before any \"Datacenter:\" line, so the start is missing; %s", wholeOutput)
	case cells != nil:
		return p.addRow(cells[1], cells[2], cells[3], cells[4], strings.Fields(cells[5]))
	case s != nil && s.rows == 0 && strings.HasPrefix(line, "Address"):
		s.headed = true
	case inRows && s.rows == 0 && !s.announced && len(strings.Fields(line)) == 1:
		last, err := parseToken(line)
		s.announced, s.last = true, last
		return err
	case inRows:
		return fmt.Errorf("%.80q is not a row, and datacenter %.80q has not reached its last token; %s", line, s.datacenter, wholeOutput)
	case p.firstNote == "":
		p.firstNote = line
	}
	return nil
}

func (p *parser) startSection(datacenter string) error {
	if err := p.current.checkComplete(); err != nil {
		return err
	}
	if p.datacenters[datacenter] {
		return fmt.Errorf("datacenter %.80q is listed twice; %s", datacenter, wholeOutput)
	}
	p.datacenters[datacenter] = true
	p.current = &section{datacenter: datacenter}
	return nil
}

func (s *section) checkComplete() error {
	switch {
	case s == nil || s.complete():
		return nil
	case s.rows == 0:
		return fmt.Errorf("datacenter %.80q has no rows, so the text is truncated; %s", s.datacenter, wholeOutput)
	case !s.announced:
		return fmt.Errorf("datacenter %.80q lacks the line that holds only its last token, which shows that no row is missing; %s", s.datacenter, wholeOutput)
	}
	return fmt.Errorf("datacenter %.80q ends at token %d and should end at %d, so the text is truncated; %s", s.datacenter, s.latest, s.last, wholeOutput)
}

// addRow takes a row's cells. rest is its load, its share and its token.
func (p *parser) addRow(name, rack, status, state string, rest []string) error {
	if len(rest) < 2 || strings.HasSuffix(rest[len(rest)-1], "%") {
		return fmt.Errorf("the row of %.80q has no token, so it is truncated or wrapped; %s", name, wholeOutput)
	}
	token, err := parseToken(rest[len(rest)-1])
	if err != nil {
		return err
	}
	s := p.current
	if s.rows > 0 && token <= s.latest {
		return fmt.Errorf("token %d is not above the one before it, so the text is truncated or mixed; %s", token, wholeOutput)
	}
	s.rows++
	s.latest = token

	i, isNew := number(p.index, name)
	if isNew {
		p.nodes = append(p.nodes, Node{Name: name, Datacenter: s.datacenter, Rack: rack, Joining: state == "Joining", Down: status == "Down"})
	}
	node := &p.nodes[i]
	if node.Datacenter != s.datacenter || node.Rack != rack {
		return fmt.Errorf("%.80q was in datacenter %.80q, rack %.80q, and is now in %.80q, %.80q; if nodes share an address, use nodetool --print-port ring",
			name, node.Datacenter, node.Rack, s.datacenter, rack)
	}
	node.Tokens = append(node.Tokens, token)
	return membership.CheckNode(locus.Node{Name: name})
}

func parseToken(text string) (int64, error) {
	token, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("token %.60q is not a signed 64-bit number, so the line is truncated or the cluster has another partitioner; only Murmur3Partitioner can be matched", text)
	}
	return token, nil
}

func (p *parser) finish() error {
	switch {
	case p.current != nil:
		return p.current.checkComplete()
	case p.firstNote != "":
		return fmt.Errorf("it has no \"Datacenter:\" line, and starts with %.200q; %s", p.firstNote, wholeOutput)
	}
	return fmt.Errorf("it is empty; %s", wholeOutput)
}
