package ring

import (
	"github.com/cespare/xxhash/v2"

	"github.com/locushash/locus/internal/enum"
	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/mix"
)

// A Layout is a rule for placing points and hashing keys. Every layout but
// Native gives each key the same owner as the system it is named for, and
// inherits that system's flaws.
//
// Where two nodes share a point, Libmemcached, Libketama, Spymemcached, Nginx
// and Groupcache let the order of the nodes decide, so list them in the system's
// order. Libmemcached, Libketama, GRPC, Envoy, the twemproxy layouts and weighted
// Spymemcached derive each node's number of points from the whole membership, so
// a change can move keys between nodes that stay, and a very light node can get no
// points. Such a node owns no key and comes last in LocateN.
type Layout int

const (
	// Native is this package's own layout.
	Native Layout = iota
	// Libmemcached is libmemcached's MEMCACHED_BEHAVIOR_KETAMA_WEIGHTED. Names
	// are host:port.
	Libmemcached
	// Spymemcached is spymemcached's KetamaNodeLocator with KETAMA_HASH. Names
	// are Java's text for the socket address, such as 192.0.2.1:11211. If any
	// weight is above 1, it is the locator with a weight map.
	Spymemcached
	// Twemproxy is twemproxy's ketama with its default hash, fnv1a_64. Names
	// are the configured server names; see also Config.Unnamed. As in twemproxy,
	// a name of 270 bytes or more gets fewer distinct points.
	Twemproxy
	// TwemproxyMD5 is Twemproxy with hash: md5.
	TwemproxyMD5
	// Nginx is nginx's "hash ... consistent". Names are the server addresses as
	// its configuration spells them.
	Nginx
	// Groupcache is groupcache's consistenthash with its default hash. It has
	// no weights.
	Groupcache
	// Libketama is the original ketama library, from Last.fm. Names are the
	// addresses in its server file, and weights are the memory column.
	Libketama
	// ExHashRing is Discord's ex_hash_ring, and LocateN is its find_nodes. A node
	// has Config.VNodes times its weight "replicas". Names such as n1 and n11
	// are refused together if they share points, because ex_hash_ring has no
	// rule for which owns them.
	ExHashRing
	// TwemproxyOneAtATime is Twemproxy with hash: one_at_a_time.
	TwemproxyOneAtATime
	// TwemproxyCRC16 is Twemproxy with hash: crc16.
	TwemproxyCRC16
	// TwemproxyCRC32 is Twemproxy with hash: crc32. That hash has 15 bits, so
	// nearly always one server gets every key.
	TwemproxyCRC32
	// TwemproxyCRC32a is Twemproxy with hash: crc32a.
	TwemproxyCRC32a
	// TwemproxyFNV164 is Twemproxy with hash: fnv1_64.
	TwemproxyFNV164
	// TwemproxyFNV132 is Twemproxy with hash: fnv1_32.
	TwemproxyFNV132
	// TwemproxyFNV1a32 is Twemproxy with hash: fnv1a_32.
	TwemproxyFNV1a32
	// TwemproxyHsieh is Twemproxy with hash: hsieh.
	TwemproxyHsieh
	// TwemproxyMurmur is Twemproxy with hash: murmur.
	TwemproxyMurmur
	// TwemproxyJenkins is Twemproxy with hash: jenkins.
	TwemproxyJenkins
	// GRPC is grpc-go's ring_hash policy, with the default maximum of 4,096 points.
	// Config.VNodes is its minRingSize. A node's name is the endpoint's hash key if
	// it has one, else its first address. gRPC keeps a failed endpoint on the ring
	// and tries the others in LocateN's order, so skip such a node and do not
	// remove it.
	//
	// These are not matched: another maximum size, the weights that xDS derives, weights
	// above 1,000,000, and several hash policies or priorities. Nor is a grpc-go that was
	// compiled with fused multiply-add (arm64, GOAMD64=v3), whose ring differs for about
	// 2% of weighted clusters.
	//
	// The layout has gRPC's flaws. All the nodes share about 1,024 points, so a large
	// cluster is badly balanced, and a very light node can get no keys. Each node's points
	// depend on the whole cluster, so a change can move keys between nodes that stay.
	GRPC
	// Envoy is Envoy's RING_HASH with XX_HASH and the default maximum of 8,388,608
	// points. Config.VNodes is its minimum_ring_size. A node's name is the host's
	// hash_key if it has one, else its host name under use_hostname_for_hashing,
	// else ip:port. The order of the nodes affects their numbers of points, so list
	// them in Envoy's order. Envoy rebuilds its ring from the healthy hosts of one
	// priority, so remove an unhealthy host to match it. In panic mode, by default when
	// under half of them are healthy, it uses them all, so put them all back.
	//
	// The rule was read from Envoy's source and reproduces the rings in its unit
	// tests. It has not been compared with a running Envoy, so it is unknown whether
	// Envoy fuses multiply-add, which locus never does.
	//
	// These are not matched: another maximum size, locality weights, weights above
	// 1,000,000, several hash policies or priorities, repeated headers, MURMUR_HASH_2 and
	// hash_balance_factor.
	//
	// The layout has the same flaws as [GRPC]. In addition, two Envoys that list their
	// hosts in different orders can build different rings.
	Envoy
)

