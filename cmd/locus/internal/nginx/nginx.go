// Package nginx reads an upstream from nginx's configuration.
package nginx

import (
	"fmt"
	"io"

	"github.com/locushash/locus"
)

// An Upstream is a group of servers that "hash ... consistent" chooses among.
type Upstream struct {
	Key      string          // the expression that is hashed
	Nodes    []locus.Node    // in the order listed, with those that are down and without backups
	Down     map[string]bool // by name
	Warnings []string

	hashesAddress bool // Key is $binary_remote_addr
}

// Parse reads the upstream with the given name from a configuration, or from the
// output of nginx -T, of up to 16 MiB with what it includes. If the name is empty,
// there must be just one upstream. path is where r was opened, or empty if it is
// not a file.
func Parse(r io.Reader, path, name string) (Upstream, error) {
	text, f, err := openMain(r, path)
	if err != nil {
		return Upstream{}, err
	}
	directives, err := parseText(text, "")
	if err != nil {
		return Upstream{}, err
	}
	s := search{files: f}
	if err := s.visit(directives, 0); err != nil {
		return Upstream{}, err
	}
	block, err := s.choose(name)
	if err != nil {
		return Upstream{}, err
	}
	u := upstreamReader{files: f, index: map[string]int{}, Upstream: Upstream{Down: map[string]bool{}}}
	if name == "" && s.unfollowed != nil {
		u.Warnings = []string{fmt.Sprintf("upstream %.80q is the only one found, but there may be others; name it with --upstream (%v)", block.words[1], s.unfollowed)}
	}
	if err := u.visit(block.block, 0); err != nil {
		return Upstream{}, err
	}
	err = u.finish(block)
	return u.Upstream, err
}
