package migrate

import (
	"fmt"
	"reflect"

	"github.com/locushash/locus"
)

// Validate returns an error that wraps [locus.ErrInvalidConfig] if the phase is unknown,
// Replicas is below 1, or a balancer that the phase uses is nil, is a [FirstN] view of
// no nodes, or is a [locus.Zoned] view of a FirstN one.
func (m Migration) Validate() error {
	if err := phaseNames.Check(m.Phase); err != nil {
		return err
	}
	if m.Replicas < 1 {
		return fmt.Errorf("%w: Replicas is %d; give the number of copies of each key, at least 1", locus.ErrInvalidConfig, m.Replicas)
	}
	if problem := unusable(m.Before); problem != "" && m.Phase != Done {
		return fmt.Errorf("%w: in phase %v, Before %s", locus.ErrInvalidConfig, m.Phase, problem)
	}
	if problem := unusable(m.After); problem != "" && m.Phase != NotStarted {
		return fmt.Errorf("%w: in phase %v, After %s", locus.ErrInvalidConfig, m.Phase, problem)
	}
	return nil
}

var (
	zonedType  = reflect.TypeOf(locus.Zoned(nil))
	firstNType = reflect.TypeFor[firstN]()
)

// unusable says why b cannot be one side of a move, or returns "" if it can.
func unusable(b locus.Balancer) string {
	v, inZoned := reflect.ValueOf(b), false
	// Both views are structs whose first field is the balancer that they view.
	for v.Kind() == reflect.Struct && (v.Type() == zonedType || v.Type() == firstNType) {
		if inZoned && v.Type() == firstNType {
			return "is Zoned(FirstN(b, n)), which loses b's zones; write FirstN(Zoned(b), n)"
		}
		if v.Type() == firstNType && v.Field(1).Int() < 1 {
			return "is FirstN(b, n) with n below 1; give b's number of replicas"
		}
		v, inZoned = v.Field(0).Elem(), v.Type() == zonedType
	}
	if !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return "is nil; give it a balancer"
	}
	return ""
}
