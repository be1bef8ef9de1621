package cli

import (
	"encoding"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus/internal/grid"
)

// ChoiceFlag declares a flag that takes one of the choices, each spelt as fmt prints it.
func ChoiceFlag[T any](f *flag.FlagSet, target *T, name, usage string, choices []T) {
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = fmt.Sprint(choice)
	}
	list := grid.Alternatives(names)
	f.Func(name, usage+list, func(value string) error {
		i := slices.Index(names, strings.ToLower(value))
		if i < 0 {
			return fmt.Errorf("use %s", list)
		}
		*target = choices[i]
		return nil
	})
}

// CountFlag declares a flag that takes a positive number. flag.Int would read 010
// as octal.
func CountFlag(f *flag.FlagSet, target *int, name, usage string) {
	f.Func(name, usage, func(value string) error {
		count, err := strconv.Atoi(value)
		if err != nil || count < 1 {
			return errors.New("use a whole number, 1 or more")
		}
		*target = count
		return nil
	})
}

// ValuesOf lists the values of an enumeration that starts at 0.
func ValuesOf[T interface {
	~int
	encoding.TextMarshaler
}]() (values []T) {
	for value := T(0); ; value++ {
		if _, err := value.MarshalText(); err != nil {
			return values
		}
		values = append(values, value)
	}
}

// Given reports whether the named flag is among the arguments.
func Given(f *flag.FlagSet, name string) (given bool) {
	f.Visit(func(each *flag.Flag) { given = given || each.Name == name })
	return given
}
