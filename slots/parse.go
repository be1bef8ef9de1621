package slots

import (
	"fmt"
	"io"

	"github.com/locushash/locus/internal/savedstate"
	"github.com/locushash/locus/internal/textfile"
)

// maxInput is a hundred times the size of a cluster of 1,000 nodes.
const maxInput = 16 << 20

const oneReply = "pass the output of one CLUSTER NODES"

// ParseClusterNodes reads the output of CLUSTER NODES, or a nodes.conf, from
// Redis 3 or later, Valkey or Dragonfly, as UTF-8 or UTF-16 and up to 16 MiB. It
// skips the prompts and warnings that a terminal or redis-cli puts around the reply,
// and the output of CLUSTER INFO.
//
// Nodes are named ip:port as Redis prints them, with the TLS port if they have no
// other; [Balancer.Server] says more about each. The members are the masters, except
// those that have no slots and have failed or have no address. Members that share
// an address are told apart as ip:port#id, except that if just one of them can be
// reached, it keeps the plain name. A slot in migration stays with its source.
//
// Errors give the line, and wrap [locus.ErrInvalidState] or [locus.ErrLimit].
func ParseClusterNodes(r io.Reader) (*Balancer, error) {
	p := parser{masterIDs: map[string]bool{}}
	if err := textfile.EachLine(textfile.Limit(r, maxInput, oneReply), p.line); err != nil {
		return nil, savedstate.Invalid(err)
	}
	d, err := p.draft()
	if err != nil {
		return nil, savedstate.Invalid(err)
	}
	return d.balancer()
}

type parser struct {
	surroundings
	nodes     []nodeLine
	masterIDs map[string]bool
}

func (p *parser) line(raw []byte) error {
	p.number++
	for line := range replyLines(raw) {
		skip, err := p.skips(line, len(p.nodes) > 0)
		if err == nil && !skip {
			err = p.add(line)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) add(line string) error {
	node, err := parseNodeLine(line)
	if err != nil {
		return err
	}
	// Only a master's id is ever referred to, and Dragonfly's replicas can share one.
	if node.flagged("master") {
		if p.masterIDs[node.id] {
			return fmt.Errorf("node %.40q is listed twice; %s", node.id, oneReply)
		}
		p.masterIDs[node.id] = true
	}
	node.number = p.number
	p.nodes = append(p.nodes, node)
	return nil
}

// draft builds the slot map, once every line is known.
func (p *parser) draft() (*draft, error) {
	if len(p.nodes) == 0 {
		return nil, p.whyNoNodes()
	}
	d, names := new(draft), memberNames(p.nodes)
	for _, node := range p.nodes {
		master, known := names[node.masterID]
		if !node.isReplica() || !known {
			continue
		}
		if err := d.replicate(master, node.address); err != nil {
			return nil, fmt.Errorf("line %d: %w", node.number, err)
		}
		d.note(node.address, node.report())
	}
	for _, node := range p.nodes {
		if !node.isMember() {
			continue
		}
		if err := d.addMaster(names[node.id], node); err != nil {
			return nil, fmt.Errorf("line %d: %w", node.number, err)
		}
	}
	return d, nil
}

func (d *draft) addMaster(name string, node nodeLine) error {
	if node.hidesPort() {
		return fmt.Errorf("%.80q has port 0, as a node that serves only TLS has when it is asked without TLS; "+
			"ask over TLS (redis-cli --tls), or pass nodes.conf", node.address)
	}
	if _, err := d.admit(name); err != nil {
		return err
	}
	d.note(name, node.report())
	for _, r := range node.ranges {
		if err := d.assign(name, r.start, r.end); err != nil {
			return err
		}
	}
	return nil
}

// memberNames gives each member a name of its own, by its id.
func memberNames(nodes []nodeLine) map[string]string {
	sharing, reachable := map[string]int{}, map[string]int{}
	for _, node := range nodes {
		if !node.isMember() {
			continue
		}
		sharing[node.address]++
		if !node.unreachable() {
			reachable[node.address]++
		}
	}
	names := map[string]string{}
	for _, node := range nodes {
		switch {
		case !node.isMember():
		case sharing[node.address] == 1, reachable[node.address] == 1 && !node.unreachable():
			names[node.id] = node.address
		default:
			names[node.id] = node.address + idMark + node.id
		}
	}
	return names
}
