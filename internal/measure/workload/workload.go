// Package workload makes the keys and names that every benchmark uses.
package workload

import (
	"fmt"
	"strings"

	"github.com/locushash/locus"
)

// Keys returns n distinct keys of 16 bytes, side by side in memory.
func Keys(n int) []string {
	var text strings.Builder
	text.Grow(16 * n)
	for i := range uint64(n) {
		// An odd multiplier scatters the numbers and repeats none.
		fmt.Fprintf(&text, "user:%011x", i*0x9e3779b97f5%(1<<44))
	}
	keys := make([]string, n)
	for i := range keys {
		keys[i] = text.String()[16*i : 16*i+16]
	}
	return keys
}

// Names returns n node names.
func Names(n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprintf("cache-%d.example:11211", i)
	}
	return names
}

// Nodes returns n equal nodes, with the names that Names gives.
func Nodes(n int) []locus.Node {
	nodes := make([]locus.Node, n)
	for i, name := range Names(n) {
		nodes[i].Name = name
	}
	return nodes
}
