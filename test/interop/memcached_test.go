package interop

import (
	"context"
	"errors"
	"log"
	"net"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/bradfitz/gomemcache/memcache"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
)

// failoverClient is the client in docs/cache.md.
func failoverClient(ctx context.Context, nodes []locus.Node) (*memcache.Client, *pool.Pool[string]) {
	servers, err := pool.New[string](new(rendezvous.Balancer), pool.Config{})
	if err != nil {
		log.Fatal(err)
	}
	checks := clients.HealthChecks[string]{Check: clients.PingMemcache, Interval: 500 * time.Millisecond}
	err = errors.Join(
		servers.Sync(nodes, func(n locus.Node) (string, error) { return n.Name, nil }),
		servers.SetEjection(pool.Ejection{Keys: 3}),
		checks.Start(ctx, servers))
	if err != nil {
		log.Fatal(err)
	}
	cache := memcache.NewFromSelector(clients.MemcachePoolSelector{Pool: servers})
	return cache, servers
}

// reported runs one operation on key, and tells the pool what it showed about the server.
func reported(servers *pool.Pool[string], key string, operation func() error) error {
	server, _ := servers.Get(key) // its address is also its name
	err := operation()
	var network *net.OpError
	var connecting *memcache.ConnectTimeoutError
	switch {
	case err == nil, errors.Is(err, memcache.ErrCacheMiss), errors.Is(err, memcache.ErrNotStored), errors.Is(err, memcache.ErrCASConflict):
		servers.ReportKey(server, key, nil) // the server answered
	case errors.As(err, &connecting), errors.As(err, &network) && (network.Op == "dial" || network.Timeout()):
		servers.ReportKey(server, key, err) // it cannot be reached, or it hangs
	}
	return err
}

func getAndReport(cache *memcache.Client, servers *pool.Pool[string], key string) error {
	return reported(servers, key, func() error {
		_, err := cache.Get(key)
		return err
	})
}

var cacheKeys = testkit.Names("user:", 600)

// A cacheCluster is three memcached servers, named by address, and their client.
type cacheCluster struct {
	t      *testing.T
	client *memcache.Client
	pool   *pool.Pool[string]
	nodes  []locus.Node
	kills  map[string]func()
}

func newCacheCluster(t *testing.T) *cacheCluster {
	c := &cacheCluster{t: t, kills: map[string]func(){}}
	for range 3 {
		c.addServer()
	}
	c.client, c.pool = failoverClient(t.Context(), c.nodes)
	c.client.Timeout = time.Minute
	t.Cleanup(func() { testkit.Must(t, c.client.Close()) })
	return c
}

func (c *cacheCluster) addServer() string {
	addr := address(freePort(c.t))
	c.nodes = append(c.nodes, locus.Node{Name: addr})
	c.start(addr)
	return addr
}

func (c *cacheCluster) start(addr string) {
	_, port, _ := net.SplitHostPort(addr)
	c.kills[addr] = startAt(c.t, "tcp", addr, program(c.t, "memcached", "memcached"), "-l", loopback, "-p", port, "-U", "0", "-t", "1", "-u", "nobody")
}

// kill kills a server, and waits for the health check to notice.
func (c *cacheCluster) kill(addr string) {
	c.kills[addr]()
	eventually(c.t, "the server to be marked", func() bool { return slices.Equal(c.unhealthy(), []string{addr}) })
}

func (c *cacheCluster) unhealthy() (names []string) {
	for _, stat := range c.pool.Stats() {
		if stat.Unhealthy {
			names = append(names, stat.Name)
		}
	}
	return names
}

// restart starts an empty server at a dead one's address, and waits until it is in use.
func (c *cacheCluster) restart(addr string) {
	c.start(addr)
	eventually(c.t, "the mark to be cleared", func() bool { return len(c.unhealthy()) == 0 })
	// gomemcache finds that an idle connection is broken only by using it.
	eventually(c.t, "the client to reconnect", func() bool { return c.client.Ping() == nil })
}

