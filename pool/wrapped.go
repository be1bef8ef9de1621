package pool

// A balancer of the caller's own type, which has no table to read by index. It may be a
// wrapper, so no lookup is called that it may have inherited from a balancer that it embeds.

import (
	"reflect"
	"sync"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/lists"
)

// nameLists holds scratch space, which on the stack would escape through the
// balancer's interface.
var nameLists = sync.Pool{New: func() any { return new([]string) }}

func (s *snapshot[T]) ownerByName(key string) int {
	name, ok := s.balancer.Locate(key)
	if !ok {
		return absent
	}
	return s.index.find(name)
}

// walkByName passes visit the position of each of key's members, in order of preference,
// until it returns false.
func (s *snapshot[T]) walkByName(key string, visit func(member int) bool) {
	scratch := nameLists.Get().(*[]string)
	defer nameLists.Put(scratch)
	appendN := func(names []string, n int) []string { return s.appendN(names, key, n) }
	*scratch = lists.Walk(*scratch, appendN, func(name string) bool {
		i := s.index.find(name)
		return i == absent || visit(i)
	})
}

func (s *snapshot[T]) firstByName(key string, accept func(member int32) bool) int {
	found := absent
	s.walkByName(key, func(i int) bool {
		if accept(int32(i)) {
			found = i
		}
		return found == absent
	})
	return found
}

func (s *snapshot[T]) appendNByName(dst []T, key string, n int) []T {
	s.walkByName(key, func(i int) bool {
		if !s.down[i] {
			dst = append(dst, s.values[i])
			n--
		}
		return n > 0
	})
	return dst
}

func (s *snapshot[T]) appendNZonesByName(dst []T, key string, n int) []T {
	for _, name := range locus.LocateNZones(s.balancer, key, n, s.isUp) {
		dst = append(dst, s.valueOf(name))
	}
	return dst
}

func (s *snapshot[T]) isUp(name string) bool { return !s.down[s.index[name]] }

func (s *snapshot[T]) valueOf(name string) T { return s.values[s.index[name]] }

// clonesItself reports whether b's Clone returns b's own type. The one that a wrapper
// inherits does not, and would silently drop the wrapper.
func clonesItself(b locus.Balancer) bool {
	method := reflect.ValueOf(b).MethodByName("Clone")
	if !method.IsValid() {
		return false
	}
	signature := method.Type()
	return signature.NumIn() == 0 && signature.NumOut() == 1 && signature.Out(0) == reflect.TypeOf(b)
}

// cloneWrapper copies a balancer that clones itself.
func cloneWrapper(b balancer) balancer {
	results := reflect.ValueOf(b).MethodByName("Clone").Call(nil)
	return results[0].Interface().(balancer)
}
