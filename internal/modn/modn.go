// Package modn is plain "hash mod N", the baseline that consistent hashing is
// measured against.
package modn

import "github.com/locushash/locus/internal/membership"

// A Balancer indexes its members, in the order added, by a key's hash modulo their
// number.
type Balancer struct {
	cell membership.Cell[table, *table]
}

type table struct {
	membership.Base
	listed []string
}

func (*table) Rules() membership.Rules {
	return membership.Rules{Name: "mod-n", MaxNodes: 1 << 24, Ordered: true}
}

func (*table) Next(c *membership.Change) (*table, error) {
	t := &table{c.Next, make([]string, len(c.Next.Order))}
	for i, node := range t.Order {
		t.listed[i] = t.Names[node]
	}
	return t, nil
}

// Add makes the nodes members.
func (b *Balancer) Add(nodes ...string) error { return b.cell.Add(nodes) }

// Remove takes the nodes out.
func (b *Balancer) Remove(nodes ...string) error { return b.cell.Remove(nodes) }

// Locate returns the node that owns key.
func (b *Balancer) Locate(key string) (string, bool) {
	t := b.cell.Table()
	if len(t.Names) == 0 {
		return "", false
	}
	return t.listed[t.Hash.Key(key)%uint64(len(t.Names))], true
}

// LocateN returns the owner and the nodes that follow it in the list.
func (b *Balancer) LocateN(key string, n int) []string {
	t := b.cell.Table()
	nodes, h := make([]string, max(min(n, len(t.Names)), 0)), t.Hash.Key(key)
	for i := range nodes {
		nodes[i] = t.listed[(int(h%uint64(len(t.Names)))+i)%len(t.Names)]
	}
	return nodes
}

// Shares returns the fraction of all keys that each member can expect.
func (b *Balancer) Shares() map[string]float64 { return b.cell.Table().WeightShares() }
