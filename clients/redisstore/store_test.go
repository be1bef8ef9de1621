package redisstore

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/servers"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/migrate/local"
	"github.com/locushash/locus/migrate/migratetest"
	"github.com/locushash/locus/rendezvous"
)

func TestMain(m *testing.M) {
	logging.Disable() // the client logs every connection that a dead node refuses
	os.Exit(m.Run())
}

// A cluster is a Store over servers of its own.
type cluster struct {
	*Store
	tb      testing.TB
	nodes   []string
	servers map[string]*servers.Redis
}

// startServers runs the nodes "a", "b" and so on, and does not claim them.
func startServers(tb testing.TB, n int, flags ...string) *cluster {
	c := &cluster{tb: tb, nodes: strings.Split("abcd"[:n], ""), servers: map[string]*servers.Redis{}}
	for _, node := range c.nodes {
		c.servers[node] = servers.StartRedis(tb, flags...)
	}
	c.Store = New(func(node string) *redis.Client {
		if c.servers[node] == nil {
			return nil
		}
		return redis.NewClient(&redis.Options{Addr: c.servers[node].Addr})
	})
	tb.Cleanup(func() { testkit.Must(tb, c.Close()) })
	return c
}

func startCluster(tb testing.TB, n int, flags ...string) *cluster {
	c := startServers(tb, n, flags...)
	for _, node := range c.nodes {
		testkit.Must(tb, c.Init(tb.Context(), node))
	}
	return c
}

func (c *cluster) redis(node string) *redis.Client { return testkit.Value(c.client(node))(c.tb) }

// describe returns what node has for each key.
func (c *cluster) describe(node string, keys ...string) (all string) {
	for _, key := range keys {
		switch r := testkit.Value(c.Get(c.tb.Context(), node, key))(c.tb); {
		case r.Version == 0:
			all += "missing; "
		case r.Value == nil:
			all += fmt.Sprintf("marker %d; ", r.Version)
		default:
			all += fmt.Sprintf("%q %d; ", r.Value, r.Version)
		}
	}
	return strings.TrimSuffix(all, "; ")
}

// expect checks what the first node has.
func (c *cluster) expect(keys []string, want string) {
	c.tb.Helper()
	if got := c.describe("a", keys...); got != want {
		c.tb.Errorf("%q are: %s\nwant: %s", keys, got, want)
	}
}

func says(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(fmt.Sprint(err), word) {
			t.Fatalf("the error does not say %q: %v", word, err)
		}
	}
}

func TestTheContract(t *testing.T) {
	c := startCluster(t, 2)
	testkit.Must(t, migratetest.CheckStore(t.Context(), migratetest.Subject{Store: c.Store, Nodes: c.nodes, Restart: func(node string) error {
		c.servers[node].Restart()
		return nil
	}}))
}

func TestAnEmptyValueIsNotAMarker(t *testing.T) {
	c := startCluster(t, 1)
	version := uint64(0)
	kinds := map[string][]byte{"marker": nil, `""`: {}, `"v"`: []byte("v")}
	for _, first := range kinds {
		for want, second := range kinds {
			version += 2
			testkit.Must(t, c.Put(t.Context(), "a", migrate.Record{Key: "k", Value: first, Version: version - 1}, 0))
			testkit.Must(t, c.Put(t.Context(), "a", migrate.Record{Key: "k", Value: second, Version: version}, 0))
			want = fmt.Sprint(want, " ", version)
			c.expect([]string{"k"}, want)
			if testkit.Must(t, c.DropMarkers(t.Context(), "a", math.MaxUint64)); second == nil {
				want = "missing"
			}
			c.expect([]string{"k"}, want)
		}
	}
}

func TestDropMarkersIsExactAndWorksInSteps(t *testing.T) {
	c := startCluster(t, 1)
	// Near the top, 2,048 versions share each score. The keys are in the opposite order, so those
	// that must be kept come first.
	const count, dropped = 6000, 2100
	for _, lowest := range []uint64{1, 1 << 53, math.MaxUint64 - count + 1} {
		var markers []migrate.Record
		var keys []string
		for i := range uint64(count) {
			keys = append(keys, fmt.Sprintf("%05d", count-i))
			markers = append(markers, migrate.Record{Key: keys[i], Version: lowest + i})
		}
		testkit.Must(t, c.PutMany(t.Context(), "a", markers, 0))
		testkit.Must(t, c.redis("a").ConfigResetStat(t.Context()).Err())
		testkit.Must(t, c.DropMarkers(t.Context(), "a", lowest+dropped))
		stats := testkit.Value(c.redis("a").InfoMap(t.Context(), "commandstats").Result())(t)["Commandstats"]["cmdstat_zrangebyscore"]
		if steps, _, _ := strings.Cut(strings.TrimPrefix(stats, "calls="), ","); testkit.Value(strconv.Atoi(steps))(t) < 3 {
			t.Errorf("it took %s steps", steps)
		}
		for i, version := range testkit.Value(c.Versions(t.Context(), "a", keys))(t) {
			if (version == 0) != (i < dropped) {
				t.Fatalf("below %d, marker %d now has version %d", lowest+dropped, markers[i].Version, version)
			}
		}
		testkit.Must(t, c.DeleteMany(t.Context(), "a", markers, 0))
		if left := testkit.Value(c.redis("a").Keys(t.Context(), "*").Result())(t); !slices.Equal(left, []string{"node"}) {
			t.Fatalf("the server still has %.5q", left)
		}
	}
}

