package registry

import "reflect"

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

func embeddedCluster(wrapper reflect.Value) (inner Locator, ok bool) {
	if wrapper.Kind() != reflect.Struct {
		return nil, false
	}
	field, ok := wrapper.Type().FieldByName("Cluster")
	if !ok || !field.Anonymous || field.Type.Kind() != reflect.Interface {
		return nil, false
	}
	value, err := wrapper.FieldByIndexErr(field.Index)
	if err != nil || !value.CanInterface() {
		return nil, false
	}
	inner, ok = value.Interface().(Locator)
	return inner, ok
}
