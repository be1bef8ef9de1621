package locus

// The short way through this module's own balancers.

import (
	"reflect"
	"strings"
	"sync/atomic"
	"unsafe"
)

// A native balancer is one of this module's.
type native interface {
	AppendN(dst []string, key string, n int) []string
	AppendNZones(dst []string, key string, n int, accept func(node string) bool) []string
}

// nativeTypes are the types that asNative has recognised, so at most one an algorithm.
var nativeTypes atomic.Pointer[typeList]

type typeList struct {
	first reflect.Type
	rest  *typeList
}

// asNative reports whether b is one of this module's balancers itself. Having the
// methods is not enough: a wrapper that embeds a balancer has them too, and calling
// them would bypass the Locate, LocateN or Candidates that it overrides.
func asNative(b Balancer) (native, bool) {
	own, ok := b.(native)
	if !ok {
		return nil, false
	}
	t, known := reflect.TypeOf(b), nativeTypes.Load()
	for list := known; list != nil; list = list.rest {
		if list.first == t {
			return own, true
		}
	}
	module := reflect.TypeFor[Node]().PkgPath() + "/"
	if t.Kind() != reflect.Pointer || t.Elem().Name() != "Balancer" || !strings.HasPrefix(t.Elem().PkgPath(), module) {
		return nil, false
	}
	nativeTypes.CompareAndSwap(known, &typeList{t, known}) // if this loses a race, the next call tries again
	return own, true
}

// onStack returns v, but hides from the compiler that it does. The compiler assumes
// that a method called through an interface keeps its arguments, and so would move
// every caller's closure and buffer to the heap. The result may go only to a native
// balancer, which keeps nothing. A function that returns a hidden slice must also
// have a path that plainly returns it, so that the compiler knows that it may.
//
// The stack must not move while its address is a plain number, so nothing may be called
// in between: not even the checks that the race detector adds.
//
//go:nocheckptr
//go:norace
func onStack[T []string | func(string) bool](v T) T {
	address := uintptr(unsafe.Pointer(&v))
	return **(**T)(unsafe.Pointer(&address))
}

// appendRanked appends b's LocateN to dst, without allocating where it can.
func appendRanked(dst []string, b Balancer, key string, n int) []string {
	if view, ok := b.(zoned); ok {
		return view.AppendN(dst, key, n)
	}
	if own, ok := asNative(b); ok {
		return own.AppendN(onStack(dst), key, n)
	}
	return append(dst, b.LocateN(key, n)...)
}
