// Package source loads the clusters that locate and plan work on. A source is where a
// cluster comes from: a node file, saved state, or a file of another system.
//
// To add a source, describe it with a kind in a file of its own, as nginx.go does, and list
// it in kinds. The kind determines the source's flags, its help, the flags that it refuses
// and the meaning of --to.
package source

import (
	"flag"

	"github.com/locushash/locus/cmd/locus/internal/catalog"
	"github.com/locushash/locus/cmd/locus/internal/cli"
)

// kinds lists the sources in the order in which help and messages show them.
var kinds = []kind{nodeFileKind, stateKind, redisKind, twemproxyKind, nginxKind, cassandraKind}

// A kind describes one source.
type kind struct {
	title    string // what the help calls the source
	flag     string // the flag that names the file
	planFlag string // that flag's name in plan, if it differs
	usage    string // that flag's help

	algorithm     string // the algorithm that the source implies, if any
	takesSettings bool   // the algorithm and its settings come from flags

	requires map[string]string // flags that must be given, each with the advice to print
	refuses  map[string]string // flags that must not be given, each with the reason

	replicaWarning string // printed if --replicas asks for more than one node

	// newReader declares the flags that go with this source alone, and returns a reader
	// that uses their values.
	newReader func(ownFlags) reader
}

// ownFlags is where a source declares its flags, according to what they describe.
type ownFlags struct {
	file   *flag.FlagSet // how to read the file
	keys   *flag.FlagSet // how the user's keys are written; plan takes these only with --keys
	change *flag.FlagSet // a change; only plan takes these, and they make --to optional
}

// A reader reads one source's files.
type reader struct {
	load func(r request, path string) (*Cluster, error)

	// loadChanged reads the file that --to names, which is of the same kind as the first.
	// If it is nil, --to takes a node file. path is empty if a flag alone gives the change.
	loadChanged func(r request, before *Cluster, path string) (*Cluster, error)
}

// A request is what a reader is told about the command line.
type request struct {
	cli.Streams
	algorithm string // empty if saved state is to supply it
	settings  catalog.Settings
	replicas  int // 0 unless given
	zones     bool
}
