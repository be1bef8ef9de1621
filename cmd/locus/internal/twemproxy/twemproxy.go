// Package twemproxy reads a pool from twemproxy's configuration.
package twemproxy

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/pasted"
	"github.com/locushash/locus/internal/textfile"
	"github.com/locushash/locus/ring"
)

// maxInput is room for some tens of thousands of servers.
const maxInput = 4 << 20

// A Pool is a set of servers, and the settings that place keys on them.
type Pool struct {
	Config    ring.Config
	Nodes     []locus.Node
	Addresses map[string]string // by node name
}

// Parse reads the pool with the given name from a configuration of up to 4 MiB. If
// the name is empty, there must be just one pool.
func Parse(r io.Reader, name string) (Pool, error) {
	text, err := textfile.ReadAll(textfile.Limit(r, maxInput, "pass twemproxy's configuration"))
	if err != nil {
		return Pool{}, err
	}
	text, _ = pasted.Unwrap(text)
	var document, second yaml.Node
	documents := yaml.NewDecoder(strings.NewReader(text))
	err = documents.Decode(&document)
	if err != nil && !errors.Is(err, io.EOF) {
		if isTemplate(text) {
			return Pool{}, fmt.Errorf("%w; fill in the template first", err)
		}
		return Pool{}, fmt.Errorf("%w; pass twemproxy's configuration, which is YAML", err)
	}
	if len(document.Content) == 0 || document.Content[0].Kind != yaml.MappingNode {
		return Pool{}, errors.New("it has no pools; pass twemproxy's configuration, or give a list of nodes to --nodes or --from")
	}
	err = documents.Decode(&second)
	if !errors.Is(err, io.EOF) {
		return Pool{}, errors.New("it has a second YAML document, which twemproxy does not take; keep one")
	}
	settings, err := findPool(document.Content[0], name)
	if err != nil {
		return Pool{}, err
	}
	return readPool(settings)
}

func errorAt(n *yaml.Node, format string, args ...any) error {
	return fmt.Errorf("line %d: %s", n.Line, fmt.Sprintf(format, args...))
}

// fields returns the keys of a mapping in order, and its values by key.
func fields(mapping *yaml.Node) (keys []string, values map[string]*yaml.Node, err error) {
	if mapping.Kind != yaml.MappingNode {
		return nil, nil, errorAt(mapping, "a pool's settings should start here; pass twemproxy's own configuration")
	}
	values = map[string]*yaml.Node{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		key := pair[0]
		if key.Value == "<<" {
			return nil, nil, errorAt(key, "twemproxy does not take the merge key <<; write the settings out")
		}
		if values[key.Value] != nil {
			return nil, nil, errorAt(key, "%.80q is given twice; give it once", key.Value)
		}
		keys, values[key.Value] = append(keys, key.Value), pair[1]
	}
	return keys, values, nil
}

func findPool(root *yaml.Node, name string) (*yaml.Node, error) {
	names, pools, err := fields(root)
	switch {
	case err != nil:
		return nil, err
	case pools["apiVersion"] != nil:
		return nil, errors.New("it is a Kubernetes object; pass just the configuration that it holds")
	case name == "" && len(names) == 1:
		return pools[names[0]], nil
	case name == "":
		return nil, fmt.Errorf("it has the pools %.40q; choose one with --pool", names)
	case pools[name] == nil:
		return nil, fmt.Errorf("it has no pool %.80q; give --pool one of %.40q", name, names)
	}
	return pools[name], nil
}

// knownSettings are all that a pool can have. Any other is a mistake, or belongs to a
// fork that may place keys its own way.
var knownSettings = []string{
	"distribution", "hash", "hash_tag", "servers",
	"listen", "backlog", "timeout", "tcpkeepalive", "preconnect", "client_connections", "server_connections",
	"redis", "redis_auth", "redis_db", "auto_eject_hosts", "server_retry_timeout", "server_failure_limit",
	"reuseport", // added after 0.5.0
}

func readPool(mapping *yaml.Node) (p Pool, err error) {
	keys, settings, err := fields(mapping)
	if err != nil {
		return p, err
	}
	for _, key := range keys {
		if !slices.Contains(knownSettings, key) {
			return p, errorAt(settings[key], "%.80q is not a setting of twemproxy, and cannot be matched; check its spelling, or delete it", key)
		}
	}
	for _, key := range []string{"distribution", "hash", "servers"} {
		if value := settings[key]; value != nil && isTemplate(value.Value) {
			return p, errorAt(value, "%s is %.80q; fill in the template first", key, value.Value)
		}
	}
	p.Config.Layout = ring.Twemproxy
	for _, key := range []string{"distribution", "hash", "hash_tag"} {
		value := settings[key]
		if value == nil {
			continue
		}
		if value.Kind != yaml.ScalarNode {
			return p, errorAt(value, "%s is not plain text; put it in quotes", key)
		}
		if err := p.set(key, value.Value); err != nil {
			return p, errorAt(value, "%v", err)
		}
	}
	servers := settings["servers"]
	if servers == nil || servers.Kind != yaml.SequenceNode || len(servers.Content) == 0 {
		return p, errorAt(mapping, `the pool lists no servers; put "- host:port:weight [name]" under "servers:"`)
	}
	err = p.addServers(servers.Content)
	return p, err
}

func (p *Pool) set(key, value string) error {
	switch {
	case key == "distribution" && value != "ketama":
		return fmt.Errorf("distribution %.40q cannot be matched; only ketama, the consistent one, can", value)
	case key == "hash" && value != "fnv1a_64":
		if err := p.Config.Layout.UnmarshalText([]byte("twemproxy-" + value)); err != nil {
			return fmt.Errorf("hash %.40q is not one that twemproxy 0.5.0 has, and cannot be matched; check its spelling", value)
		}
	case key == "hash_tag":
		if len(value) != 2 {
			return fmt.Errorf(`hash_tag %.40q is not two characters; write one such as "{}"`, value)
		}
		p.Config.HashTag = value
	}
	return nil
}
