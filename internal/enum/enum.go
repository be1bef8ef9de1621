// Package enum converts the values of a setting to and from their names.
package enum

import (
	"fmt"
	"slices"
	"strings"

	"github.com/locushash/locus"
)

// Choices names the values of a setting, which count from 0.
type Choices[T ~int] struct {
	Setting string
	Names   []string
}

// Check refuses a value that has no name.
func (c Choices[T]) Check(v T) error {
	if v < 0 || int(v) >= len(c.Names) {
		return fmt.Errorf("%w: %s %d; use one of the package's constants", locus.ErrInvalidConfig, c.Setting, int(v))
	}
	return nil
}

// Name returns the name of a value, or a description of one that has none.
func (c Choices[T]) Name(v T) string {
	if c.Check(v) != nil {
		return fmt.Sprintf("%s(%d)", c.Setting, int(v))
	}
	return c.Names[v]
}

// Parse sets v to the value with the given name.
func (c Choices[T]) Parse(v *T, name []byte) error {
	i := slices.Index(c.Names, string(name))
	if i < 0 {
		return fmt.Errorf("%w: %s %.40q; use one of %s", locus.ErrInvalidConfig, c.Setting, name, strings.Join(c.Names, ", "))
	}
	*v = T(i)
	return nil
}