func (c *cacheCluster) sync() {
	testkit.Must(c.t, c.pool.Sync(c.nodes, func(n locus.Node) (string, error) { return n.Name, nil }))
}

func (c *cacheCluster) owned(addr string) int {
	owners := testkit.Owners(c.pool.Balancer(), cacheKeys)
	return len(slices.DeleteFunc(owners, func(owner string) bool { return owner != addr }))
}

func (c *cacheCluster) write(prefix, value string, seconds int32) {
	c.t.Helper()
	for _, key := range cacheKeys {
		testkit.Must(c.t, c.client.Set(&memcache.Item{Key: prefix + key, Value: []byte(value), Expiration: seconds}))
	}
}

// read counts the keys by their value, which is "" for a miss. No read may fail.
func (c *cacheCluster) read(prefix string) map[string]int {
	c.t.Helper()
	counts := map[string]int{}
	for _, key := range cacheKeys {
		item, err := c.client.Get(prefix + key)
		if errors.Is(err, memcache.ErrCacheMiss) {
			counts[""]++
			continue
		}
		testkit.Must(c.t, err)
		counts[string(item.Value)]++
	}
	return counts
}

func (c *cacheCluster) wantCount(when, value string, want int) {
	c.t.Helper()
	if counts := c.read(""); counts[value] != want {
		c.t.Errorf("%s, the values are %v; want %d of %q", when, counts, want, value)
	}
}

func TestMemcachedServersDieReturnJoinAndLeave(t *testing.T) {
	c := newCacheCluster(t)
	first := c.nodes[0].Name
	for _, step := range []struct {
		name   string
		change func() (misses int)
	}{
		{"after a server died", func() int {
			c.kill(first)
			return c.owned(first)
		}},
		{"after it returned", func() int {
			c.restart(first)
			return c.owned(first)
		}},
		{"after a server joined", func() int {
			added := c.addServer()
			c.sync()
			return c.owned(added)
		}},
		{"after a server left", func() int {
			misses := c.owned(first)
			c.nodes = c.nodes[1:]
			c.sync()
			c.kills[first]()
			return misses
		}},
	} {
		testkit.Must(t, c.client.FlushAll())
		c.write("", "value", 0)
		misses := step.change()
		c.wantCount(step.name, "", misses)
		c.write("", "again", 0)
		if items := testkit.Value(c.client.GetMulti(cacheKeys))(t); len(items) != len(cacheKeys) || misses == 0 {
			t.Errorf("%s, %d keys moved, and GetMulti found %d of %d", step.name, misses, len(items), len(cacheKeys))
		}
	}
}

func TestReportedErrorsTakeOutAMemcachedServer(t *testing.T) {
	c := newCacheCluster(t)
	for range 10 {
		err := getAndReport(c.client, c.pool, "a malformed key")
		testkit.Is(t, err, memcache.ErrMalformedKey)
	}
	c.kills[c.nodes[0].Name]()
	failed := 0
	for _, key := range cacheKeys {
		if err := getAndReport(c.client, c.pool, key); !errors.Is(err, memcache.ErrCacheMiss) {
			failed++
		}
	}
	// The one idle connection fails first, which is not reported.
	if up := c.pool.GetN("k", 3); failed > 1+5 || len(up) != 2 || slices.Contains(up, c.nodes[0].Name) {
		t.Errorf("%d reads failed, and %q are up", failed, up)
	}
}

func (c *cacheCluster) failures() (n uint64) {
	for _, stat := range c.pool.Stats() {
		n += stat.Failures
	}
	return n
}

