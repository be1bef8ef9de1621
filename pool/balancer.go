package pool

import (
	"fmt"
	"reflect"

	"github.com/locushash/locus"
)

// A balancer is what a pool needs of one, along with a Clone method. No interface
// can list that, because each algorithm's Clone returns its own type.
type balancer interface {
	locus.Balancer
	AppendN(dst []string, key string, n int) []string
	Put(nodes ...locus.Node) error
	Set(nodes ...locus.Node) error
	Nodes() []locus.Node
}

// copyOf returns a clone of the caller's balancer, if a pool can use it.
func copyOf(b locus.Balancer) (balancer, error) {
	value := reflect.ValueOf(b)
	if b == nil || value.Kind() == reflect.Pointer && value.IsNil() {
		return nil, fmt.Errorf("%w: the balancer is nil; pass one such as new(rendezvous.Balancer)", locus.ErrInvalidConfig)
	}
	usable, ok := b.(balancer)
	if !ok || !clonesItself(value) {
		return nil, fmt.Errorf("%w: a pool cannot copy and change a %T; pass one of locus's balancers, with no wrapper around it",
			locus.ErrInvalidConfig, b)
	}
	return clone(usable), nil
}

// clonesItself reports whether b's Clone returns b's own type. That of a wrapper
// which embeds a balancer does not, and would silently drop the wrapper.
func clonesItself(b reflect.Value) bool {
	method := b.MethodByName("Clone")
	if !method.IsValid() {
		return false
	}
	signature := method.Type()
	return signature.NumIn() == 0 && signature.NumOut() == 1 && signature.Out(0) == b.Type()
}

// clone copies a balancer that copyOf has accepted.
func clone(b balancer) balancer {
	results := reflect.ValueOf(b).MethodByName("Clone").Call(nil)
	return results[0].Interface().(balancer)
}