// Every later release must open these, which are in the format of the package comment. A server
// that was written without this package has no "node", and may have stale members in "markers".
func TestSavedRecords(t *testing.T) {
	c := startServers(t, 1)
	for _, command := range [][]any{
		{"HSET", "k:fox", "version", "1700000000000005", "value", "red"},
		{"HSET", "k:old", "version", "1700000000000001", "value", ""},
		{"HSET", "k:new", "version", "1700000000000009", "value", ""},
		{"HSET", "k:blank", "version", "3", "value", "", "empty", "1"},
		{"ZADD", "markers", "1700000000000001", "k:old", "1700000000000009", "k:new", "1", "k:moved", "2", "k:fox"},
		{"SET", "fence", "12"},
	} {
		testkit.Must(t, c.redis("a").Do(t.Context(), command...).Err())
	}
	testkit.Must(t, c.Init(t.Context(), "a"))
	keys := []string{"fox", "old", "new", "blank"}
	c.expect(keys, `"red" 1700000000000005; marker 1700000000000001; marker 1700000000000009; "" 3`)
	says(t, c.Delete(t.Context(), "a", "fox", 1700000000000005, 11), "fenced")
	testkit.Must(t, c.DropMarkers(t.Context(), "a", 1700000000000009))
	c.expect(keys, `"red" 1700000000000005; missing; marker 1700000000000009; "" 3`)
	if got := fmt.Sprint(c.redis("a").ZRange(t.Context(), "markers", 0, -1).Val(), c.redis("a").Get(t.Context(), "node").Val()); got != "[k:new]a" {
		t.Errorf("the markers and the name are %s", got)
	}
}

// fill stores the keys on the first nodes, with values of the given size.
func (c *cluster) fill(nodes, replicas int, keys []string, size int) (*local.Coordinator, migrate.Driver) {
	table := new(rendezvous.Balancer)
	testkit.Must(c.tb, table.Add(c.nodes[:nodes]...))
	coordinator := testkit.Value(local.Open("", migrate.Placement{Table: table, Replicas: replicas}))(c.tb)
	for _, key := range keys {
		testkit.Must(c.tb, coordinator.Do(func(routes migrate.Routes) error {
			return routes.Write(c.tb.Context(), c, migrate.Record{Key: key, Value: make([]byte, size), Version: 1})
		}))
	}
	return coordinator, migrate.Driver{Store: c.Store, Coordinator: coordinator, PollInterval: 10 * time.Millisecond}
}

func (c *cluster) checkReads(coordinator *local.Coordinator, keys []string) {
	c.tb.Helper()
	testkit.Must(c.tb, coordinator.Do(func(routes migrate.Routes) error {
		for _, key := range keys {
			if r, err := routes.Read(c.tb.Context(), c, key); err != nil || r.Version != 1 {
				c.tb.Fatalf("%s has version %d, with the error %v", key, r.Version, err)
			}
		}
		return nil
	}))
}

func TestAMoveToAFullServerWaitsAndCanBeRolledBack(t *testing.T) {
	const limit = 5 << 20
	c, keys := startCluster(t, 2), testkit.Names("key", 2000)
	coordinator, driver := c.fill(1, 1, keys, 10_000)
	testkit.Must(t, c.redis("b").ConfigSet(t.Context(), "maxmemory", strconv.Itoa(limit)).Err())
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	watched := driver
	watched.Report = func(p migrate.Progress) {
		if strings.Contains(p.String(), "OOM") {
			cancel()
		}
	}
	_, err := watched.Move(ctx, func(next *migrate.Placement) error { return next.Table.Add("b") })
	says(t, err, `node "b" to accept a change`, "OOM")
	if held := testkit.Value(c.redis("b").DBSize(t.Context()).Result())(t) * 10_000; held > limit || held < limit/4 {
		t.Errorf("a server of %d bytes holds %d", limit, held)
	}

	// Even far over its limit, it can be fenced and emptied.
	testkit.Must(t, c.redis("b").ConfigSet(t.Context(), "maxmemory", "1").Err())
	for _, value := range [][]byte{nil, {}, {1}} {
		says(t, c.Put(t.Context(), "b", migrate.Record{Key: "k", Value: value, Version: 1}, 100), "OOM")
	}
	ctx, cancel = context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if result := testkit.Value(driver.RollBack(ctx))(t); !slices.Equal(result.Nodes, []string{"a"}) {
		t.Errorf("the result is %+v", result)
	}
	c.checkReads(coordinator, keys)
}

