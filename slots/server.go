package slots

import (
	"cmp"
	"maps"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
)

// A Server is what is known of a master or a replica beyond its name.
type Server struct {
	// Address is host:port in the form that net.Dial takes, with brackets around
	// an IPv6 address. It is empty if the name has no port. The host is empty for
	// a server that has not yet met another, and so has not learnt its own.
	// If a Valkey node's line in nodes.conf has client-ipv4, client-tcp-port or the
	// like, Address is that address for clients, and so differs from the name.
	Address string

	// Hostname is the name that the server announces, if it does.
	Hostname string

	// Unreachable says that the cluster saw the server as failed, suspected or
	// without an address. No change gives such a master slots, or takes any from
	// it short of Remove or Replace. Parse the map again once it has recovered.
	Unreachable bool
}

// Server describes the member or replica with the given name. Hostname,
// Unreachable and an address for clients come from [ParseClusterNodes].
func (b *Balancer) Server(name string) Server {
	r := b.cell.Table().reports[name]
	return Server{Address: dialAddress(cmp.Or(r.clientAddress, name)), Hostname: r.hostname, Unreachable: r.unreachable}
}

// idMark comes between an address and an id, in the name of a master that shares
// its address with another.
const idMark = "#"

func dialAddress(name string) string {
	address, _, _ := strings.Cut(name, idMark)
	colon := strings.LastIndexByte(address, ':')
	if colon < 0 {
		return ""
	}
	host, port := address[:colon], address[colon+1:]
	if port == "0" || !isNumber(port, 16) {
		return ""
	}
	if strings.Contains(host, ":") && !strings.HasPrefix(host, "[") {
		return "[" + host + "]:" + port
	}
	return address
}

// servers holds what CLUSTER NODES said of its nodes, apart from their slots.
type servers struct {
	reports map[string]report // by name; a missing one is the zero report
}

type report struct {
	hostname, clientAddress string
	unreachable             bool
}

func (d *draft) note(name string, r report) {
	if d.reports == nil {
		d.reports = map[string]report{}
	}
	d.reports[name] = r
}

// serversAfter forgets the members that leave, so that one that is added again is
// assumed to be healthy.
func (t *table) serversAfter(c *membership.Change) servers {
	reports := maps.Clone(t.reports)
	for _, name := range t.Names {
		_, stays := c.Next.Find(name)
		if !stays {
			delete(reports, name)
		}
	}
	for _, i := range c.Named {
		// A replica that becomes a member has been chosen by the caller.
		name := c.Next.Names[i]
		_, member := t.Find(name)
		if r := reports[name]; !member && r.unreachable {
			r.unreachable = false
			reports[name] = r
		}
	}
	return servers{reports}
}

func (t *table) unreachableMembers() (names []string) {
	for _, name := range t.Names {
		if t.reports[name].unreachable {
			names = append(names, name)
		}
	}
	return names
}

// apportionReachable is apportion over t's nodes, except that one that is
// unreachable keeps its count: slots can be moved neither to it nor from it.
func (t *table) apportionReachable(counts []int, changed []bool, total int) []int {
	targets := make([]int, len(t.Nodes))
	var indexes, theirCounts []int
	var reachable []locus.Node
	var theirChanges []bool
	for i, node := range t.Nodes {
		if t.reports[node.Name].unreachable {
			targets[i] = counts[i]
			total -= counts[i]
			continue
		}
		indexes, reachable = append(indexes, i), append(reachable, node)
		theirCounts, theirChanges = append(theirCounts, counts[i]), append(theirChanges, changed[i])
	}
	if len(reachable) == 0 {
		return targets
	}
	for k, target := range apportion(reachable, theirCounts, theirChanges, total) {
		targets[indexes[k]] = target
	}
	return targets
}
