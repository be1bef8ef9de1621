// Package nodelist reads lists of nodes as people have them: typed, exported from a
// spreadsheet, printed by kubectl, or as JSON.
//
// [Parse] works in four steps. It detects the format (detect.go), parses the text to rows
// (rows.go, and a file per format), turns the rows into nodes (nodes.go), and checks the nodes
// for likely mistakes (checks.go). Input that could be read in two ways is an error. Input that
// only looks like a mistake is read as it is written, with a warning.
package nodelist

import (
	"errors"
	"io"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/pasted"
	"github.com/locushash/locus/internal/textfile"
)

const (
	maxInput   = 256 << 20
	maxNodes   = 1 << 20
	maxColumns = 1024
)

// A List is what a file holds.
type List struct {
	Nodes    []locus.Node
	Warnings []string
}

// Naming says what a node's name is to the algorithm that the list is for. That
// decides how host:port:weight, the form that memcached clients and twemproxy
// take, is read.
type Naming int

const (
	// AnyText is for a name that means nothing to the algorithm. The form is kept
	// whole, with a warning.
	AnyText Naming = iota
	// Addresses is for a memcached client's ring, where a name is host:port.
	Addresses
	// ServerNames is for twemproxy's named servers: "host:port:weight name".
	ServerNames
)

// Parse reads a list of up to 256 MiB, 2^20 nodes and 1,024 columns, in any of the formats.
func Parse(r io.Reader, naming Naming) (List, error) {
	text, err := textfile.ReadAll(textfile.Limit(r, maxInput, "pass a list of nodes"))
	if err != nil {
		return List{}, err
	}
	text, prompts := pasted.Unwrap(text)
	l, err := readAnyFormat(text, naming)
	if err != nil {
		return List{}, err
	}
	if len(l.nodes) == 0 {
		return List{}, errors.New(`it lists no nodes; put "name [weight [zone]]" on each line`)
	}
	l.prompts = prompts
	for _, check := range listChecks {
		check(l)
	}
	return List{l.nodes, l.messages}, nil
}
