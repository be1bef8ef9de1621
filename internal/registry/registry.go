// Package registry lets code that takes any balancer use the faster lookups of this
// module's own, which register themselves here.
//
// A balancer is recognised by its exact type. Having the right methods is not enough:
// a wrapper that embeds a balancer has them too, and calling them would bypass the
// Locate, LocateN or Candidates that the wrapper overrides.
//
// A registered type stores no argument of a lookup. That is what makes it safe to hide
// the arguments from escape analysis.
package registry

import (
	"reflect"

	"github.com/locushash/locus/internal/noescape"
)

// A Locator is any balancer, ours or not.
type Locator interface {
	LocateN(key string, n int) []string
}

// An Appender is a balancer that can write its answer into the caller's slice.
type Appender interface {
	Locator
	AppendN(dst []string, key string, n int) []string
}

// A Balancer has the lookups that all our algorithms have.
type Balancer interface {
	Appender
	AppendNZones(dst []string, key string, n int, accept func(node string) bool) []string
}

// A Table is one of our balancers at one moment. It never changes.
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

// An Algorithm is the lookups that one of our balancer types registers. Each function
// takes a balancer of that type.
type Algorithm struct {
	// Table returns b's current table, or nil if it has no members.
	Table func(b Locator) Table
	// AppendWhere appends the first n nodes in the given order that accept accepts.
	AppendWhere func(dst []string, b Locator, order Order, key string, n int, accept func(string) bool) []string
}

type registration struct {
	typeID    uintptr
	algorithm *Algorithm // nil for a view
}

// registered is written only while packages are initialised, so it needs no lock.
var registered []registration

// Register records B as one of our algorithms. Call it from an init function.
func Register[B Balancer](a Algorithm) {
	registered = append(registered, registration{idOf(reflect.TypeFor[B]()), &a})
}

// RegisterView records V as one of our views of another balancer, for [AppendN] alone.
// Call it from an init function.
func RegisterView[V Appender]() {
	registered = append(registered, registration{typeID: idOf(reflect.TypeFor[V]())})
}

// idOf returns the address of a type's descriptor, which is unique and never moves.
// Comparing two reflect.Types costs a call, and a lookup compares up to seven.
func idOf(t reflect.Type) uintptr { return reflect.ValueOf(t).Pointer() }

func find(b Locator) (a *Algorithm, ok bool) {
	if b == nil {
		return nil, false
	}
	id := idOf(reflect.TypeOf(b))
	for i := range registered {
		if registered[i].typeID == id {
			return registered[i].algorithm, true
		}
	}
	return nil, false
}

// TableOf returns b's current table, or nil if b is not ours or has no members.
func TableOf(b Locator) Table {
	if a, _ := find(b); a != nil {
		return a.Table(b)
	}
	return nil
}

// AppendN appends b's LocateN to dst. For our balancers, and our views of them, it
// allocates only if dst lacks room.
func AppendN(dst []string, b Locator, key string, n int) []string {
	if _, ok := find(b); ok {
		return b.(Appender).AppendN(noescape.Hide(dst), key, n)
	}
	return append(dst, b.LocateN(key, n)...)
}

// AppendWhere calls [Algorithm.AppendWhere]. If b is not ours, it returns dst and false.
func AppendWhere(dst []string, b Locator, order Order, key string, n int, accept func(string) bool) ([]string, bool) {
	if a, _ := find(b); a != nil {
		return a.AppendWhere(noescape.Hide(dst), b, order, key, n, noescape.Hide(accept)), true
	}
	return dst, false
}

// AppendNZones calls b's method of that name. If b is not ours, it returns dst and false.
func AppendNZones(dst []string, b Locator, key string, n int, accept func(string) bool) ([]string, bool) {
	if a, _ := find(b); a != nil {
		return b.(Balancer).AppendNZones(noescape.Hide(dst), key, n, noescape.Hide(accept)), true
	}
	return dst, false
}