func TestAServerThatRestartsEmptyIsNotBelieved(t *testing.T) {
	c, keys, ctx := startCluster(t, 3), testkit.Names("key", 300), t.Context()
	coordinator, driver := c.fill(3, 2, keys, 10)
	c.servers["b"].Dir = t.TempDir()
	c.servers["b"].Restart()
	c.checkReads(coordinator, keys)

	_, _, errList := c.List(ctx, "b", "")
	_, errVersions := c.Versions(ctx, "b", keys)
	_, errGet := c.Get(ctx, "b", "k")
	for _, err := range []error{
		errList, errVersions, errGet, c.Put(ctx, "b", migrate.Record{Key: "k", Version: 1}, 0),
		c.Delete(ctx, "b", "k", 1, 0), c.Fence(ctx, "b", 1), c.DropMarkers(ctx, "b", 1),
	} {
		says(t, err, `"b"`, "MarkLost first, then Init, and then BringBack")
	}

	testkit.Must(t, driver.MarkLost(ctx, "b"))
	testkit.Must(t, c.Init(ctx, "b"))
	c.checkReads(coordinator, keys)
	testkit.Value(driver.BringBack(ctx, "b"))(t)
	c.checkReads(coordinator, keys)
}

func TestAServerHasOneName(t *testing.T) {
	c := startCluster(t, 1)
	c.servers["twin"] = c.servers["a"]
	testkit.Must(t, c.Init(t.Context(), "a"))
	_, errGet := c.Get(t.Context(), "twin", "k")
	for _, err := range []error{c.Init(t.Context(), "twin"), errGet} {
		testkit.Is(t, err, locus.ErrInvalidNode)
		says(t, err, `"twin" reaches the server of node "a"`)
	}
}

func TestInitChecksTheSettingsThatItCanRead(t *testing.T) {
	unsafe := []string{"--appendonly", "no", "--maxmemory-policy", "allkeys-lru"}
	c := startServers(t, 1, unsafe...)
	err := c.Init(t.Context(), "a")
	testkit.Is(t, err, locus.ErrInvalidConfig)
	says(t, err, "appendonly yes", "appendfsync always", "maxmemory-policy noeviction")
	if size := c.redis("a").DBSize(t.Context()).Val(); size != 0 {
		t.Errorf("the server has %d keys", size)
	}

	startCluster(t, 1, "--maxmemory-policy", "volatile-lru")
	startCluster(t, 1, append(unsafe, "--rename-command", "CONFIG", "")...)
	startCluster(t, 1, append(unsafe, "--user", "default", "on", "nopass", "~*", "+@all", "-config")...)
	says(t, startServers(t, 1, "--user", "default", "on", "nopass", "~*", "+@all", "-info").Init(t.Context(), "a"), `node "a"`)
}

func TestACallReturnsWhenItsContextEnds(t *testing.T) {
	server := servers.StartRedis(t)
	s := New(func(string) *redis.Client { return redis.NewClient(&redis.Options{Addr: server.Addr, ReadTimeout: -1}) })
	defer func() { testkit.Must(t, s.Close()) }()
	testkit.Must(t, s.Init(t.Context(), "a"))
	testkit.Must(t, testkit.Value(s.client("a"))(t).ClientPause(t.Context(), time.Minute).Err())
	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(50*time.Millisecond, cancel)
	testkit.Is(t, s.Fence(ctx, "a", 1), context.Canceled)
}

func TestBadInput(t *testing.T) {
	c, ctx := startCluster(t, 1), t.Context()
	testkit.Is(t, c.Fence(ctx, "b", 1), locus.ErrInvalidNode)
	c.servers["b"] = servers.StartRedis(t)
	testkit.Must(t, c.Init(ctx, "b"))

	testkit.Is(t, c.PutMany(ctx, "a", []migrate.Record{{Key: "good", Version: 1}, {Key: "bad"}}, 0), locus.ErrInvalidConfig)
	c.expect([]string{"good"}, "missing")
	testkit.Must(t, c.redis("a").HSet(ctx, "k:damaged", "version", "x").Err())
	_, err := c.Get(ctx, "a", "damaged")
	says(t, err, `version "x"`)

	testkit.Must(t, c.Close())
	for _, s := range []*Store{c.Store, New(nil), new(Store)} {
		testkit.Is(t, s.Init(ctx, "a"), locus.ErrInvalidConfig)
	}
}
