// Package minheap keeps a slice in binary heap order. Unlike container/heap it
// does not make its argument escape, so lookups can use it.
package minheap

// Init puts s in heap order, with its least element first.
func Init[E any](s []E, less func(a, b *E) bool) {
	for i := len(s)/2 - 1; i >= 0; i-- {
		sink(s, i, less)
	}
}

// Fix restores heap order after s[0] has changed.
func Fix[E any](s []E, less func(a, b *E) bool) { sink(s, 0, less) }

// Pop returns s without its least element.
func Pop[E any](s []E, less func(a, b *E) bool) []E {
	last := len(s) - 1
	s[0] = s[last]
	sink(s[:last], 0, less)
	return s[:last]
}

func sink[E any](s []E, i int, less func(a, b *E) bool) {
	for child := 2*i + 1; child < len(s); i, child = child, 2*child+1 {
		if child+1 < len(s) && less(&s[child+1], &s[child]) {
			child++
		}
		if !less(&s[child], &s[i]) {
			return
		}
		s[i], s[child] = s[child], s[i]
	}
}
