package pool

import "reflect"

// OnLeave has f called for each value that the pool is done with, so that f can
// close it. That is when no member has the value any more, and its last lease has
// been released. A value that came from Get may still be in use. f replaces any
// earlier function, and nil turns the calls off.
//
// f runs in the goroutine that made the change or released the lease, so perhaps
// in several at once. No lock is held, and f may use the pool.
//
// Values are told apart with ==, so one that is given again, or to another member,
// has not left. While f is set, a value that cannot be compared, such as a func or
// a struct with a slice in it, is refused: use a pointer to it.
func (p *Pool[T]) OnLeave(f func(value T)) {
	p.writer.Lock()
	defer p.writer.Unlock()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.onLeave = f
}

// A tenure is one value's stay in the pool.
type tenure[T any] struct {
	value   T
	holders int // the members that have the value, and the leases on it
}

// tenures finds the tenure of a value. It lists only values that can be compared,
// which T does not promise, and that is why its keys are not of type T.
type tenures[T any] map[any]*tenure[T]

// of returns value's tenure, which it starts if there is none.
func (ts tenures[T]) of(value T) *tenure[T] {
	if !equalsItself(value) {
		return &tenure[T]{value: value}
	}
	if ts[value] == nil {
		ts[value] = &tenure[T]{value: value}
	}
	return ts[value]
}

// letGo takes one holder from t, and reports whether that was the last.
func (ts tenures[T]) letGo(t *tenure[T]) bool {
	t.holders--
	if t.holders > 0 {
		return false
	}
	if equalsItself(t.value) {
		delete(ts, t.value)
	}
	return true
}

// equalsItself reports whether == can recognise value. It cannot if it would
// panic, or if there is a NaN in value.
func equalsItself[T any](value T) bool { return equal(value, value) }

// equal is a == b, but false where that would panic.
func equal[T any](a, b T) bool {
	return reflect.ValueOf(&a).Elem().Comparable() && any(a) == any(b)
}
