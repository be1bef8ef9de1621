package cassandra

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
)

const (
	maxTokens  = 1 << 20
	maxEntries = 1 << 25 // tokens times replicas
)

// A Node is a server of the cluster.
type Node struct {
	Name       string // its address, as the cluster prints it
	Datacenter string
	Rack       string
	Tokens     []int64

	// Joining says that the node owns nothing yet. Clear it to get the ring as it
	// will be once the node has joined.
	Joining bool

	// Down says that the node could not be reached. It is a replica all the same.
	Down bool
}

// A Ring gives the replicas of every key in one keyspace. It never changes, so it
// is safe for concurrent use and lookups take no lock. To follow a cluster, keep
// the latest Ring in an atomic.Pointer. The zero value, like nil, has no nodes.
type Ring struct {
	nodes    []Node  // sorted by name
	tokens   []int64 // sorted
	replicas []int32 // width indexes into nodes for each token
	width    int

	// starts divides all tokens into equal buckets by their top bits, and gives the
	// index in tokens at which each begins, so that a search has little left to do.
	starts []int32
	shift  int
}

// New returns the ring of a keyspace on the given nodes. It takes at most 2^20
// tokens, and 2^25 tokens times replicas. Errors wrap [locus.ErrInvalidNode],
// [locus.ErrInvalidConfig] or [locus.ErrLimit].
//
// A datacenter that has fewer nodes than replicas keeps one on each node.
func New(nodes []Node, replication Replication) (*Ring, error) {
	if err := replication.check(); err != nil {
		return nil, err
	}
	r := &Ring{nodes: cloneNodes(nodes)}
	slices.SortFunc(r.nodes, func(a, b Node) int { return strings.Compare(a.Name, b.Name) })
	if err := checkNodes(r.nodes); err != nil {
		return nil, err
	}
	owners, err := r.sortTokens()
	if err != nil {
		return nil, err
	}
	s, err := newStrategy(r.nodes, replication)
	if err != nil {
		return nil, err
	}
	if int64(len(owners))*int64(s.total) > maxEntries {
		return nil, fmt.Errorf("%w: %d tokens with %d replicas each, and a ring holds at most %d in all; lower the replication",
			locus.ErrLimit, len(owners), s.total, maxEntries)
	}
	r.replicas, r.width = s.table(owners), s.total
	r.indexTokens()
	return r, nil
}

func cloneNodes(nodes []Node) []Node {
	clones := slices.Clone(nodes)
	for i := range clones {
		clones[i].Tokens = slices.Clone(clones[i].Tokens)
	}
	return clones
}

// checkNodes takes the nodes sorted by name.
func checkNodes(nodes []Node) error {
	var tokens int64
	for i, node := range nodes {
		if err := membership.CheckNode(locus.Node{Name: node.Name}); err != nil {
			return err
		}
		if i > 0 && node.Name == nodes[i-1].Name {
			return fmt.Errorf("%w: %.80q is listed twice; list each node once, with all its tokens", locus.ErrInvalidNode, node.Name)
		}
		if len(node.Tokens) == 0 && !node.Joining {
			return fmt.Errorf("%w: %.80q has no tokens; give it some, or leave it out", locus.ErrInvalidNode, node.Name)
		}
		tokens += int64(len(node.Tokens))
	}
	if tokens > maxTokens {
		return fmt.Errorf("%w: %d tokens, and a ring holds at most %d; pass the nodes of one cluster", locus.ErrLimit, tokens, maxTokens)
	}
	return nil
}

// sortTokens fills r.tokens, and returns the node that owns each.
func (r *Ring) sortTokens() (owners []int32, err error) {
	type claim struct {
		token int64
		node  int32
	}
	var claims []claim
	for i, node := range r.nodes {
		if node.Joining {
			continue
		}
		for _, token := range node.Tokens {
			claims = append(claims, claim{token, int32(i)})
		}
	}
	if len(claims) == 0 {
		return nil, fmt.Errorf("%w: no node owns a token; pass at least one that is not joining", locus.ErrInvalidNode)
	}
	slices.SortFunc(claims, func(a, b claim) int { return cmp.Or(cmp.Compare(a.token, b.token), cmp.Compare(a.node, b.node)) })
	r.tokens, owners = make([]int64, len(claims)), make([]int32, len(claims))
	for i, c := range claims {
		if i > 0 && c.token == r.tokens[i-1] {
			return nil, fmt.Errorf("%w: token %d is claimed by %.80q and again by %.80q; a token has one owner",
				locus.ErrInvalidNode, c.token, r.nodes[owners[i-1]].Name, r.nodes[c.node].Name)
		}
		r.tokens[i], owners[i] = c.token, c.node
	}
	return owners, nil
}

func (r *Ring) indexTokens() {
	bucketBits := bits.Len(uint(len(r.tokens)))
	r.shift = 64 - bucketBits
	r.starts = make([]int32, 1<<bucketBits+1)
	for _, token := range r.tokens {
		r.starts[r.bucket(token)+1]++
	}
	for i := 1; i < len(r.starts); i++ {
		r.starts[i] += r.starts[i-1]
	}
}

// bucket flips the sign bit, so that buckets rise with tokens.
func (r *Ring) bucket(token int64) uint64 { return (uint64(token) ^ 1<<63) >> r.shift }

func (r *Ring) empty() bool { return r == nil || len(r.tokens) == 0 }

// find returns the index of the first of r's tokens that is at least token, or
// their number if there is none.
func (r *Ring) find(token int64) int {
	bucket := r.bucket(token)
	start, end := r.starts[bucket], r.starts[bucket+1]
	offset, _ := slices.BinarySearch(r.tokens[start:end], token)
	return int(start) + offset
}

// holders returns the replicas of token, as indexes into r.nodes.
func (r *Ring) holders(token int64) []int32 {
	if r.empty() {
		return nil
	}
	i := r.find(token)
	if i == len(r.tokens) {
		i = 0
	}
	return r.replicas[i*r.width:][:r.width]
}

// Nodes returns a copy of the nodes, sorted by name.
func (r *Ring) Nodes() []Node {
	if r.empty() {
		return nil
	}
	return cloneNodes(r.nodes)
}

// Locate returns the first replica of a partition key, which is encoded as for
// [Token]. It returns false for the empty key, which no row has. It allocates
// nothing.
func (r *Ring) Locate(key string) (node string, ok bool) {
	if key == "" || r.empty() {
		return "", false
	}
	return r.nodes[r.holders(Token(key))[0]].Name, true
}

// Replicas returns every replica of a partition key, in the order of nodetool
// getendpoints. The empty key has none.
func (r *Ring) Replicas(key string) []string { return r.AppendReplicas(nil, key) }

// AppendReplicas appends Replicas's answer to dst. It allocates only if dst lacks room.
func (r *Ring) AppendReplicas(dst []string, key string) []string {
	if key == "" {
		return dst
	}
	return r.AppendTokenReplicas(dst, Token(key))
}

// AppendTokenReplicas is AppendReplicas for a key whose token the caller has already.
func (r *Ring) AppendTokenReplicas(dst []string, token int64) []string {
	holders := r.holders(token)
	dst = slices.Grow(dst, len(holders))
	for _, node := range holders {
		dst = append(dst, r.nodes[node].Name)
	}
	return dst
}
