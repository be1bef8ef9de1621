package main

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// choiceFlag declares a flag that takes one of the choices, as they print.
func choiceFlag[T any](f *flag.FlagSet, target *T, name, usage string, choices []T) {
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = fmt.Sprint(choice)
	}
	list := strings.Join(names[:len(names)-1], ", ") + " or " + names[len(names)-1]
	f.Func(name, usage+list, func(value string) error {
		i := slices.Index(names, strings.ToLower(value))
		if i < 0 {
			return fmt.Errorf("use %s", list)
		}
		*target = choices[i]
		return nil
	})
}

// countFlag declares a flag that takes a positive number. flag.Int would read 010
// as octal.
func countFlag(f *flag.FlagSet, target *int, name, usage string) {
	f.Func(name, usage, func(value string) (err error) {
		if *target, err = strconv.Atoi(value); err != nil || *target < 1 {
			return errors.New("use a whole number, 1 or more")
		}
		return nil
	})
}
