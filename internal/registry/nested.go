package registry

import "reflect"

// HasNestedZones reports whether b's zones are paths, such as "rack1/host3". It looks through
// our views, and through a wrapper that embeds a locus.Cluster: that interface has no
// NestedZones method to pass on, and the wrapper would otherwise lose the top levels unseen.
func HasNestedZones(b Locator) bool {
	if table, ok := b.(interface{ NestedZones() bool }); ok {
		return table.NestedZones()
	}
	if view, ok := Unwrap(b); ok {
		return HasNestedZones(view.Of)
	}
	if IsAlgorithm(b) {
		return false
	}
	inner, ok := embeddedCluster(reflect.Indirect(reflect.ValueOf(b)))
	return ok && HasNestedZones(inner)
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
