//go:build purego

// Package noescape hides a value from the compiler's escape analysis, except in this
// build.
package noescape

// Enabled reports whether [Hide] hides anything in this build.
const Enabled = false

// Hide returns v.
func Hide[T []string | func(string) bool | func(int32) bool](v T) T { return v }

// AsString returns a copy of b.
func AsString(b []byte) string { return string(b) }
