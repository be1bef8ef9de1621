//go:build !purego

package registry

import "unsafe"

// typeID returns the address of the descriptor of v's type, which is unique and never moves.
// It is the first word of an interface value. Package reflect takes longer to give it than a
// lookup takes.
func typeID(v any) uintptr { return *(*uintptr)(unsafe.Pointer(&v)) }

// mayHoldNil returns false if v certainly holds no nil pointer, which would be its second word.
func mayHoldNil(v any) bool { return (*[2]uintptr)(unsafe.Pointer(&v))[1] == 0 }
