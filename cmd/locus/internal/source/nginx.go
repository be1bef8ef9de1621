package source

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/catalog"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/nginx"
	"github.com/locushash/locus/ring"
)

var nginxKind = kind{
	title:     "nginx",
	flag:      "nginx",
	usage:     "nginx's configuration `FILE`, or the output of nginx -T",
	algorithm: "ring",
	refuses:   map[string]string{"zones": "its servers have no zones"},
	newReader: func(own ownFlags) reader {
		n := new(nginxReader)
		own.file.StringVar(&n.upstreamName, "upstream", "", "the upstream's `NAME`, if there are several")
		return reader{n.load, n.loadChanged}
	},
}

type nginxReader struct {
	upstreamName string
	key          string // the expression that the upstream read last hashes
}

func (n *nginxReader) load(r request, path string) (*Cluster, error) {
	return cli.Read(r.Streams, path, func(in io.Reader) (*Cluster, error) {
		onDisk := path
		if path == "-" {
			onDisk = ""
		}
		parsed, err := nginx.Parse(in, onDisk, n.upstreamName)
		if err != nil {
			return nil, err
		}
		r.WarnOf(path, parsed.Warnings...)
		b, err := newRing(ring.Config{Layout: ring.Nginx}, parsed.Nodes)
		if err != nil {
			return nil, err
		}
		n.key = parsed.Key
		u := upstream{b, b, parsed.Down}
		c := r.cluster(r.algorithm, u)
		c.ranges = u.ranges
		c.warnings = parsed.RetryWarnings(r.replicas)
		c.AppendNodes = func(dst []string, key string, n int) ([]string, error) {
			value, err := parsed.KeyValue(key)
			return u.AppendN(dst, value, n), err
		}
		if len(u.down) > 0 {
			c.cannotSave = cli.Usagef("--save does not go with a server that is down, which saved state cannot hold; keep nginx's configuration, and pass it with --nginx")
		}
		return c, nil
	})
}

func (n *nginxReader) loadChanged(r request, _ *Cluster, path string) (*Cluster, error) {
	oldKey := n.key
	after, err := n.load(r, path)
	if err != nil {
		return nil, err
	}
	if n.key != oldKey {
		return nil, cli.InFile(path, fmt.Errorf("it hashes %.80q in place of %.80q, so any request may change server; to plan the rest of the change, give both files the same hash", n.key, oldKey))
	}
	return after, nil
}

// An upstream is nginx's ring. A server that is down is skipped, but keeps its points.
// Removing it would differ: another server that shares one of those points would gain it.
type upstream struct {
	locus.Cluster
	ring *ring.Balancer
	down map[string]bool
}

func (u upstream) Locate(key string) (node string, ok bool) {
	var buffer [1]string
	found := u.AppendN(buffer[:0], key, 1)
	return buffer[0], len(found) > 0
}

func (u upstream) LocateN(key string, n int) []string { return u.AppendN(nil, key, n) }

func (u upstream) AppendN(dst []string, key string, n int) []string {
	if key == "" {
		return dst // nginx sends it round robin
	}
	// No server has a zone, so this only skips those that are down.
	return u.ring.AppendNZones(dst, key, n, func(node string) bool { return !u.down[node] })
}

// ranges divides the ring among the servers that are up.
func (u upstream) ranges() []catalog.Range {
	empty := u.ring.Clone()
	_ = empty.Set()                     // an empty list is never refused
	arcs, _ := ring.Plan(empty, u.ring) // they have the same configuration
	ranges := make([]catalog.Range, len(arcs))
	// Each arc goes to the next server that is up. The second pass handles the arcs
	// whose next server is past the end of the ring.
	next := ""
	for range 2 {
		for i, arc := range slices.Backward(arcs) {
			if !u.down[arc.To] {
				next = arc.To
			}
			ranges[i] = catalog.Range{End: arc.End, Owner: next}
		}
	}
	if next == "" {
		return []catalog.Range{{End: math.MaxUint64}}
	}
	return ranges
}
