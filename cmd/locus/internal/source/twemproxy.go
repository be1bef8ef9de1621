package source

import (
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/twemproxy"
)

var twemproxyKind = kind{
	title:          "twemproxy",
	flag:           "twemproxy",
	usage:          "twemproxy's configuration `FILE`",
	algorithm:      "ring",
	refuses:        map[string]string{"zones": "its servers have no zones"},
	replicaWarning: "twemproxy keeps no replicas; the nodes after a key's first are just the next ones on the ring",
	newReader: func(own ownFlags) reader {
		t := new(twemproxyReader)
		own.file.StringVar(&t.poolName, "pool", "", "the pool's `NAME`, if there are several")
		return reader{t.load, t.loadChanged}
	},
}

type twemproxyReader struct {
	poolName string
	pool     twemproxy.Pool // the one read last
}

func (t *twemproxyReader) load(r request, path string) (*Cluster, error) {
	return cli.Read(r.Streams, path, func(in io.Reader) (*Cluster, error) {
		pool, err := twemproxy.Parse(in, t.poolName)
		if err != nil {
			return nil, err
		}
		b, err := newRing(pool.Config, pool.Nodes)
		if err != nil {
			return nil, err
		}
		t.pool = pool
		return r.cluster(r.algorithm, b), nil
	})
}

func (t *twemproxyReader) loadChanged(r request, _ *Cluster, path string) (*Cluster, error) {
	oldPool := t.pool
	after, err := t.load(r, path)
	if err != nil {
		return nil, err
	}
	after.warnings = append(after.warnings, poolChangeWarnings(oldPool, t.pool)...)
	return after, nil
}

// poolChangeWarnings describes the changes that a plan cannot show, because it identifies
// servers by name and samples keys that have no hash tag.
func poolChangeWarnings(before, after twemproxy.Pool) (warnings []string) {
	if before.Config.HashTag != after.Config.HashTag {
		warnings = append(warnings, fmt.Sprintf("hash_tag changes from %q to %q, so most keys that hold a tag will move; the sampled keys hold none",
			before.Config.HashTag, after.Config.HashTag))
	}
	namesAfter := map[string]string{} // by address
	for _, node := range after.Nodes {
		namesAfter[after.Addresses[node.Name]] = node.Name
	}
	for _, name := range slices.Sorted(maps.Keys(before.Addresses)) {
		was := before.Addresses[name]
		is, stays := after.Addresses[name]
		switch {
		case stays && is != was:
			warnings = append(warnings, fmt.Sprintf("%.80q keeps its keys but changes address, from %.80q to %.80q, which the plan does not count as a move", name, was, is))
		case !stays && namesAfter[was] != "":
			warnings = append(warnings, fmt.Sprintf("%.80q is renamed %.80q, and the plan counts them as two nodes", name, namesAfter[was]))
		}
	}
	return warnings
}
