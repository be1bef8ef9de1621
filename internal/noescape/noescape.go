//go:build !purego

// Package noescape hides a value from the compiler's escape analysis.
//
// The compiler assumes that a method called through an interface keeps its
// arguments, so it would move every caller's buffer and closure to the heap.
// Under the purego tag the package does nothing, and those callers allocate.
package noescape

import "unsafe"

// Enabled reports whether [Hide] hides anything in this build.
const Enabled = true

// Hide returns v, but the compiler cannot tell that it does. Pass the result only to
// code that stores it nowhere. A function that returns a hidden slice must also have a
// path that returns it unhidden, so that the compiler knows that it may be returned.
//
// The stack must not move while its address is held as an integer, so nothing may be
// called in between, not even the checks that the race detector adds.
//
//go:nocheckptr
//go:norace
func Hide[T []string | func(string) bool | func(int32) bool](v T) T {
	address := uintptr(unsafe.Pointer(&v))
	return **(**T)(unsafe.Pointer(&address))
}

// AsString is [Hide] for a view of b as a string, which must not outlive b's contents. It
// hides only the pointer, which then stays in a register.
//
//go:nocheckptr
//go:norace
func AsString(b []byte) string {
	address := uintptr(unsafe.Pointer(unsafe.SliceData(b)))
	return unsafe.String(*(**byte)(unsafe.Pointer(&address)), len(b))
}
