// Cache adds a server to a cache and then removes one. It shows which keys move to another
// server, under locus and under hash(key) mod N. It needs nothing installed:
//
//	go run ./examples/cache
//
// A key that moves is a cache miss, because its new server does not have it yet.
// docs/cache.md shows how to do this with real servers.
package main

import (
	"fmt"
	"hash/crc32"
	"io"
	"log"
	"os"
	"text/tabwriter"

	"github.com/locushash/locus/rendezvous"
)

const (
	keyCount  = 10_000
	keysShown = 8
)

func main() {
	if err := run(os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func run(out io.Writer) error {
	// A balancer finds the server that owns each key. Its zero value is ready to use.
	servers := new(rendezvous.Balancer)
	if err := servers.Add("a", "b", "c", "d"); err != nil {
		return err
	}

	// The new server takes a fifth of the keys, and no other key moves.
	before := servers.Clone()
	if err := servers.Add("e"); err != nil {
		return err
	}
	if err := compare(out, "Adding e to the servers a, b, c and d", before, servers); err != nil {
		return err
	}

	// The keys of the server that leaves spread over the rest, and no other key moves.
	before = servers.Clone()
	if err := servers.Remove("b"); err != nil {
		return err
	}
	return compare(out, "Removing b", before, servers)
}

// A placement returns the server for a key.
type placement func(key string) string

// consistent places keys with locus.
func consistent(servers *rendezvous.Balancer) placement {
	return func(key string) string {
		server, _ := servers.Locate(key) // false only if there are no servers
		return server
	}
}

// modN places keys on the same servers without locus. The remainder depends on the number of
// servers, so most keys move when that number changes.
func modN(servers *rendezvous.Balancer) placement {
	nodes := servers.Nodes()
	return func(key string) string {
		return nodes[crc32.ChecksumIEEE([]byte(key))%uint32(len(nodes))].Name
	}
}

// A change is the placement before a server joins or leaves, and the placement after.
type change struct{ before, after placement }

// describe names the key's server, or both of its servers if the key moves.
func (c change) describe(key string) string {
	from, to := c.before(key), c.after(key)
	if from == to {
		return from
	}
	return from + " -> " + to
}

// percentMoved returns the percentage of all the keys that move.
func (c change) percentMoved() float64 {
	moved := 0
	for i := range keyCount {
		if key := keyName(i); c.before(key) != c.after(key) {
			moved++
		}
	}
	return 100 * float64(moved) / keyCount
}

func keyName(i int) string { return fmt.Sprint("user:", i) }

// compare prints what a change of servers does to the first few keys, and how many move in all.
func compare(out io.Writer, title string, before, after *rendezvous.Balancer) error {
	withLocus := change{consistent(before), consistent(after)}
	withModN := change{modN(before), modN(after)}

	text := title + ":\n  key\tlocus\thash mod N\n"
	for i := range keysShown {
		key := keyName(i)
		text += fmt.Sprintf("  %s\t%s\t%s\n", key, withLocus.describe(key), withModN.describe(key))
	}
	text += fmt.Sprintf("  of %d keys\t%.0f%% move\t%.0f%% move\n\n", keyCount, withLocus.percentMoved(), withModN.percentMoved())

	table := tabwriter.NewWriter(out, 0, 0, 3, ' ', 0)
	if _, err := io.WriteString(table, text); err != nil {
		return err
	}
	return table.Flush()
}
