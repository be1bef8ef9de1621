package cqlkey

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

func TestEncodings(t *testing.T) {
	for _, c := range [][3]string{
		{"text", `a\:é`, "615c3ac3a9"},
		{"tinyint", "-1", "ff"},
		{"smallint", "258", "0102"},
		{"INT", "-2", "fffffffe"},
		{"bigint", "1", "0000000000000001"},
		{"uuid", "123E4567-e89b-12d3-a456-426614174000", "123e4567e89b12d3a456426614174000"},
		{"date", "1970-01-02", "80000001"},
		{"date", "1969-12-31", "7fffffff"},
		{"timestamp", "1709596800123", "0000018e0be8f47b"},
		{"timestamp", "2024-03-05 00:00:00.123000+0000", "0000018e0be8f47b"},
		{"timestamp", "2024-03-04 19:00:00.123-0500", "0000018e0be8f47b"},
		{"timestamp", "2024-03-05T01:00:00.123+01:00", "0000018e0be8f47b"},
		{"timestamp", "1969-12-31T23:59:59Z", "fffffffffffffc18"},
		{"boolean", "true", "01"},
		{"inet", "192.0.2.1", "c0000201"},
		{"blob", "0xcafe", "cafe"},
		{"text, int", "a:1", "0001610000040000000100"},
		{"text,text", `a\:b:`, "0003613a6200000000"},
	} {
		columns := testkit.Value(ParseColumns(c[0]))(t)
		if got := hex.EncodeToString(testkit.Value(columns.Encode(c[1]))(t)); got != c[2] {
			t.Errorf("%s %q gives %s, want %s", c[0], c[1], got, c[2])
		}
	}
}

func TestErrors(t *testing.T) {
	for _, c := range [][3]string{
		{"decimal", "1", "as a blob"},
		{"int", "2147483648", "not of type int"},
		{"uuid", "123e4567", "not of type uuid"},
		{"date", "31/01/2026", "2026-01-31"},
		{"timestamp", "2024-03-05 00:00:00", "with its time zone"},
		{"timestamp", "2024-03-05T00:00:00.0001Z", "not of type timestamp"},
		{"text,int", "a:b:1", "2 columns"},
		{"text", strings.Repeat("k", 1<<16), "at most 65535"},
	} {
		columns, err := ParseColumns(c[0])
		if err == nil {
			_, err = columns.Encode(c[1])
		}
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s %.20q gives %v, want %q", c[0], c[1], err, c[2])
		}
	}
}

// FuzzSplit checks that values come back from the form that the errors ask for.
func FuzzSplit(f *testing.F) {
	f.Add("a:b", `c\d`)
	f.Fuzz(func(t *testing.T, first, second string) {
		if strings.HasSuffix(first, `\`) {
			return // the form has no way to write that
		}
		escape := strings.NewReplacer(":", `\:`).Replace
		if got := split(escape(first) + ":" + escape(second)); len(got) != 2 || got[0] != first || got[1] != second {
			t.Errorf("%q and %q come back as %q", first, second, got)
		}
	})
}