func TestAnOperationThatIsRefusedBlamesNoServer(t *testing.T) {
	c := newCacheCluster(t)
	c.write("", "held", 0)
	huge := make([]byte, 2<<20)
	for name, operation := range map[string]func(key string) error{
		"Add on a held lock": func(key string) error { return c.client.Add(&memcache.Item{Key: key}) },
		"a large value":      func(key string) error { return c.client.Set(&memcache.Item{Key: key + ":large", Value: huge}) },
		"Replace":            func(key string) error { return c.client.Replace(&memcache.Item{Key: key + ":missing"}) },
		"CompareAndSwap":     func(key string) error { return c.client.CompareAndSwap(&memcache.Item{Key: key}) },
		"Delete":             func(key string) error { return c.client.Delete(key + ":missing") },
		"Increment of text": func(key string) error {
			_, err := c.client.Increment(key, 1)
			return err
		},
	} {
		for _, key := range cacheKeys[:30] {
			if reported(c.pool, key, func() error { return operation(key) }) == nil || c.failures() > 0 {
				t.Fatalf("%s succeeded, or counted as a failure", name)
			}
		}
	}
}

func TestStaleConnectionsBlameNoServer(t *testing.T) {
	c := newCacheCluster(t)
	c.client.MaxIdleConns = 100
	var readers sync.WaitGroup
	for range 32 {
		readers.Go(func() { c.read("") })
	}
	readers.Wait()
	c.kills[c.nodes[0].Name]()
	c.start(c.nodes[0].Name)
	stale := 0
	for _, key := range cacheKeys {
		if err := getAndReport(c.client, c.pool, key); !errors.Is(err, memcache.ErrCacheMiss) {
			stale++
		}
	}
	if stale < 5 || c.failures() > 0 {
		t.Errorf("%d reads met stale connections, and %d counted as failures", stale, c.failures())
	}
}

func TestAHungMemcachedServerIsEjected(t *testing.T) {
	c := newCacheCluster(t)
	silent := testkit.Value(net.Listen("tcp", address("0")))(t)
	defer func() { testkit.Must(t, silent.Close()) }()
	c.nodes = append(c.nodes, locus.Node{Name: silent.Addr().String()})
	// This pool has no health checks, so only the reports can take the server out.
	p := testkit.Value(pool.New[string](new(rendezvous.Balancer), pool.Config{}))(t)
	testkit.Must(t, errors.Join(p.Sync(c.nodes, func(n locus.Node) (string, error) { return n.Name, nil }), p.SetEjection(pool.Ejection{Keys: 3})))
	client := memcache.NewFromSelector(clients.MemcachePoolSelector{Pool: p})
	client.Timeout = 200 * time.Millisecond
	for _, key := range cacheKeys[:100] {
		_ = getAndReport(client, p, key) // the pool has the outcome
	}
	if slices.Contains(p.GetN("k", 4), silent.Addr().String()) {
		t.Errorf("it is still up: %+v", p.Stats())
	}
}

// Each case is a claim in docs/cache.md. All have the same history: a server is out
// while old is written, returns before new is written, and is then out again.
func TestStaleValuesAfterFailover(t *testing.T) {
	c := newCacheCluster(t)
	server := c.nodes[0].Name

	c.write("", "oldest", 0)
	c.pool.SetDraining(server, true) // unlike a killed server, it keeps its entries
	c.write("", "old", 0)
	c.pool.SetDraining(server, false)
	c.wantCount("from a server that returned", "oldest", c.owned(server))

	c.kill(server)
	c.write("", "old", 0)
	c.write("v1:", "old", 0)
	c.write("expiring:", "old", 3)
	c.restart(server)
	c.write("", "new", 0)
	c.write("v2:", "new", 0)
	c.write("expiring:", "new", 0)
	c.kill(server)
	c.wantCount("from the fallback servers", "old", c.owned(server))
	if counts := c.read("v2:"); counts["old"] > 0 || counts["new"] == 0 {
		t.Errorf("with a version in the key, the values are %v", counts)
	}
	eventually(t, "the old values to expire", func() bool { return c.read("expiring:")["old"] == 0 })

	c.restart(server)
	testkit.Must(t, c.client.FlushAll())
	c.write("", "new", 0)
	c.kill(server)
	c.wantCount("with a flush after the return", "old", 0)
}
