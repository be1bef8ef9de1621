package registry

import (
	"reflect"
	"sync"
)

// as returns b as an I. If b is not one, it looks inside our views, and inside a wrapper that
// embeds a locus.Cluster, which cannot pass on the methods that only some algorithms have.
// Use it for facts about the table, and never for a lookup, which would bypass the wrapper.
func as[I any](b Locator) (found I, ok bool) {
	for {
		if found, ok = b.(I); ok || IsAlgorithm(b) {
			return found, ok
		}
		if view, isView := Unwrap(b); isView {
			b = view.Of
		} else if b, ok = embeddedCluster(reflect.Indirect(reflect.ValueOf(b))); !ok {
			return found, false
		}
	}
}

// IsPartitioned reports whether b is a table of partitions, or a view or wrapper around one.
// There, each node with no zone is a zone of its own.
func IsPartitioned(b Locator) bool {
	_, ok := as[interface{ Holders(partition int) []string }](b)
	return ok
}

// HasNestedZones reports whether b's zones are paths, such as "rack1/host3".
func HasNestedZones(b Locator) bool {
	table, ok := as[interface{ NestedZones() bool }](b)
	return ok && table.NestedZones()
}

// cluster has enough of locus.Cluster's methods to recognise it. This package cannot import that.
type cluster interface {
	Algorithm
	Revision() uint64
}

// embeddedCluster returns the locus.Cluster that a wrapper embeds, directly or through the structs
// that it embeds. The field is found by its type, because an alias gives it another name.
func embeddedCluster(wrapper reflect.Value) (inner Locator, ok bool) {
	if wrapper.Kind() != reflect.Struct {
		return nil, false
	}
	index := clusterField(wrapper.Type())
	if index == nil {
		return nil, false
	}
	if !wrapper.CanAddr() {
		addressable := reflect.New(wrapper.Type()).Elem()
		addressable.Set(wrapper)
		wrapper = addressable
	}
	field, err := wrapper.FieldByIndexErr(index)
	if err != nil {
		return nil, false
	}
	// An alias in lower case makes the field unexported, and reflection reads that only by its address.
	inner, ok = reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem().Interface().(Locator)
	return inner, ok
}

// clusterFields has clusterField's answers, by type, because lookups ask for them.
var clusterFields sync.Map

// clusterField returns the index of the embedded interface that a struct's methods would come
// from, which is the shallowest, or nil if there is none.
func clusterField(t reflect.Type) (index []int) {
	if known, ok := clusterFields.Load(t); ok {
		return known.([]int)
	}
	for _, field := range reflect.VisibleFields(t) {
		if !field.Anonymous || field.Type.Kind() != reflect.Interface {
			continue
		}
		// A user's own, smaller interface of this name may hold a locus.Cluster too.
		isCluster := field.Type.Implements(reflect.TypeFor[cluster]()) || field.Name == "Cluster"
		if isCluster && (index == nil || len(field.Index) < len(index)) {
			index = field.Index
		}
	}
	clusterFields.Store(t, index)
	return index
}
