package source

import (
	"bytes"
	"fmt"
	"io"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/internal/textfile"
	"github.com/locushash/locus/slots"
)

var redisKind = kind{
	title:          "Redis Cluster",
	flag:           "cluster-nodes",
	usage:          "a `FILE` with the output of CLUSTER NODES, or nodes.conf",
	algorithm:      "slots",
	replicaWarning: "the nodes after a key's first are other masters, and not Redis's replicas of it",
	newReader:      func(ownFlags) reader { return reader{load: loadClusterNodes} },
}

func loadClusterNodes(r request, path string) (*Cluster, error) {
	var raw bytes.Buffer // the parser limits its size
	b, err := cli.Read(r.Streams, path, func(in io.Reader) (*slots.Balancer, error) {
		return slots.ParseClusterNodes(io.TeeReader(in, &raw))
	})
	if err != nil {
		return nil, err
	}
	reply, err := textfile.ReadAll(&raw)
	if err != nil {
		return nil, cli.InFile(path, err)
	}
	r.WarnOf(path, openSlotWarnings(reply)...)
	// The reply has no end marker, so unowned slots are the only sign that lines were lost.
	unowned := slots.Count
	for _, owned := range b.Ranges() {
		unowned -= owned.End - owned.Start + 1
	}
	if unowned > 0 {
		r.WarnOf(path, fmt.Sprintf("no master owns %d of the %d slots; if the cluster is well, lines are missing", unowned, slots.Count))
	}
	return r.cluster(r.algorithm, b), nil
}

// UnreachableMasters returns the Redis masters that have failed, are suspected or have no
// address. Saved state records them too.
func (c *Cluster) UnreachableMasters() (names []string) {
	slotMap, isSlots := c.Balancer.(*slots.Balancer)
	if !isSlots {
		return nil
	}
	for _, node := range slotMap.Nodes() {
		if slotMap.Server(node.Name).Unreachable {
			names = append(names, node.Name)
		}
	}
	return names
}
