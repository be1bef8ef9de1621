package twemproxy

// A pool's list of servers, and the names that they are hashed by.

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/locushash/locus"
)

type server struct {
	address, name string
	weight        int
}

// serverForm matches "host:port:weight [name]" and "/socket:weight [name]".
var serverForm = regexp.MustCompile(`^(/.*?|[^\s\[/]\S*:[0-9]+):([0-9]+)(?: +(\S+))?$`)

func isTemplate(text string) bool {
	return strings.Contains(text, "${") || strings.Contains(text, "{{")
}

func parseServer(item *yaml.Node) (server, error) {
	match := serverForm.FindStringSubmatch(item.Value)
	if match == nil && isTemplate(item.Value) {
		return server{}, errorAt(item, "server %.80q holds a variable; fill in the template first", item.Value)
	}
	if match == nil || item.Kind != yaml.ScalarNode {
		return server{}, errorAt(item, `server %.80q is neither "host:port:weight [name]" nor "/socket:weight [name]"; IPv6 takes no brackets`, item.Value)
	}
	weight, err := strconv.Atoi(match[2])
	if err != nil || weight == 0 {
		return server{}, errorAt(item, "server %.80q has weight %.40s; use 1 or more", item.Value, match[2])
	}
	return server{address: match[1], name: match[3], weight: weight}, nil
}

// defaultPort allows leading zeros, because twemproxy compares the port as a number.
var defaultPort = regexp.MustCompile(`:0*11211$`)

// label returns the name that twemproxy makes up for a server that has none.
func (s server) label() string {
	if strings.HasPrefix(s.address, "/") {
		return s.address + ":"
	}
	return defaultPort.ReplaceAllString(s.address, "")
}

func (p *Pool) addServers(items []*yaml.Node) error {
	servers := make([]server, len(items))
	for i, item := range items {
		s, err := parseServer(item)
		if err != nil {
			return err
		}
		servers[i] = s
	}
	// Under Unnamed the ring takes every name for an address. So if a name looks
	// like one, the servers that have none are named by twemproxy's labels instead.
	anyUnnamed := slices.ContainsFunc(servers, func(s server) bool { return s.name == "" })
	anyLikeAddress := slices.ContainsFunc(servers, func(s server) bool { return strings.ContainsAny(s.name, ":/[") })
	p.Config.Unnamed = anyUnnamed && !anyLikeAddress

	p.Addresses = map[string]string{}
	labels := map[string]bool{}
	for i, s := range servers {
		name, label := s.name, s.name
		if s.name == "" {
			name, label = s.label(), s.label()
		}
		if s.name == "" && p.Config.Unnamed {
			name = s.address
		}
		if isTemplate(label) {
			return errorAt(items[i], "server %.80q holds a variable, which would be hashed; fill in the template first", name)
		}
		if labels[label] {
			return errorAt(items[i], "server %.80q is listed twice; give each its own name", name)
		}
		labels[label], p.Addresses[name] = true, s.address
		p.Nodes = append(p.Nodes, locus.Node{Name: name, Weight: s.weight})
	}
	return nil
}
