package pool

import "slices"

// OnLeave has f called for each value that the pool is done with, so that f can
// close it. That is when no member has the value any more, and its last lease has
// been released. A value that came from Get may still be in use. f replaces any
// earlier function, and nil turns the calls off.
//
// f runs in the goroutine that made the change or released the lease, so perhaps
// in several at once. No lock is held, and f may use the pool. If f
// panics, it is still called for the change's other values, and then the panic
// continues. The change itself has been made.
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

// departures are values that the pool is done with, and the function to tell.
type departures[T any] struct {
	values  []T
	onLeave func(T)
}

// release takes one from each reference count, and returns the values whose count
// reached zero. The caller holds mu.
func (p *Pool[T]) release(refs []*ref[T]) departures[T] {
	left := departures[T]{onLeave: p.onLeave}
	for _, r := range refs {
		if p.refs.release(r) {
			left.values = append(left.values, r.value)
		}
	}
	return left
}

// report calls onLeave for each value, in order. The caller holds no lock.
func (d departures[T]) report() {
	if d.onLeave == nil {
		return
	}
	// Deferred calls all run, even if one of them panics.
	for _, value := range slices.Backward(d.values) {
		defer d.onLeave(value)
	}
}
