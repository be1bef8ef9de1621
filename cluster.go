package locus

import "iter"

// A Cluster is a Balancer with weights, zones and saved state. All six algorithms are
// Clusters, and package algorithm makes one from its name or from saved state.
//
// To wrap one, embed a Cluster: a wrapper that embeds only a Balancer has no zones. Override
// both Locate and LocateN, and every package of locus uses your answers. But if your own code
// calls an inherited lookup, such as AppendN, it gets the inner balancer's answers.
type Cluster interface {
	Balancer

	// Put adds the nodes. For a member, it replaces both the weight and the zone.
	Put(nodes ...Node) error

	// Set makes the nodes the whole membership, in one step.
	Set(nodes ...Node) error

	// Nodes returns the members. The caller owns the slice.
	Nodes() []Node

	// Revision returns a number that grows with every change.
	Revision() uint64

	// Shares returns each member's fraction of the keys: exact, or for jump and
	// rendezvous, expected.
	Shares() map[string]float64

	// LocateBytes is Locate for a key held in a byte slice.
	LocateBytes(key []byte) (node string, ok bool)

	// AppendN appends LocateN's answer to dst.
	AppendN(dst []string, key string, n int) []string

	// AppendNZones appends the answer of [LocateNZones] to dst.
	AppendNZones(dst []string, key string, n int, accept func(node string) bool) []string

	// Candidates yields the members in LocateN's order, with their weights and zones.
	Candidates(key string) iter.Seq[Node]

	// MarshalJSON saves the configuration, the members and any history.
	MarshalJSON() ([]byte, error)

	// UnmarshalJSON replaces all that with what the same algorithm saved, in one step.
	UnmarshalJSON(data []byte) error
}
