// Package nginx reads an upstream from nginx's configuration.
package nginx

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus"
)

// An Upstream is a group of servers that "hash ... consistent" chooses among.
type Upstream struct {
	Key      string          // the expression that is hashed
	Nodes    []locus.Node    // in the order listed, with those that are down
	Down     map[string]bool // by name
	Warnings []string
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
	u := reading{files: f, listed: map[string]bool{}, Upstream: Upstream{Down: map[string]bool{}}}
	if name == "" && s.unfollowed != nil {
		u.Warnings = []string{fmt.Sprintf("upstream %.80q is the only one found, but there may be others; name it with --upstream (%v)", block.words[1], s.unfollowed)}
	}
	if err := u.visit(block.block, 0); err != nil {
		return Upstream{}, err
	}
	err = u.finish(block)
	return u.Upstream, err
}

// A reading gathers one upstream.
type reading struct {
	*files
	Upstream
	listed map[string]bool
}

// harmless starts the names of the directives of an upstream that do not choose its server.
var harmless = []string{"zone", "keepalive", "resolver", "queue", "ntlm", "check", "health_check"}

func (u *reading) visit(directives []directive, depth int) error {
	for _, d := range directives {
		var err error
		name := d.words[0]
		switch {
		case len(d.words) > 2 && slices.Contains(d.words[2:], "server"):
			err = d.errorf(`%.80q runs on into a "server"; end it with a semicolon`, name+" "+d.words[1])
		case name == "server" && len(d.words) > 1:
			err = u.addServer(d)
		case name == "hash" && len(d.words) == 3 && d.words[2] == "consistent":
			u.Key = d.words[1]
		case name == "hash":
			err = d.errorf(`%.80q lacks "consistent", so it is not a consistent hash and cannot be matched`, strings.Join(d.words, " "))
		case name == "include":
			err = u.visitIncluded(d, depth)
		case !slices.ContainsFunc(harmless, func(prefix string) bool { return strings.HasPrefix(name, prefix) }):
			err = d.errorf(`%.80q may choose the server another way, and cannot be matched; only "hash ... consistent" can`, name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (u *reading) visitIncluded(d directive, depth int) error {
	included, err := u.follow(d, depth)
	if err != nil {
		return err
	}
	return u.visit(included, depth+1)
}

func (u *reading) addServer(d directive) error {
	node := locus.Node{Name: d.words[1], Weight: 1}
	if strings.Contains(node.Name, "$") {
		return d.errorf("server %.80q holds a variable; fill in the template first", node.Name)
	}
	for _, parameter := range d.words[2:] {
		key, value, _ := strings.Cut(parameter, "=")
		switch {
		case key == "weight":
			weight, err := strconv.Atoi(value)
			if err != nil || weight < 1 {
				return d.errorf("%.80q is not a weight; use a whole number from 1", parameter)
			}
			node.Weight = weight
		case parameter == "down":
			u.Down[node.Name] = true
		case key == "max_fails", key == "fail_timeout", key == "max_conns":
		default:
			return d.errorf("%.80q on server %.80q cannot be matched; only weight, down, max_fails, fail_timeout and max_conns can", parameter, node.Name)
		}
	}
	if u.listed[node.Name] {
		return d.errorf("server %.80q is listed twice; list it once, with the greater weight", node.Name)
	}
	u.listed[node.Name] = true
	u.Nodes = append(u.Nodes, node)
	return nil
}

func (u *reading) finish(block directive) error {
	if u.Key == "" {
		return block.errorf(`upstream %.80q has no "hash ... consistent", so it goes round robin and a key has no server of its own`, block.words[1])
	}
	if len(u.Nodes) == 0 {
		return block.errorf("upstream %.80q lists no servers; add some", block.words[1])
	}
	var up, down int64
	for _, node := range u.Nodes {
		if u.Down[node.Name] {
			down += int64(node.Weight)
		} else {
			up += int64(node.Weight)
		}
	}
	// With half down, a key meets 21 such points in a row once in two million.
	if down > up && up > 0 {
		u.Warnings = append(u.Warnings, "most of the weight is down; nginx sends a key round robin if it meets about 20 such points in a row, "+
			"so some keys may not go where they are shown")
	}
	return nil
}
