package migrate

import (
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/registry"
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

// unusable says why b cannot be one side of a move, or returns "" if it can.
func unusable(b registry.Locator) string {
	inZoned := false
	for view, isView := registry.Unwrap(b); isView; view, isView = registry.Unwrap(b) {
		isZoned := view.Order == registry.ByZone
		switch {
		case inZoned && !isZoned:
			return "is Zoned(FirstN(b, n)), which loses b's zones; write FirstN(Zoned(b), n)"
		case view.Limit < 1:
			return "is FirstN(b, n) with n below 1; give b's number of replicas"
		}
		b, inZoned = view.Of, isZoned
	}
	if registry.IsNil(b) {
		return "is nil; give it a balancer"
	}
	return ""
}
