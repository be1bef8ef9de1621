package nodelist

// Turning rows into nodes. What is wrong here is an error.

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
)

// A list is the nodes of a file, and what the checks need to know about them.
type list struct {
	warnings
	file       *file
	prompts    []string // of a shell, which were removed from the text
	nodes      []locus.Node
	places     map[string]place // where each name was given
	unweighted []string         // the nodes whose rows give no weight, and have no warning yet
	sum        int64            // of the weights so far
	sumAtTotal int64            // at the latest total, or 0 if there has been none
}

// read parses text to rows, and makes a node of each that is not a total. It returns
// the error that comes first in the text.
func read(parse parser, text string, naming Naming) (*list, error) {
	l := &list{file: &file{unusedByHeading: map[string]*unusedColumn{}}, places: map[string]place{}}
	l.counts, l.file.counts = map[string]int{}, map[string]int{}
	syntaxErr := parse(l.file, text)
	for _, r := range l.file.rows {
		l.messages = append(l.messages, r.warnings...)
		if l.skipTotal(r) {
			continue
		}
		if err := l.add(r, naming); err != nil {
			return nil, r.at.wrap(err)
		}
	}
	return l, syntaxErr
}

func (l *list) add(r row, naming Naming) error {
	node, err := r.node(naming)
	first, repeated := l.places[node.Name]
	switch {
	case err != nil:
		return err
	case repeated:
		return fmt.Errorf("%.80q was already given on %v; list each node once", node.Name, first)
	case len(l.nodes) == maxNodes:
		return errTooMany
	}
	suspect := false
	for _, check := range rowChecks {
		if (check.repeats || l.counts[check.warning] == 0) && check.suspects(l, r, node) {
			l.warn(r.at, check.warning, node.Name)
			suspect = true
		}
	}
	l.nodes, l.places[node.Name] = append(l.nodes, node), r.at
	if r.weight == "" && !holdsWeight(r.name) && !suspect {
		l.unweighted = append(l.unweighted, node.Name)
	}
	l.sum += int64(node.Weight)
	return nil
}

var (
	// markup matches what other formats put around a list: bare punctuation, and a
	// [section], which unlike an IPv6 address has no colon.
	markup = regexp.MustCompile(`^([[:punct:]]+|\[[^:]*\])$`)
	// missing matches what tools print where there is no value.
	missing = regexp.MustCompile(`^<(none|nil|pending|unknown|no value)>$`)
	// wholeNumber allows the one or two zero decimals that a spreadsheet may add.
	// Three could be a thousand.
	wholeNumber = regexp.MustCompile(`^\+?([0-9]+)([.,]00?)?$`)
	// capacity matches a number of bytes with its unit, as in 3.6 TiB or 500G.
	capacity = regexp.MustCompile(`^[0-9][0-9.,]* ?(?i:[kmgtpe](i?b|i)?|bytes)$`)
	// server matches host:port:weight, [IPv6]:port:weight and /socket:weight.
	server     = regexp.MustCompile(`^([^:]+:[0-9]+|\[.*\]:[0-9]+|/[^:]+):([0-9]+)$`)
	endsInPort = regexp.MustCompile(`:[0-9]+$`)
)

func (r row) node(naming Naming) (node locus.Node, err error) {
	if err := cmp.Or(checkText(r.name), checkText(r.port), checkText(r.weight), checkText(r.zone)); err != nil {
		return node, err
	}
	switch {
	case markup.MatchString(r.name):
		err = fmt.Errorf(`%.80q is markup, not a name; put only "name [weight [zone]]" on each line`, r.name)
	case missing.MatchString(r.name):
		err = fmt.Errorf("%s stands for a missing name; wait until that node has one, or remove it", r.name)
	case r.port != "":
		r.name, err = joinPort(r.name, r.port)
	case holdsWeight(r.name):
		err = r.splitServer(naming)
	}
	if err != nil {
		return node, err
	}
	weight, err := r.parseWeight()
	node = locus.Node{Name: r.name, Weight: weight, Zone: r.zone}
	return node, cmp.Or(r.withSeparator(err), membership.CheckNode(node))
}

