package ring

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/membership"
)

// Config configures a ring. Zero fields mean the defaults. A setting that the
// layout's system does not have is refused.
type Config struct {
	// VNodes is the number of points per unit of weight, 160 by default. Under
	// Groupcache it is that system's "replicas", 50 by default, and likewise
	// under ExHashRing, 512 by default. Under GRPC and Envoy it is the minimum
	// size of the whole ring, 1,024 by default. The other layouts fix it at 160.
	VNodes int

	// Hash replaces XXH3-64 for keys and node names. It must be safe for
	// concurrent use and must not keep its argument. Only Native takes one.
	Hash func(string) uint64

	// HashTag is an opening and a closing character, such as "{}". If a key has
	// something between the two, only that is hashed, so related keys can be
	// kept together. Native and the twemproxy layouts take one.
	HashTag string

	// Layout makes the ring place keys as another system does.
	Layout Layout

	// Unnamed says that node names are the addresses of twemproxy servers that
	// have no name in its configuration: host:port, or the path of a socket.
	Unnamed bool
}

// settings are a valid Config without the hash. The zero value is the default.
type settings struct {
	kind    Layout
	perUnit int
	unnamed bool
}

func (s *settings) layout() *layout { return &layouts[s.kind] }

func (s *settings) vnodes() int { return cmp.Or(s.perUnit, s.layout().vnodes) }

const memcachedPort = ":11211"

// label returns the text that a node's points are derived from.
func (s *settings) label(name string) string {
	switch {
	case s.unnamed:
		return unnamedLabel(name)
	case s.layout().omitsPort:
		return strings.TrimSuffix(name, memcachedPort)
	}
	return name
}

func newTable(c Config) (*table, error) {
	if err := layoutNames.Check(c.Layout); err != nil {
		return nil, err
	}
	l := &layouts[c.Layout]
	maxVNodes := cmp.Or(l.maxRingSize, maxPoints)
	refuse := func(setting string) (*table, error) {
		return nil, fmt.Errorf("%w: the %s layout cannot honour %s; leave it unset", locus.ErrInvalidConfig, c.Layout, setting)
	}
	switch {
	case c.VNodes < 0 || c.VNodes > maxVNodes:
		return nil, fmt.Errorf("%w: VNodes %d; use 1 to %d, or 0 for the default", locus.ErrInvalidConfig, c.VNodes, maxVNodes)
	case c.VNodes != 0 && c.VNodes != l.vnodes && !l.takesVNodes:
		return refuse(fmt.Sprint("VNodes ", c.VNodes))
	case c.Hash != nil && l.hash != nil:
		return refuse("a custom Hash")
	case c.HashTag != "" && !l.takesTag:
		return refuse(fmt.Sprintf("HashTag %.80q", c.HashTag))
	case c.Unnamed && !l.takesUnnamed:
		return refuse("Unnamed")
	}
	keyHash := c.Hash
	if l.hash != nil {
		keyHash = l.hash
	}
	hash, err := keyhash.New(keyHash, c.HashTag)
	if err != nil {
		return nil, err
	}
	hash.Custom = c.Hash // saved state names the layout, which implies its hash
	return &table{Base: membership.Base{Hash: hash}, settings: settings{c.Layout, c.VNodes, c.Unnamed}}, nil
}
