package slots

// One line of CLUSTER NODES.

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/span"
)

type nodeLine struct {
	number            int
	id, masterID      string
	address, hostname string
	clientAddress     string // where clients dial it, if that is not address
	flags             []string
	ranges            []slotRange
	otherPort         bool // the line gives a TLS port and a plain one, as nodes.conf does
}

type slotRange struct{ start, end int }

func (n *nodeLine) flagged(names ...string) bool {
	return slices.ContainsFunc(n.flags, func(flag string) bool { return slices.Contains(names, flag) })
}

func (n *nodeLine) isMember() bool {
	return n.flagged("master") && (len(n.ranges) > 0 || !n.flagged("fail", "handshake", "noaddr"))
}

func (n *nodeLine) isReplica() bool { return n.flagged("slave", "replica") && !n.flagged("fail") }

func (n *nodeLine) unreachable() bool {
	return n.flagged("fail", "fail?", "handshake", "noaddr") || strings.HasSuffix(n.address, ":0")
}

// hidesPort reports whether the node has an address, but the reply leaves out its port.
func (n *nodeLine) hidesPort() bool {
	return strings.HasSuffix(n.address, ":0") && n.address != ":0" && !n.flagged("noaddr") && !n.otherPort
}

func (n *nodeLine) report() report {
	return report{hostname: n.hostname, clientAddress: n.clientAddress, unreachable: n.unreachable()}
}

func parseNodeLine(line string) (n nodeLine, err error) {
	fields := strings.Fields(line)
	if len(fields) < 8 {
		return n, fmt.Errorf("%.60q has %d of the 8 fields of a node; give each node one whole line", line, len(fields))
	}
	n = nodeLine{id: fields[0], flags: strings.Split(fields[2], ","), masterID: fields[3]}
	n.otherPort = strings.Contains(fields[1], "-port=")
	if n.address, n.hostname, err = parseAddress(fields[1]); err != nil {
		return n, err
	}
	if n.clientAddress, err = parseClientAddress(fields[1], n.address); err != nil {
		return n, err
	}
	if err := checkStatus(fields[4:8]); err != nil {
		return n, err
	}
	master, replica := n.flagged("master"), n.flagged("slave", "replica")
	roleUnknown := n.flagged("handshake", "noaddr", "noflags")
	if master && replica || !master && !replica && !roleUnknown {
		return n, fmt.Errorf("flags %.60q must hold one of master and slave", fields[2])
	}
	for _, item := range fields[8:] {
		if err := n.addItem(item); err != nil {
			return n, err
		}
	}
	return n, nil
}

// addItem takes a slot, a range of slots, or a note of a migration.
func (n *nodeLine) addItem(item string) error {
	inner, bracketed := strings.CutPrefix(item, "[")
	if bracketed {
		inner, closed := strings.CutSuffix(inner, "]")
		slot, _, moving := strings.Cut(strings.Replace(inner, "-<-", "->-", 1), "->-")
		_, _, err := span.Parse(slot, Count)
		if err != nil || !closed || !moving {
			return fmt.Errorf("%.60q is neither [slot->-id] nor [slot-<-id]", item)
		}
		return nil
	}
	start, end, err := span.Parse(item, Count)
	if err != nil {
		return err
	}
	if !n.flagged("master") {
		return fmt.Errorf("%.80q has slots %.40s but is not a master; ask again once the failover has settled", n.address, item)
	}
	n.ranges = append(n.ranges, slotRange{start, end})
	return nil
}

// parseAddress reads ip:port[@bus-port][,host name][,key=value]... A node that
// listens one way only, TLS or plain, may have port 0 there and its real port under
// a key.
func parseAddress(field string) (address, hostname string, err error) {
	address, extras, _ := strings.Cut(field, ",")
	address, bus, hasBus := strings.Cut(address, "@")
	host, portless := strings.CutSuffix(address, ":0")
	if portless {
		for extra := range strings.SplitSeq(extras, ",") {
			key, port, _ := strings.Cut(extra, "=")
			if key == "tls-port" || key == "tcp-port" {
				address = host + ":" + port
				break
			}
		}
	}
	colon := strings.LastIndexByte(address, ':')
	if colon < 0 || !isNumber(address[colon+1:], 16) || hasBus && !isNumber(bus, 17) || strings.Contains(address, idMark) {
		return "", "", fmt.Errorf("address %.80q is not ip:port or ip:port@bus-port; a line must start with an id and then the address", field)
	}
	first, _, _ := strings.Cut(extras, ",")
	if !strings.Contains(first, "=") {
		hostname = first
	}
	return address, hostname, membership.CheckNode(locus.Node{Name: address})
}

// parseClientAddress returns the address that a Valkey node announces to clients, or ""
// if it announces none. field is the whole address field, and name is what parseAddress
// made of it.
func parseClientAddress(field, name string) (string, error) {
	if !strings.Contains(field, ",client-") || dialAddress(name) == "" {
		return "", nil
	}
	own, extras, _ := strings.Cut(field, ",")
	values := map[string]string{}
	for extra := range strings.SplitSeq(extras, ",") {
		key, value, _ := strings.Cut(extra, "=")
		if value != "0" { // a port that is not set
			values[key] = value
		}
	}
	colon := strings.LastIndexByte(name, ':')
	host, port := name[:colon], name[colon+1:]
	if strings.Contains(host, ":") {
		host = cmp.Or(values["client-ipv6"], values["client-ipv4"], host)
	} else {
		host = cmp.Or(values["client-ipv4"], values["client-ipv6"], host)
	}
	// The keys give the port that the address leaves out, so tcp-port means that the
	// address has the TLS port. If the address has port 0, the name has the key's port.
	own, _, _ = strings.Cut(own, "@")
	namedByTLSPort := own == name && strings.Contains(field, ",tcp-port=") || own != name && values["tls-port"] == port
	if namedByTLSPort {
		port = cmp.Or(values["client-tls-port"], port)
	} else {
		port = cmp.Or(values["client-tcp-port"], port)
	}
	if !isNumber(port, 16) {
		return "", fmt.Errorf("client port %.40q is not a number up to 65535; pass nodes.conf exactly as it was saved", port)
	}
	return host + ":" + port, nil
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
