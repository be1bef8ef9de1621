// Package catalog is the one list of algorithms for the command. A new
// algorithm gets an entry in [All].
package catalog

import (
	"fmt"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
	"github.com/locushash/locus/slots"
)

// Settings holds a configuration for each algorithm. The zero value is the defaults.
type Settings struct {
	Ring       ring.Config // rendezvous and partitions use its HashTag too, and maglev its Layout
	Jump       jump.Config
	Maglev     maglev.Config
	Partitions partitions.Config

	PartitionOptions partitions.Options
}

// An Algorithm describes one of the algorithm packages.
type Algorithm struct {
	Name  string
	Flags []string // the command's flags that configure it
	New   func(Settings) (locus.Cluster, error)

	KeepsHistory bool // its placement depends on the order of changes, and not only on the nodes

	// Ranges returns the ranges that change owner between two of its balancers, and
	// the size of the space that they are in. It is nil if the
	// algorithm keeps no ranges.
	Ranges func(before, after locus.Cluster) (transfers []locus.Transfer, space float64, err error)

	Table *Table // nil unless the user chooses the size of a table

	// Variants are the other configurations that compare measures, each under its own name.
	Variants []Variant
}

// A Variant is a named change to an algorithm's default settings.
type Variant struct {
	Name  string
	Apply func(*Settings)
}

// All lists the algorithms in the order in which they are shown.
var All = []Algorithm{
	{
		Name: "ring", Flags: []string{"layout", "vnodes", "unnamed", "hash-tag"},
		New:    func(s Settings) (locus.Cluster, error) { return ring.New(s.Ring) },
		Ranges: ranges(ring.Plan, func(*ring.Balancer) float64 { return 1 << 64 }),
	},
	{
		Name: "jump", Flags: []string{"variant"}, KeepsHistory: true,
		New:      func(s Settings) (locus.Cluster, error) { return jump.New(s.Jump) },
		Variants: []Variant{{"jumpback", func(s *Settings) { s.Jump.Variant = jump.JumpBack }}},
	},
	{
		Name: "rendezvous", Flags: []string{"hash-tag"},
		New: func(s Settings) (locus.Cluster, error) {
			return rendezvous.New(rendezvous.Config{HashTag: s.Ring.HashTag})
		},
	},
	{
		Name: "maglev", Flags: []string{"table-size", "layout"},
		New:    newMaglev,
		Ranges: ranges(maglev.Plan, func(b *maglev.Balancer) float64 { return float64(b.TableSize()) }),
		Table:  maglevTable,
	},
	{
		Name: "slots", KeepsHistory: true,
		New:    func(Settings) (locus.Cluster, error) { return slots.New(slots.Config{}) },
		Ranges: ranges(slots.Plan, func(*slots.Balancer) float64 { return slots.Count }),
	},
	{
		Name: "partitions", Flags: []string{"partitions", "nested-zones", "fixed-positions", "hash-tag"}, KeepsHistory: true,
		New: func(s Settings) (locus.Cluster, error) {
			s.Partitions.HashTag = s.Ring.HashTag
			return partitions.NewWith(s.Partitions, s.PartitionOptions)
		},
		Ranges: ranges(partitionTransfers, func(b *partitions.Balancer) float64 { return float64(b.Count()) }),
		Table:  partitionsTable,
	},
}

func newMaglev(s Settings) (locus.Cluster, error) {
	switch s.Ring.Layout {
	case ring.Native:
		return maglev.New(s.Maglev)
	case ring.Envoy:
		return maglev.NewEnvoy(s.Maglev.TableSize)
	}
	return nil, fmt.Errorf("--layout %v is for --algo ring; maglev has the layouts native and envoy", s.Ring.Layout)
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
	return grid.Alternatives(names)
}

// Flags returns the flags that configure any of the algorithms, each once.
func Flags() (flags []string) {
	for _, a := range All {
		for _, flag := range a.Flags {
			if !slices.Contains(flags, flag) {
				flags = append(flags, flag)
			}
		}
	}
	return flags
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

// A Preset is an algorithm in its default form or in one of its variants.
type Preset struct {
	Variant
	Algorithm Algorithm
}

// Presets lists each algorithm, followed by its variants.
func Presets() (presets []Preset) {
	for _, a := range All {
		presets = append(presets, Preset{Variant{a.Name, func(*Settings) {}}, a})
		for _, variant := range a.Variants {
			presets = append(presets, Preset{variant, a})
		}
	}
	return presets
}

// New returns an empty balancer with the variant applied to the settings.
func (p Preset) New(s Settings) (locus.Cluster, error) {
	p.Apply(&s)
	return p.Algorithm.New(s)
}
