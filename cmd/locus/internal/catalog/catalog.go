// Package catalog is the one list of algorithms for the command and the
// benchmarks. A new algorithm gets an entry in [All].
package catalog

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/plans"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
	"github.com/locushash/locus/slots"
)

// A Balancer is any of ours.
type Balancer interface {
	locus.Balancer
	json.Marshaler
	json.Unmarshaler
	Set(nodes ...locus.Node) error
	Nodes() []locus.Node
	AppendN(dst []string, key string, n int) []string
	Shares() map[string]float64
}

// Settings holds a configuration for each algorithm. The zero value is the defaults.
type Settings struct {
	Ring       ring.Config // its HashTag is that of rendezvous and partitions too
	Jump       jump.Config
	Maglev     maglev.Config
	Partitions partitions.Config
}

// An Algorithm is one package.
type Algorithm struct {
	Name  string
	Flags []string // the command's flags that configure it
	New   func(Settings) (Balancer, error)

	// Ranges returns what passes from one owner to another between two of its
	// balancers, and the size of the space that the ranges are in. It is nil if the
	// algorithm keeps no ranges.
	Ranges func(before, after Balancer) (transfers []locus.Transfer, space float64, err error)

	// Presets are the configurations that are measured beside the default one.
	Presets []Preset
}

// A Preset is a configuration with a name of its own.
type Preset struct {
	Name  string
	Apply func(*Settings)
}

// All lists the algorithms in the order that they are shown in.
var All = []Algorithm{
	{
		Name: "ring", Flags: []string{"layout", "vnodes", "unnamed", "hash-tag"},
		New:    func(s Settings) (Balancer, error) { return ring.New(s.Ring) },
		Ranges: ranges(ring.Plan, func(*ring.Balancer) float64 { return 1 << 64 }),
	},
	{
		Name: "jump", Flags: []string{"variant"},
		New:     func(s Settings) (Balancer, error) { return jump.New(s.Jump) },
		Presets: []Preset{{"jumpback", func(s *Settings) { s.Jump.Variant = jump.JumpBack }}},
	},
	{
		Name: "rendezvous", Flags: []string{"hash-tag"},
		New: func(s Settings) (Balancer, error) { return rendezvous.New(rendezvous.Config{HashTag: s.Ring.HashTag}) },
	},
	{
		Name: "maglev", Flags: []string{"table-size"},
		New:    func(s Settings) (Balancer, error) { return maglev.New(s.Maglev) },
		Ranges: ranges(maglev.Plan, func(b *maglev.Balancer) float64 { return float64(b.TableSize()) }),
	},
	{
		Name:   "slots",
		New:    func(Settings) (Balancer, error) { return slots.New(slots.Config{}) },
		Ranges: ranges(slots.Plan, func(*slots.Balancer) float64 { return slots.Count }),
	},
	{
		Name: "partitions", Flags: []string{"partitions", "hash-tag"},
		New: func(s Settings) (Balancer, error) {
			s.Partitions.HashTag = s.Ring.HashTag
			return partitions.New(s.Partitions)
		},
		Ranges: ranges(partitionOwners, func(b *partitions.Balancer) float64 { return float64(b.Count()) }),
	},
}

// ranges makes an Algorithm's Ranges from its package's Plan.
func ranges[B Balancer](plan func(before, after B) ([]locus.Transfer, error), space func(B) float64) func(before, after Balancer) ([]locus.Transfer, float64, error) {
	return func(before, after Balancer) ([]locus.Transfer, float64, error) {
		transfers, err := plan(before.(B), after.(B))
		return transfers, space(before.(B)), err
	}
}

// partitionOwners lists the partitions that change owner, in tables of one Count.
func partitionOwners(before, after *partitions.Balancer) ([]locus.Transfer, error) {
	owner := func(b *partitions.Balancer, partition int) string {
		if holders := b.Holders(partition); len(holders) > 0 {
			return holders[0]
		}
		return ""
	}
	var plan plans.Plan
	for p := range before.Count() {
		plan.Add(uint64(p), uint64(p), owner(before, p), owner(after, p))
	}
	return plan, nil
}

// Find returns the algorithm with the given name.
func Find(name string) (Algorithm, error) {
	i := slices.IndexFunc(All, func(a Algorithm) bool { return a.Name == name })
	if i < 0 {
		return Algorithm{}, fmt.Errorf("unknown algorithm %.40q; use %s (jumpback is a --variant of jump)", name, Names())
	}
	return All[i], nil
}

// Names lists the algorithms in words.
func Names() string {
	var names []string
	for _, a := range All {
		names = append(names, a.Name)
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " or " + names[last]
}

// Taking returns the names of the algorithms that a flag configures.
func Taking(flag string) (names []string) {
	for _, a := range All {
		if slices.Contains(a.Flags, flag) {
			names = append(names, a.Name)
		}
	}
	return names
}

// A Contender is an algorithm, or a preset of one, ready to be measured.
type Contender struct {
	Name      string
	Algorithm string
	New       func() locus.Balancer
}

// Contenders returns every algorithm and preset under the given settings.
func Contenders(base Settings) (list []Contender, err error) {
	for _, a := range All {
		for _, preset := range append([]Preset{{a.Name, func(*Settings) {}}}, a.Presets...) {
			settings := base
			preset.Apply(&settings)
			if _, err := a.New(settings); err != nil {
				return nil, err
			}
			list = append(list, Contender{preset.Name, a.Name, func() locus.Balancer {
				b, _ := a.New(settings) // it has just accepted them
				return b
			}})
		}
	}
	return list, nil
}
