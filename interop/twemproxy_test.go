package interop

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/bradfitz/gomemcache/memcache"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/ring"
)

func TestKeysWrittenThroughTwemproxyAreReadDirectly(t *testing.T) {
	for hash, config := range map[string]ring.Config{
		"fnv1a_64": {Layout: ring.Twemproxy, HashTag: "{}"},
		"md5":      {Layout: ring.TwemproxyMD5, Unnamed: true},
	} {
		t.Run(hash, func(t *testing.T) {
			nutcracker, memcached := program(t, "nutcracker", "nutcracker"), program(t, "memcached", "memcached")
			b, addrs, proxyPort := testkit.Value(ring.New(config))(t), map[string]string{}, freePort(t)
			pool := fmt.Sprintf("pool:\n  listen: %s\n  distribution: ketama\n  hash: %s\n", address(proxyPort), hash)
			if config.HashTag != "" {
				pool += fmt.Sprintf("  hash_tag: %q\n", config.HashTag)
			}
			pool += "  servers:\n"
			for _, node := range testkit.Weighted(1, 2, 1, 5) {
				port := freePort(t)
				start(t, port, memcached, "-l", loopback, "-p", port, "-U", "0", "-t", "1", "-u", "nobody")
				pool += fmt.Sprintf("   - %s:%d", address(port), node.Weight)
				if config.Unnamed {
					node = locus.Node{Name: address(port), Weight: node.Weight}
				} else {
					pool, addrs[node.Name] = pool+" "+node.Name, address(port)
				}
				pool += "\n"
				testkit.Must(t, b.Put(node))
			}
			start(t, proxyPort, nutcracker, "-c", configFile(t, pool), "-a", loopback, "-s", freePort(t))

			proxy := memcache.New(address(proxyPort))
			direct := memcache.NewFromSelector(clients.MemcacheSelector{Balancer: b, Addrs: addrs})
			proxy.Timeout, direct.Timeout = 10*time.Second, 10*time.Second
			testkit.Must(t, direct.Ping())
			for batch := range slices.Chunk(keys(3000), 100) {
				for _, key := range batch {
					testkit.Must(t, proxy.Set(&memcache.Item{Key: key, Value: []byte(key)}))
				}
				if found := testkit.Value(direct.GetMulti(batch))(t); len(found) != len(batch) {
					t.Fatalf("%d of %d keys are where we say", len(found), len(batch))
				}
			}
		})
	}
}
