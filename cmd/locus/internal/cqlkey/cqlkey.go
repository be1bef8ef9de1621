// Package cqlkey turns a Cassandra partition key, as it is typed, into the bytes
// that are hashed.
package cqlkey

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/locushash/locus/cassandra"
)

// A cqlType is the way to encode the values of one CQL type.
type cqlType struct {
	encode  func(value string) ([]byte, error)
	example string
}

var types = map[string]cqlType{
	"text":      {text, "abc"},
	"varchar":   {text, "abc"},
	"ascii":     {text, "abc"},
	"tinyint":   {integer(1), "127"},
	"smallint":  {integer(2), "32767"},
	"int":       {integer(4), "2147483647"},
	"bigint":    {integer(8), "-42"},
	"uuid":      {uuid, "123e4567-e89b-12d3-a456-426614174000"},
	"timeuuid":  {uuid, "123e4567-e89b-12d3-a456-426614174000"},
	"date":      {date, "2026-01-31"},
	"timestamp": {timestamp, "2026-01-31 00:00:00+0000, with its time zone, or 1769817600000, in milliseconds"},
	"boolean":   {boolean, "true"},
	"inet":      {inet, "192.0.2.1"},
	"blob":      {blob, "0xcafe"},
}

// Columns are the CQL types of a partition key's columns, in order.
type Columns []string

// ParseColumns reads comma-separated types, such as "text,int".
func ParseColumns(list string) (columns Columns, err error) {
	for name := range strings.SplitSeq(strings.ToLower(list), ",") {
		name = strings.TrimSpace(name)
		_, known := types[name]
		if !known {
			return nil, fmt.Errorf("type %.40q is not one of %s; give any other as a blob", name, strings.Join(slices.Sorted(maps.Keys(types)), ", "))
		}
		columns = append(columns, name)
	}
	return columns, nil
}

// Encode returns the bytes of a key, which can be at most 65,535. As for nodetool
// getendpoints, colons divide the values of several columns, and \: is a colon
// within one.
func (c Columns) Encode(key string) ([]byte, error) {
	values := []string{key}
	if len(c) > 1 {
		values = split(key)
	}
	if len(values) != len(c) {
		return nil, fmt.Errorf(`key %.80q does not have %d columns; divide them with colons, and write \: for a colon within one`, key, len(c))
	}
	encoded := make([][]byte, len(c))
	for i, name := range c {
		column, err := types[name].encode(values[i])
		if err != nil {
			return nil, fmt.Errorf("%.80q is not of type %s; write one such as %s", values[i], name, types[name].example)
		}
		encoded[i] = column
	}
	return cassandra.AppendKey(nil, encoded...)
}

func split(key string) (values []string) {
	start := 0
	for i := range len(key) + 1 {
		if i == len(key) || key[i] == ':' && !strings.HasSuffix(key[:i], `\`) {
			values = append(values, strings.ReplaceAll(key[start:i], `\:`, ":"))
			start = i + 1
		}
	}
	return values
}

var (
	uuidForm     = regexp.MustCompile(`^[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}$`)
	numberOrDate = regexp.MustCompile(`^(-?[0-9]+|[0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9]{2}:[0-9]{2}[-+:.0-9Z]*)?)$`)
)

// LooksTyped reports whether a key may well be a number, a date, a timestamp or a UUID, and not text.
func LooksTyped(key string) bool { return numberOrDate.MatchString(key) || uuidForm.MatchString(key) }

func text(value string) ([]byte, error) { return []byte(value), nil }

func integer(size int) func(string) ([]byte, error) {
	return func(value string) ([]byte, error) {
		n, err := strconv.ParseInt(value, 10, 8*size)
		return binary.BigEndian.AppendUint64(nil, uint64(n))[8-size:], err
	}
}

func uuid(value string) ([]byte, error) {
	if !uuidForm.MatchString(value) {
		return nil, errors.New("not a UUID")
	}
	return hex.DecodeString(strings.ReplaceAll(value, "-", ""))
}

// date counts days, with 1 January 1970 at 2^31.
func date(value string) ([]byte, error) {
	day, err := time.Parse(time.DateOnly, value)
	days := day.Unix() / (24 * 60 * 60)
	return binary.BigEndian.AppendUint32(nil, uint32(days-math.MinInt32)), err
}

// timestamp counts milliseconds since 1970. A time needs its zone, because the server
// would assume its own.
func timestamp(value string) ([]byte, error) {
	for _, layout := range []string{"2006-01-02T15:04:05Z0700", time.RFC3339} {
		// Parse also takes a fraction after the seconds.
		moment, err := time.Parse(layout, strings.Replace(strings.ToUpper(value), " ", "T", 1))
		if err == nil && moment.Nanosecond()%int(time.Millisecond) == 0 {
			return binary.BigEndian.AppendUint64(nil, uint64(moment.UnixMilli())), nil
		}
	}
	return integer(8)(value)
}

func boolean(value string) ([]byte, error) {
	truth, err := strconv.ParseBool(value)
	if truth {
		return []byte{1}, err
	}
	return []byte{0}, err
}

func inet(value string) ([]byte, error) {
	address, err := netip.ParseAddr(value)
	return address.Unmap().AsSlice(), err
}

func blob(value string) ([]byte, error) { return hex.DecodeString(strings.TrimPrefix(value, "0x")) }
