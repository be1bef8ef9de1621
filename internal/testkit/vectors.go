// Package testkit holds the fixtures that the tests of several packages share.
package testkit

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/locushash/locus"
)

// A Case is one recorded membership with its answers.
type Case struct {
	Name       string
	Nodes      []locus.Node
	Placements [][2]string // key and node
	Ranges     []Range
	Down       []string
	Hash       string
	HashTag    string `json:"hash_tag"`
	Named      bool
	Replicas   int
	TableSize  int `json:"table_size"`
}

// A Range is an entry of CLUSTER SLOTS.
type Range struct {
	Start, End int
	Master     string
	Replicas   []string
}

// A Cell is a string or a number in a recorded row, as text.
type Cell string

// UnmarshalJSON takes a number's digits or a string's contents.
func (c *Cell) UnmarshalJSON(data []byte) error {
	if data[0] != '"' {
		*c = Cell(data)
		return nil
	}
	return json.Unmarshal(data, (*string)(c))
}

// Uint returns the cell's value as a number.
func (c Cell) Uint(t *testing.T) uint64 {
	t.Helper()
	return Value(strconv.ParseUint(string(c), 10, 64))(t)
}

// A Recording is a file of answers from a real system.
type Recording struct {
	Cases  []Case
	Rows   [][]Cell
	Ranges []Range
}

// VectorPath returns the path of a recording, in the nearest directory above the
// test's own that has any.
func VectorPath(name string) string {
	dir := filepath.Join("..", "testdata", "vectors")
	for range maxDepth {
		if _, err := os.Stat(dir); err == nil {
			break
		}
		dir = filepath.Join("..", dir)
	}
	return filepath.Join(dir, name)
}

// maxDepth is how far below the root of the checkout a package can be.
const maxDepth = 5

// Vectors loads a recording, which must not be empty.
func Vectors(t *testing.T, name string) Recording {
	t.Helper()
	var r Recording
	Must(t, json.Unmarshal(Value(os.ReadFile(VectorPath(name)))(t), &r))
	if len(r.Cases)+len(r.Rows)+len(r.Ranges) == 0 {
		t.Fatalf("%s holds no answers", name)
	}
	return r
}

// Check compares locate with every recorded placement.
func (c Case) Check(t *testing.T, locate func(key string) (string, bool)) {
	t.Helper()
	if len(c.Placements) == 0 {
		t.Fatalf("%s holds no placements", c.Name)
	}
	for _, p := range c.Placements {
		if got, _ := locate(p[0]); got != p[1] {
			t.Fatalf("%s: key %q is on %q, recorded on %q", c.Name, p[0], got, p[1])
		}
	}
}
