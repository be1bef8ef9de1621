package cassandra

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/savedstate"
	"github.com/locushash/locus/internal/textfile"
)

// maxInput is twice the size of the output for 1,000 nodes of 256 tokens.
const maxInput = 64 << 20

const (
	wholeOutput   = "pass the whole output of one nodetool ring"
	sharedAddress = "if nodes share an address, use nodetool --print-port ring"
)

// ParseNodetoolRing reads the output of nodetool ring, as UTF-8 or UTF-16 and up to
// 64 MiB. Notes, warnings and prompts before or after a datacenter are skipped.
//
// It refuses a datacenter whose start or end is missing, tokens from another
// partitioner, and rows that have one address but describe different nodes. Errors wrap
// [locus.ErrInvalidState] or [locus.ErrLimit].
//
// The text does not show everything:
//
//   - A whole datacenter may be missing. New notices that if the replication names it.
//   - A node that replaces a dead one is listed as joining, and the dead node, which
//     still owns the tokens, is not listed. Use a ring from before the replacement.
//   - Nodes that share an address and differ in no column are read as one. Use
//     nodetool --print-port ring.
//   - For a ScyllaDB table that uses tablets, each row is only a tablet's primary
//     replica, so a Ring's other replicas are wrong.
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
	conditions  []string       // of each node, from its first row
	index       map[string]int // into nodes, by name
	datacenters map[string]bool
	current     *section // nil before the first
	firstNote   string   // the first line that was skipped
}

// A section is the part of the output that lists one datacenter.
type section struct {
	datacenter string
	headed     bool // its column headings have been read
	rows       int
	latest     int64 // the token of the latest row
	// A section of several rows starts with a line that holds only its last token.
	announced bool
	last      int64
	// That line is blank if there is one row or, from ScyllaDB, two.
	blank bool
}

// complete reports whether the rows so far are all that the section has.
func (s *section) complete() bool {
	if s.announced {
		return s.rows > 0 && s.latest == s.last
	}
	return s.rows == 1 || s.rows == 2 && s.blank
}

func (p *parser) line(raw []byte) error {
	line := textfile.AsShown(raw)
	datacenter, found := strings.CutPrefix(line, "Datacenter:")
	if found {
		return p.startSection(strings.TrimSpace(datacenter))
	}
	s := p.current
	r, isRow := splitRow(line)
	inRows := s != nil && s.headed && !s.complete()
	switch {
	case line == "" && inRows && s.rows == 0:
		s.blank = true
	case line == "":
	case strings.HasPrefix(line, "Status=Up/Down"):
		return errors.New("this is the output of nodetool status, which lists no tokens; use nodetool ring")
	case s == nil && (isRow || endsInToken(line)):
		return fmt.Errorf("a token comes before any \"Datacenter:\" line, so the start is missing; %s", wholeOutput)
	case isRow:
		return p.addRow(r)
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

func (p *parser) addRow(r row) error {
	name, rest := r.address, r.rest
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
		p.nodes = append(p.nodes, Node{Name: name, Datacenter: s.datacenter, Rack: r.rack, Joining: r.state == "Joining", Down: r.status == "Down"})
		p.conditions = append(p.conditions, r.condition())
	}
	node := &p.nodes[i]
	if node.Datacenter != s.datacenter || node.Rack != r.rack {
		return fmt.Errorf("%.80q was in datacenter %.80q, rack %.80q, and is now in %.80q, %.80q; %s",
			name, node.Datacenter, node.Rack, s.datacenter, r.rack, sharedAddress)
	}
	if p.conditions[i] != r.condition() {
		return fmt.Errorf("%.80q was %.80q, and is now %.80q; %s", name, p.conditions[i], r.condition(), sharedAddress)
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
