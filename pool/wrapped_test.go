package pool_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/ring"
)

// A cloningWrapper is a balancer of the caller's own type that a pool accepts.
type cloningWrapper struct{ *ring.Balancer }

func (w cloningWrapper) Clone() cloningWrapper { return cloningWrapper{w.Balancer.Clone()} }

// The layout keeps its nodes in the order listed, which here is not that of their names.
func TestLookupsByIndexAndByNameAgree(t *testing.T) {
	nodes := testkit.InZones(9, 8, 2)
	slices.Reverse(nodes)
	empty := testkit.Value(ring.New(ring.Config{Layout: ring.Nginx}))(t)
	want := empty.Clone()
	testkit.Must(t, want.Set(nodes...))
	for _, b := range []locus.Balancer{empty, cloningWrapper{empty}} {
		p := testkit.Value(pool.New[string](b, pool.Config{}))(t)
		testkit.Must(t, p.Sync(nodes, func(node locus.Node) (string, error) { return node.Name, nil }))
		for i, member := range p.Members() {
			if name := want.Nodes()[i].Name; member.Name != name || member.Value != name {
				t.Fatalf("%T: member %d is %v, want %s", b, i, member, name)
			}
		}
		for _, down := range []string{"none", "z0-3", "z1", "z2", "z"} {
			isUp := func(name string) bool { return !strings.HasPrefix(name, down) }
			for _, node := range nodes {
				p.SetDown(node.Name, !isUp(node.Name))
			}
			for _, key := range testkit.Names("k", 100) {
				first, _ := locus.LocateWhere(want, key, isUp)
				if got, ok := p.Get(key); got != first || ok != (first != "") {
					t.Fatalf("%T without %s: %q is on %q, want %q", b, down, key, got, first)
				}
				for _, n := range []int{0, 3, 30} {
					if got, want := p.GetN(key, n), locus.LocateNWhere(want, key, n, isUp); !slices.Equal(got, want) {
						t.Fatalf("%T without %s: %q has %q, want %q", b, down, key, got, want)
					}
					if got, want := p.AppendNZones(nil, key, n), locus.LocateNZones(want, key, n, isUp); !slices.Equal(got, want) {
						t.Fatalf("%T without %s: %q has %q over zones, want %q", b, down, key, got, want)
					}
				}
			}
		}
	}
}