var layoutNames = enum.Choices[Layout]{Setting: "Layout", Names: []string{
	Native:              "native",
	Libmemcached:        "libmemcached",
	Spymemcached:        "spymemcached",
	Twemproxy:           "twemproxy",
	TwemproxyMD5:        "twemproxy-md5",
	Nginx:               "nginx",
	Groupcache:          "groupcache",
	Libketama:           "libketama",
	ExHashRing:          "ex-hash-ring",
	TwemproxyOneAtATime: "twemproxy-one_at_a_time",
	TwemproxyCRC16:      "twemproxy-crc16",
	TwemproxyCRC32:      "twemproxy-crc32",
	TwemproxyCRC32a:     "twemproxy-crc32a",
	TwemproxyFNV164:     "twemproxy-fnv1_64",
	TwemproxyFNV132:     "twemproxy-fnv1_32",
	TwemproxyFNV1a32:    "twemproxy-fnv1a_32",
	TwemproxyHsieh:      "twemproxy-hsieh",
	TwemproxyMurmur:     "twemproxy-murmur",
	TwemproxyJenkins:    "twemproxy-jenkins",
	GRPC:                "grpc",
	Envoy:               "envoy",
}}

// String returns the name used in saved state and on the command line.
func (l Layout) String() string { return layoutNames.Name(l) }

// MarshalText returns the name, for configuration files.
func (l Layout) MarshalText() ([]byte, error) { return []byte(l.String()), layoutNames.Check(l) }

// UnmarshalText reads a name that MarshalText returns.
func (l *Layout) UnmarshalText(name []byte) error { return layoutNames.Parse(l, name) }

// A tieRule says which node owns a shared point.
type tieRule int

const (
	lowestName tieRule = iota
	firstListed
	lastListed
	shortestLabel
)

type layout struct {
	vnodes      int // the default for Config.VNodes
	maxRingSize int // the system's limit on Config.VNodes, or 0 if it has none
	// count returns each node's number of points.
	count func(b *membership.Base, vnodes int) ([]int64, error)
	// place fills positions with a node's first len(positions) points.
	place func(positions []uint64, label string, h *keyhash.Hasher)
	hash  func(key string) uint64 // nil leaves it to Config.Hash
	scale uint64
	ties  tieRule

	omitsPort     bool // labels leave out memcached's default port
	dropsShared   bool // a walk skips the nodes that lost a shared point
	refusesShared bool // two nodes that share a point cannot both be members
	fullWidth     bool // positions need all 64 bits, so they go in a wideCircle

	takesVNodes, takesTag, takesUnnamed bool
}

func (l *layout) ordered() bool { return l.ties == firstListed || l.ties == lastListed }

// widen scales another system's 32-bit hash up to the whole circle.
const widen = 1 << 32

var layouts = [...]layout{
	// Multiplying by Golden spreads a hash that fills only its low bits.
	Native: {vnodes: 160, count: countByWeight, place: placeNative, scale: mix.Golden,
		takesVNodes: true, takesTag: true},
	Libmemcached: {vnodes: 160, count: countKetama, place: placeKetama, hash: hashMD5, scale: widen,
		ties: firstListed, omitsPort: true},
	Spymemcached: {vnodes: 160, count: countSpymemcached, place: placeKetama, hash: hashMD5, scale: widen,
		ties: lastListed},
	Nginx: {vnodes: 160, count: countByWeight, place: placeNginx, hash: hashCRC32, scale: widen,
		ties: firstListed, dropsShared: true},
	Groupcache: {vnodes: 50, count: countGroupcache, place: placeGroupcache, hash: hashCRC32, scale: widen,
		ties: lastListed, takesVNodes: true},
	Libketama: {vnodes: 160, count: countLibketama, place: placeKetama, hash: hashMD5, scale: widen,
		ties: firstListed},
	ExHashRing: {vnodes: 512, count: countByWeight, place: placeExHashRing, hash: hashExHashRing, scale: 1,
		fullWidth: true, refusesShared: true, takesVNodes: true},
	GRPC: {vnodes: proxyMinRingSize, maxRingSize: grpcMaxRingSize, count: countGRPC, place: placeProxy,
		hash: xxhash.Sum64String, scale: 1, fullWidth: true, takesVNodes: true},
	Envoy: {vnodes: proxyMinRingSize, maxRingSize: envoyMaxRingSize, count: countEnvoy, place: placeProxy,
		hash: xxhash.Sum64String, scale: 1, ties: firstListed, fullWidth: true, takesVNodes: true},

	Twemproxy:           twemproxyLayout(fnv64.hash1a),
	TwemproxyMD5:        twemproxyLayout(hashMD5),
	TwemproxyOneAtATime: twemproxyLayout(hashOneAtATime),
	TwemproxyCRC16:      twemproxyLayout(hashCRC16),
	TwemproxyCRC32:      twemproxyLayout(hashCRC32Top15),
	TwemproxyCRC32a:     twemproxyLayout(hashCRC32),
	TwemproxyFNV164:     twemproxyLayout(fnv64.hash1),
	TwemproxyFNV132:     twemproxyLayout(fnv32.hash1),
	TwemproxyFNV1a32:    twemproxyLayout(fnv32.hash1a),
	TwemproxyHsieh:      twemproxyLayout(hashHsieh),
	TwemproxyMurmur:     twemproxyLayout(hashMurmur),
	TwemproxyJenkins:    twemproxyLayout(hashJenkins),
}

// countEach applies a rule for the number of points to each node's weight.
func countEach(b *membership.Base, points func(weight int) int64) []int64 {
	counts := make([]int64, len(b.Nodes))
	for i, node := range b.Nodes {
		counts[i] = points(node.Weight)
	}
	return counts
}

func countByWeight(b *membership.Base, vnodes int) ([]int64, error) {
	return countEach(b, func(weight int) int64 { return int64(weight) * int64(vnodes) }), nil
}

// placeNative takes a node's points from a SplitMix64 stream seeded by its name,
// so that name and index are never joined as text.
func placeNative(positions []uint64, name string, h *keyhash.Hasher) {
	state := mix.Bits(h.Name(name))
	for i := range positions {
		state += mix.Golden
		positions[i] = mix.Bits(state)
	}
}
