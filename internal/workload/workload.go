// Package workload makes the keys and names that every benchmark uses, and measures the heap.
package workload

import (
	"fmt"
	"strconv"

	"github.com/locushash/locus"
)

// Keys returns n distinct keys of 16 bytes, side by side in memory.
func Keys(n int) []string {
	text := make([]byte, 0, 16*n)
	for i := range uint64(n) {
		// An odd multiplier scatters the numbers and repeats none. The leading 1 pads them
		// to eleven digits, and the colon is written over it.
		number := i * 0x9e3779b97f5 % (1 << 44)
		text = strconv.AppendUint(append(text, "user"...), 1<<44|number, 16)
		text[len(text)-12] = ':'
	}
	all := string(text)
	keys := make([]string, n)
	for i := range keys {
		keys[i] = all[16*i : 16*i+16]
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
