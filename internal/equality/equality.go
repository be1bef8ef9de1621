// Package equality compares the values that users put in a pool, whose type need not be comparable.
package equality

// Same is a == b, but false where that panics. It tries the comparison because
// reflect.Value.Comparable is wrong about some types, such as empty arrays of funcs.
func Same[T any](a, b T) (same bool) {
	defer func() { _ = recover() }()
	return any(a) == any(b)
}

// Recognises reports whether == can recognise value. It cannot if it would panic, or if
// there is a NaN in value.
func Recognises[T any](value T) bool { return Same(value, value) }
