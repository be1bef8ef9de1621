package main

import (
	"encoding"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus/cassandra"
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
	f.Func(name, usage, func(value string) error {
		count, err := strconv.Atoi(value)
		if err != nil || count < 1 {
			return errors.New("use a whole number, 1 or more")
		}
		*target = count
		return nil
	})
}

// valuesOf lists the values of a setting, which count from 0.
func valuesOf[T interface {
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

// replicationFlag declares a flag that takes a Cassandra keyspace's replication.
func replicationFlag(f *flag.FlagSet, target **cassandra.Replication, name, usage string) {
	f.Func(name, usage, func(value string) error {
		replication, err := cassandra.ParseReplication(value)
		*target = &replication
		return err
	})
}
