// Package registry lets code that takes any balancer use the faster lookups of this
// module's own. Each of our types calls [Register], and every other function here starts
// by finding what its argument's type registered.
//
// A balancer is recognised by its exact type. Having the right methods is not enough:
// a wrapper that embeds a balancer has them too, and calling them would bypass the
// Locate and LocateN that the wrapper overrides.
//
// A registered type stores no argument of a lookup. That is what makes it safe to hide
// the arguments from escape analysis.
package registry

import (
	"math"
	"reflect"

	"github.com/locushash/locus/internal/noescape"
)

// A Locator is any balancer, ours or not. This package cannot name locus.Balancer,
// because package locus imports it.
type Locator interface {
	LocateN(key string, n int) []string
}

// An Appender is a balancer that can write its answer into the caller's slice.
type Appender interface {
	Locator
	AppendN(dst []string, key string, n int) []string
}

// An Algorithm has the lookups that all six algorithms have.
type Algorithm interface {
	Appender
	AppendNZones(dst []string, key string, n int, accept func(node string) bool) []string
}

// A Table is one of our balancers at one moment. It never changes. Package ranking has
// the rest of its methods.
type Table interface {
	// OwnerIndex returns the index of key's owner among the members sorted by name, or
	// -1 if key has no owner. The table must have members.
	OwnerIndex(key string) int32
}

// An Order says which order of preference a lookup follows.
type Order int

// The orders.
const (
	Plain  Order = iota // that of the balancer's LocateN
	ByZone              // that of LocateNZones, with no node rejected
)

// A View says how a view's lists come from those of another balancer.
type View struct {
	Of    Locator
	Order Order
	Limit int // the maximum length of a list, or [NoLimit]
}

// NoLimit is the Limit of a view that gives whole lists.
const NoLimit = math.MaxInt

// Hooks are what one of our types registers. Each takes a value of that type. A view
// sets Unwrap alone, and an algorithm sets the others.
type Hooks struct {
	// Unwrap describes the view.
	Unwrap func(b Locator) View
	// Table returns b's current table, or nil if it has no members.
	Table func(b Locator) Table
	// Clone returns b.Clone().
	Clone func(b Locator) Locator
	// AppendWhere appends the first n nodes in the given order that accept accepts.
	AppendWhere func(dst []string, b Locator, order Order, key string, n int, accept func(string) bool) []string
}

type registration struct {
	typeID uintptr
	hooks  *Hooks
}

// registered is written only while packages are initialised, so it needs no lock.
var registered []registration

// Register records B as one of our types. Call it from an init function.
func Register[B Appender](hooks Hooks) {
	var b B
	registered = append(registered, registration{typeID(b), &hooks})
}

// notOurs is what find returns for any other type. All its hooks are nil.
var notOurs = new(Hooks)

func find(b Locator) *Hooks {
	id := typeID(b)
	for i := range registered {
		if registered[i].typeID == id {
			return registered[i].hooks
		}
	}
	return notOurs
}

// IsAlgorithm reports whether b is one of the six, with no wrapper or view around it.
func IsAlgorithm(b Locator) bool { return find(b).Table != nil }

// IsNil reports whether b is nil, or holds a nil pointer.
func IsNil(b Locator) bool { return mayHoldNil(b) && holdsNil(b) }

func holdsNil(b Locator) bool {
	value := reflect.ValueOf(b)
	return b == nil || value.Kind() == reflect.Pointer && value.IsNil()
}

// Unwrap describes b, or returns false if it is not one of our views.
func Unwrap(b Locator) (View, bool) {
	if unwrap := find(b).Unwrap; unwrap != nil {
		return unwrap(b), true
	}
	return View{}, false
}

// TableOf returns b's current table, or nil if b is not an algorithm or has no members.
func TableOf(b Locator) Table {
	if table := find(b).Table; table != nil {
		return table(b)
	}
	return nil
}

// Clone returns a copy of b, or false if b is not an algorithm.
func Clone[B Locator](b B) (clone B, ok bool) {
	if hooks := find(b); hooks.Clone != nil {
		return hooks.Clone(b).(B), true
	}
	return clone, false
}

// AppendN appends b's LocateN to dst. For our algorithms, and our views of them, it
// allocates only if dst lacks room.
func AppendN(dst []string, b Locator, key string, n int) []string {
	if find(b) != notOurs {
		return b.(Appender).AppendN(noescape.Hide(dst), key, n)
	}
	return append(dst, b.LocateN(key, n)...)
}

// AppendWhere calls [Hooks.AppendWhere] for an algorithm, or for a view of the whole of
// one's lists. For any other b, it returns dst and false.
func AppendWhere(dst []string, b Locator, key string, n int, accept func(string) bool) ([]string, bool) {
	hooks, view := find(b), View{Of: b, Order: Plain, Limit: NoLimit}
	if hooks.Unwrap != nil {
		view = hooks.Unwrap(b)
		hooks = find(view.Of)
	}
	if hooks.AppendWhere == nil || view.Limit != NoLimit {
		return dst, false
	}
	return hooks.AppendWhere(noescape.Hide(dst), view.Of, view.Order, key, n, noescape.Hide(accept)), true
}

// AppendNZones calls an algorithm's method of that name. For any other b, it returns dst
// and false.
func AppendNZones(dst []string, b Locator, key string, n int, accept func(string) bool) ([]string, bool) {
	if IsAlgorithm(b) {
		return b.(Algorithm).AppendNZones(noescape.Hide(dst), key, n, noescape.Hide(accept)), true
	}
	return dst, false
}
