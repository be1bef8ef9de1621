package program

import (
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
)

// A balancer is one instance of the program's hash. It tracks the members, so that the
// program is never sent a redundant change, or asked for more nodes than it has.
type balancer struct {
	program *Program
	id      int64 // 0 until the program has been told about it
	members adapter.Roster
}

var _ adapter.Remote = (*balancer)(nil)

// NewBalancer returns an empty instance of the program's hash, for one goroutine.
func (p *Program) NewBalancer() locus.Balancer { return &balancer{program: p} }

func (*balancer) AdapterKind() adapter.Kind { return adapter.Program }

// send addresses a request to the instance, which it first creates if necessary.
func send[T entry](b *balancer, r request) ([]T, error) {
	if b.id == 0 {
		id := b.program.lastID.Add(1)
		if _, err := exchange[string](b.program, request{Op: "new", ID: id}); err != nil {
			return nil, err
		}
		b.id = id
	}
	r.ID = b.id
	return exchange[T](b.program, r)
}

func (b *balancer) Drop() {
	if b.id != 0 {
		// A program need not support it, and Err reports any break of the protocol.
		_, _ = send[string](b, request{Op: "drop"})
	}
	b.id, b.members = 0, nil
}

func (b *balancer) Timeout() time.Duration { return b.program.timeout }

func (b *balancer) Relaunch() { b.program.Close() }

func (b *balancer) Recover() { b.program.forgive() }

// change sends a request, unless it names no node, and then adopts the new members.
func (b *balancer) change(r request, next adapter.Roster) error {
	if len(r.Nodes) == 0 {
		return nil
	}
	r.clusterSize = max(len(b.members), len(next))
	if _, err := send[string](b, r); err != nil {
		return err
	}
	b.members = next
	return nil
}

func (b *balancer) Add(names ...string) error {
	next, added, err := b.members.Add(names)
	if err != nil {
		return err
	}
	return b.change(request{Op: "add", Nodes: added.Names()}, next)
}

func (b *balancer) Remove(names ...string) error {
	next, removed := b.members.Remove(names)
	return b.change(request{Op: "remove", Nodes: removed.Names()}, next)
}

// Put sends weights. The protocol does not carry zones.
func (b *balancer) Put(nodes ...locus.Node) error {
	next, changed, err := b.members.Put(nodes)
	if err != nil {
		return err
	}
	r := request{Op: "put", Nodes: changed.Names()}
	for _, node := range changed {
		r.Weights = append(r.Weights, node.Weight)
	}
	return b.change(r, next)
}

func (b *balancer) LocateAll(keys []string) ([]string, error) {
	return send[string](b, request{Op: "locate", Keys: keys})
}

func (b *balancer) LocateNAll(keys []string, n int) ([][]string, error) {
	n = min(n, len(b.members))
	if n <= 0 {
		return make([][]string, len(keys)), nil
	}
	return send[[]string](b, request{Op: "locate_n", N: n, Keys: keys})
}

// Locate and LocateN have no way to return an error, so they report no owner. The suite
// uses the two above.

func (b *balancer) Locate(key string) (string, bool) {
	nodes, err := b.LocateAll([]string{key})
	if err != nil {
		return "", false
	}
	return nodes[0], nodes[0] != ""
}

func (b *balancer) LocateN(key string, n int) []string {
	lists, err := b.LocateNAll([]string{key}, n)
	if err != nil {
		return nil
	}
	return lists[0]
}
