package pool

// A ref is a value with its reference count.
type ref[T any] struct {
	value T
	count int // the members that have the value, the leases on it, and a Sync that opened it
}

// A refTable finds a value's reference count. It lists only values that can be
// compared. Its keys are not of type T because T need not be comparable.
type refTable[T any] map[any]*ref[T]

// lookUp returns value's ref, which it creates with a count of zero if there is none.
func (t refTable[T]) lookUp(value T) *ref[T] {
	if !isComparable(value) {
		return &ref[T]{value: value}
	}
	if t[value] == nil {
		t[value] = &ref[T]{value: value}
	}
	return t[value]
}

// release takes one from r's count, and reports whether that leaves zero.
func (t refTable[T]) release(r *ref[T]) bool {
	r.count--
	if r.count > 0 {
		return false
	}
	if isComparable(r.value) {
		delete(t, r.value)
	}
	return true
}

// isSame is a == b, but false where that panics. It tries the comparison because
// reflect.Value.Comparable is wrong about some types, such as empty arrays of funcs.
func isSame[T any](a, b T) (same bool) {
	defer func() { _ = recover() }()
	return any(a) == any(b)
}

// isComparable reports whether == can recognise value. It cannot if it would panic, or if
// there is a NaN in value.
func isComparable[T any](value T) bool { return isSame(value, value) }
