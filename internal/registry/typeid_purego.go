//go:build purego

package registry

import "reflect"

// typeID returns the address of the descriptor of v's type, which is unique and never moves.
func typeID(v any) uintptr {
	if v == nil {
		return 0
	}
	return reflect.ValueOf(reflect.TypeOf(v)).Pointer()
}

// mayHoldNil returns false if v certainly holds no nil pointer, which only reflect can tell here.
func mayHoldNil(any) bool { return true }