func checkText(cell string) error {
	if strings.ContainsRune(cell, utf8.RuneError) {
		return fmt.Errorf("%.80q is not UTF-8; save the file as UTF-8", cell)
	}
	if strings.Contains(cell, "\t") {
		return fmt.Errorf("%.80q holds a tab; delete it", cell)
	}
	if strings.ContainsFunc(cell, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return fmt.Errorf("%.80q holds an invisible character; delete it", cell)
	}
	return nil
}

// parseWhole reads a number from 0 to maximum.
func parseWhole(cell string, maximum int) (n int, ok bool) {
	match := wholeNumber.FindStringSubmatch(cell)
	if match == nil {
		return 0, false
	}
	n, err := strconv.Atoi(match[1])
	return n, err == nil && n <= maximum
}

func (r row) parseWeight() (int, error) {
	weight, ok := parseWhole(cmp.Or(r.weight, "1"), membership.MaxWeight)
	switch {
	case ok && weight == 0:
		return 0, errors.New("weight 0 would get no keys; remove the line, or use 1 or more")
	case ok:
		return weight, nil
	case capacity.MatchString(r.weight), r.hasUnitForZone():
		return 0, fmt.Errorf("weight %.40q is a capacity with a unit; write every capacity as a whole number of one unit, such as GiB, and leave the unit out", r.weight)
	case isAddress(r.weight):
		return 0, fmt.Errorf("%.80q is an address, where a weight should be; put each node on a line of its own", r.weight)
	case !r.schema.has(weightRole) && strings.ContainsFunc(r.weight, unicode.IsLetter):
		return 0, fmt.Errorf(`weight %.40q is not a number; a line is "name [weight [zone]]" unless a header row names the columns, and a note starts with #`, r.weight)
	}
	return 0, fmt.Errorf("weight %.40q is not a whole number from 1 to %d in digits alone; for fractions or larger numbers, scale all the weights by one factor before their first use", r.weight, membership.MaxWeight)
}

// hasUnitForZone reports whether a line such as "a 4 TB" was split at the space. A single
// letter is more likely a zone.
func (r row) hasUnitForZone() bool {
	return len(r.zone) > 1 && len(r.zone) <= len("bytes") && !r.schema.has(zoneRole) && capacity.MatchString(r.weight+" "+r.zone)
}

// holdsWeight reports whether name is host:port:weight. libmemcached's label for a
// socket can end in :0, which is not a weight.
func holdsWeight(name string) bool {
	if strings.HasPrefix(name, "/") {
		return !strings.HasSuffix(name, ":0") && server.MatchString(name)
	}
	return strings.Count(name, ":") >= 2 && server.MatchString(name) // counting is faster
}

// splitServer splits a name that is host:port:weight, if the naming calls for it.
func (r *row) splitServer(naming Naming) error {
	match, second := server.FindStringSubmatch(r.name), r.weight
	switch {
	case naming == Addresses && second == "":
		r.name, r.weight = match[1], match[2]
	case naming == ServerNames && second != "" && !r.schema.has(weightRole):
		r.name, r.weight = second, match[2]
	case naming == ServerNames:
		return fmt.Errorf("%.80q is host:port:weight, a twemproxy server with no name; add --unnamed, or pass twemproxy's configuration with --twemproxy", r.name)
	case naming == Addresses, second != "" && !isNumber(second):
		return fmt.Errorf(`%.80q followed by %.40q is twemproxy's "host:port:weight name"; use --layout twemproxy without --unnamed, or write "host:port weight"`, r.name, second)
	}
	return nil
}

func isIP(name string) bool {
	_, err := netip.ParseAddr(name)
	return err == nil
}

func isAddress(name string) bool { return isIP(name) || endsInPort.MatchString(name) }

// joinPort joins a host and a port from separate columns.
func joinPort(host, cell string) (string, error) {
	number, ok := parseWhole(cell, math.MaxUint16)
	port := ":" + strconv.Itoa(number)
	switch {
	case !ok:
		return "", fmt.Errorf("port %.40q is not a whole number up to 65535; write it in digits alone", cell)
	case isIP(host) && strings.Contains(host, ":"):
		return "[" + host + "]" + port, nil
	case host == "", strings.HasSuffix(host, port):
		return host, nil
	case endsInPort.MatchString(host):
		return "", fmt.Errorf("%.80q has a port, and the port column gives %d; give it once", host, number)
	}
	return host + port, nil
}
