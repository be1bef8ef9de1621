package slots

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/core"
	"github.com/locushash/locus/internal/core/span"
	"github.com/locushash/locus/internal/input/textfile"
)

// maxInput is a hundred times the size of a cluster of 1,000 nodes.
const maxInput = 16 << 20

// ParseClusterNodes reads the output of CLUSTER NODES, or a nodes.conf, from
// Redis 3 or later or from Valkey, as UTF-8 or UTF-16 and up to 16 MiB.
//
// Nodes are named ip:port as Redis prints them, with the TLS port if they have no
// other. The members are the masters, less those that have no slots and have failed
// or have no address; masters with one address are one member. A slot in migration
// stays with its source. Errors give the line, and wrap [locus.ErrInvalidState] or
// [locus.ErrLimit].
func ParseClusterNodes(r io.Reader) (*Balancer, error) {
	limited := &io.LimitedReader{R: r, N: maxInput + 1}
	var p parser
	err := textfile.EachLine(limited, p.line)
	if limited.N == 0 {
		return nil, fmt.Errorf("%w: more than %d bytes; pass the output of one CLUSTER NODES", locus.ErrLimit, maxInput)
	}
	if err == nil {
		err = p.finish()
	}
	if err != nil {
		return nil, core.InvalidState(err)
	}
	return p.balancer()
}

type parser struct {
	draft
	addresses map[string]string // by node id; empty for a node that is not a member
	followers [][2]string       // a master's id, and its replica's address
}

func (p *parser) line(line []byte) error {
	fields := strings.Fields(strings.TrimPrefix(string(line), "txt:")) // RESP3 marks plain text so
	if len(fields) == 0 || fields[0] == "vars" {
		return nil
	}
	if len(fields) < 8 {
		return fmt.Errorf("%.60q has %d of the 8 fields of a node; give each node one whole line", line, len(fields))
	}
	id, flags, masterID, items := fields[0], strings.Split(fields[2], ","), fields[3], fields[8:]
	flagged := func(names ...string) bool {
		return slices.ContainsFunc(flags, func(flag string) bool { return slices.Contains(names, flag) })
	}
	address, err := parseAddress(fields[1])
	if err != nil {
		return err
	}
	if err := checkStatus(fields[4:8]); err != nil {
		return err
	}
	if _, again := p.addresses[id]; again {
		return fmt.Errorf("node %.40q is listed twice; pass the output of one CLUSTER NODES", id)
	}
	if p.addresses == nil {
		p.addresses = map[string]string{}
	}
	p.addresses[id] = ""

	switch master := flagged("master"); {
	case master == flagged("slave", "replica") && (master || !flagged("handshake", "noaddr", "noflags")):
		return fmt.Errorf("flags %.60q must hold one of master and slave", fields[2])
	case master && (len(items) > 0 || !flagged("fail", "handshake", "noaddr")):
		p.addresses[id] = address
		if _, err := p.admit(address); err != nil {
			return err
		}
	case flagged("slave", "replica") && !flagged("fail"):
		p.followers = append(p.followers, [2]string{masterID, address})
	}
	for _, item := range items {
		if err := p.item(item, address, flagged("master")); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) item(item, address string, master bool) error {
	if inner, bracketed := strings.CutPrefix(item, "["); bracketed {
		inner, closed := strings.CutSuffix(inner, "]")
		slot, _, moving := strings.Cut(strings.Replace(inner, "-<-", "->-", 1), "->-")
		if _, _, err := span.Parse(slot, Count); err != nil || !closed || !moving {
			return fmt.Errorf("%.60q is neither [slot->-id] nor [slot-<-id]", item)
		}
		return nil
	}
	start, end, err := span.Parse(item, Count)
	if err != nil {
		return err
	}
	if !master {
		return fmt.Errorf("%.80q has slots %.40s but is not a master; ask again once the failover has settled", address, item)
	}
	return p.assign(address, start, end)
}

// parseAddress takes ip:port from ip:port[@bus-port][,host name][,key=value]...
// A node that listens one way only, TLS or plain, may have port 0 there and its
// real port under a key.
func parseAddress(field string) (string, error) {
	address, extras, _ := strings.Cut(field, ",")
	address, bus, hasBus := strings.Cut(address, "@")
	if host, portless := strings.CutSuffix(address, ":0"); portless {
		for extra := range strings.SplitSeq(extras, ",") {
			if key, port, _ := strings.Cut(extra, "="); key == "tls-port" || key == "tcp-port" {
				address = host + ":" + port
				break
			}
		}
	}
	colon := strings.LastIndexByte(address, ':')
	if colon < 0 || !isNumber(address[colon+1:], 16) || hasBus && !isNumber(bus, 17) {
		return "", fmt.Errorf("address %.80q is not ip:port or ip:port@bus-port", field)
	}
	return address, core.CheckNode(locus.Node{Name: address})
}

// checkStatus looks at fields that decide nothing, to notice a damaged line.
func checkStatus(fields []string) error {
	if !isNumber(fields[0], 64) || !isNumber(fields[1], 64) || !isNumber(fields[2], 64) ||
		fields[3] != "connected" && fields[3] != "disconnected" {
		return fmt.Errorf("%.80q is not a ping time, a pong time, an epoch and a link state", strings.Join(fields, " "))
	}
	return nil
}

func isNumber(s string, bits int) bool {
	_, err := strconv.ParseUint(s, 10, bits)
	return err == nil
}

func (p *parser) finish() error {
	if len(p.addresses) == 0 {
		return errors.New("no nodes are listed; pass the output of CLUSTER NODES, or a nodes.conf")
	}
	for _, f := range p.followers {
		if master := p.addresses[f[0]]; master != "" {
			if err := p.replicate(master, f[1]); err != nil {
				return err
			}
		}
	}
	return nil
}
