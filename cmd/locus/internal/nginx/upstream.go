package nginx

// The directives of one upstream block.

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus"
)

type upstreamReader struct {
	*files
	Upstream
	index    map[string]int // into Nodes, by name
	method   directive      // the latest that sets the balancing method, which replaces any before it
	resolved string         // the first server that has "resolve"
}

var (
	methods = []string{"hash", "ip_hash", "random", "least_conn", "least_time"}
	// methodsWithoutBackup make nginx refuse a backup server that is listed after them.
	methodsWithoutBackup = methods[:3]
	// harmless starts the names of the directives that do not choose the server.
	harmless = []string{"zone", "keepalive", "resolver", "queue", "ntlm", "check", "health_check"}
)

func (u *upstreamReader) visit(directives []directive, depth int) error {
	for _, d := range directives {
		err := d.checkFilledIn()
		name := d.words[0]
		switch {
		case err != nil:
		case len(d.words) > 2 && slices.Contains(d.words[2:], "server"), len(d.words) > 1 && d.words[1] == "server" && slices.Contains(methods, name):
			err = d.errorf(`%.80q runs on into a "server"; end it with a semicolon`, name+" "+d.words[1])
		case name == "server" && len(d.words) > 1:
			err = u.addServer(d)
		case slices.Contains(methods, name):
			u.method = d
		case name == "include":
			err = u.visitIncluded(d, depth)
		case !slices.ContainsFunc(harmless, func(prefix string) bool { return strings.HasPrefix(name, prefix) }):
			err = otherMethod(d)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func otherMethod(d directive) error {
	return d.errorf(`%.80q may choose the server another way, and cannot be matched; only "hash ... consistent" can`, d.words[0])
}

func (u *upstreamReader) visitIncluded(d directive, depth int) error {
	included, err := u.follow(d, depth)
	if errors.Is(err, errMayBeElsewhere) {
		u.Warnings = append(u.Warnings, d.errorf("include %.200q matches no file, so it adds no servers; "+
			"if this file was copied away from its includes, pass the output of nginx -T", d.words[1]).Error())
		return nil
	}
	if err != nil {
		return err
	}
	return u.visit(included, depth+1)
}

func (u *upstreamReader) addServer(d directive) error {
	node := locus.Node{Name: d.words[1], Weight: 1}
	down, backup := false, false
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
			down = true
		case parameter == "backup":
			backup = true
		case parameter == "resolve":
			u.resolved = cmp.Or(u.resolved, node.Name)
		case key == "max_fails", key == "fail_timeout", key == "max_conns":
		default:
			return d.errorf("%.80q on server %.80q cannot be matched; only weight, down, backup, resolve, max_fails, fail_timeout and max_conns can", parameter, node.Name)
		}
	}
	switch {
	case !backup:
		u.addNode(node, down)
	case u.method.words != nil && slices.Contains(methodsWithoutBackup, u.method.words[0]):
		return d.errorf(`nginx refuses "backup" after %q; list server %.80q before it, or delete that server`, u.method.words[0], node.Name)
	}
	return nil
}

// addNode merges a repeated server. Its lines make the same sequence of points, so it has
// those of the greatest weight, and any line that is up serves them all.
func (u *upstreamReader) addNode(node locus.Node, down bool) {
	i, repeated := u.index[node.Name]
	if repeated {
		u.Nodes[i].Weight = max(u.Nodes[i].Weight, node.Weight)
	} else {
		u.index[node.Name], u.Nodes = len(u.Nodes), append(u.Nodes, node)
	}
	switch {
	case !down:
		delete(u.Down, node.Name)
	case !repeated:
		u.Down[node.Name] = true
	}
}

func (u *upstreamReader) finish(block directive) error {
	method := u.method.words
	switch {
	case method == nil:
		return block.errorf(`upstream %.80q has no "hash ... consistent", so it goes round robin and a key has no server of its own`, block.words[1])
	case method[0] != "hash":
		return otherMethod(u.method)
	case len(method) != 3 || method[2] != "consistent":
		return u.method.errorf(`%.80q lacks "consistent", so it is not a consistent hash and cannot be matched`, strings.Join(method, " "))
	case method[1] == "":
		return u.method.errorf("the key is empty, so nginx goes round robin; hash a variable")
	case len(u.Nodes) == 0:
		return block.errorf("upstream %.80q lists no servers, or only backups; add some", block.words[1])
	}
	u.setKey(method[1])
	if u.resolved != "" {
		u.Warnings = append(u.Warnings, fmt.Sprintf("if a name such as %.80q resolves to several addresses, nginx spreads each of its keys over them", u.resolved))
	}
	u.Warnings = append(u.Warnings, u.downWarnings()...)
	return nil
}
