package bench

import (
	"reflect"
	"runtime"
	"slices"
	"sync"
	"weak"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/grid"
)

// An origin is what Run knows about a result besides its figures.
//
// A Report cannot hold it, because a released struct whose fields are all exported gains no
// field. So it is filed under the address of the result's Loads.Keys, for as long as that
// slice lives. It thus survives when reports are copied, merged or filtered.
type origin struct {
	Subject
	nodes    int
	fleet    []locus.Node // as in the Config
	lastOnly bool         // the subject could remove only its last node
	adapted  bool         // it is behind one of package conformance's adapters
	noisy    []string     // the keys of the columns whose rounds disagreed
}

// origins holds a *filedOrigin for each address. A weak pointer would be the natural key, but
// Go 1.24 cannot make one to a slice that the caller declared statically.
var origins sync.Map

type filedOrigin struct {
	origin
	first weak.Pointer[float64] // tells the slice from a later one at the same address
}

func addressOf(first *float64) uintptr { return reflect.ValueOf(first).Pointer() }

func (o origin) attachTo(loads Loads) {
	if len(loads.Keys) == 0 {
		return // the subject refused the nodes
	}
	first := &loads.Keys[0]
	filed := &filedOrigin{o, weak.Make(first)}
	origins.Store(addressOf(first), filed)
	runtime.AddCleanup(first, func(address uintptr) { origins.CompareAndDelete(address, filed) }, addressOf(first))
}

// originOf returns the zero origin for loads that Run did not make.
func originOf(loads Loads) origin {
	if len(loads.Keys) == 0 {
		return origin{}
	}
	first := &loads.Keys[0]
	entry, _ := origins.Load(addressOf(first))
	if filed, ok := entry.(*filedOrigin); ok && filed.first.Value() == first {
		return filed.origin
	}
	return origin{}
}

// loadsOf returns the loads of result i. They are at the same index, unless the caller has
// sorted or filtered the results alone.
func (r Report) loadsOf(i int) Loads {
	result := r.Results[i]
	belongs := func(loads Loads) bool {
		o := originOf(loads)
		return o.New != nil && o.Name == result.Name && o.nodes == result.Nodes
	}
	if result.Refused != "" {
		return Loads{}
	}
	aligned := len(r.Loads) == len(r.Results) && len(r.Loads[i].Keys) == result.Nodes
	if aligned && belongs(r.Loads[i]) {
		return r.Loads[i]
	}
	if k := slices.IndexFunc(r.Loads, belongs); k >= 0 {
		return r.Loads[k]
	}
	if aligned {
		return r.Loads[i] // the result was renamed, or made by the caller
	}
	return Loads{}
}

func (r Report) removedLast(i int) bool { return originOf(r.loadsOf(i)).lastOnly }

// subjectsWhere returns the names of the subjects that have a result with such an origin.
func (r Report) subjectsWhere(is func(origin) bool) (names []string) {
	for i, result := range r.Results {
		if is(originOf(r.loadsOf(i))) && !slices.Contains(names, result.Name) {
			names = append(names, result.Name)
		}
	}
	return names
}

// adapterNote says what an adapter adds to the figures, if any subject has one.
func (r Report) adapterNote() []string {
	names := r.subjectsWhere(func(o origin) bool { return o.adapted })
	if names == nil {
		return nil
	}
	return []string{"Measured through an adapter: " + grid.List(names) + ". An adapter adds a call to each lookup, which is up to a quarter of a very fast one. " +
		"It adds an allocation to each lookup of replicas, and copies its list of the nodes for each change. That list does not count as memory."}
}

// lastOnlyNote says which subjects were measured by removing their last node, if any.
func (r Report) lastOnlyNote() []string {
	names := r.subjectsWhere(func(o origin) bool { return o.lastOnly })
	if names == nil {
		return nil
	}
	return []string{"Only the last node can be removed from " + grid.List(names) + ", so that is the one that left."}
}
