package interop

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bradfitz/gomemcache/memcache"

	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/ring"
)

// startMemcached runs a server, and returns its address as twemproxy writes it.
func startMemcached(t *testing.T, host string) string {
	t.Helper()
	port := freePort(t)
	startAt(t, "tcp", net.JoinHostPort(host, port), program(t, "memcached", "memcached"), "-l", host, "-p", port, "-U", "0", "-t", "1", "-u", "nobody")
	return host + ":" + port
}

// startOnSocket runs a server, and returns the path of its socket.
func startOnSocket(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "s")
	owner := testkit.Value(user.Current())(t).Username
	startAt(t, "unix", path, program(t, "memcached", "memcached"), "-s", path, "-t", "1", "-u", owner)
	return path
}

// dialAddresses returns the address of each server, by its name on the ring.
func dialAddresses(servers []string) map[string]string {
	addresses := map[string]string{}
	for _, server := range servers {
		weighted, name, named := strings.Cut(server, " ")
		addr := weighted[:strings.LastIndex(weighted, ":")]
		if !named {
			name = addr
		}
		addresses[name] = strings.Replace(addr, "::1", "[::1]", 1)
	}
	return addresses
}

// checkPool runs twemproxy on a pool, and reads each key that it stores straight from
// the server that the command works out from the same configuration.
func checkPool(t *testing.T, locus command, settings string, servers []string, keys []string) {
	t.Helper()
	port := freePort(t)
	config := fmt.Sprintf("pool:\n  listen: %s\n  %s\n  servers:\n", address(port), settings)
	for _, server := range servers {
		config += fmt.Sprintf("   - %q\n", server)
	}
	path := configFile(t, config)
	start(t, port, program(t, "nutcracker", "nutcracker"), "-c", path, "-a", loopback, "-s", freePort(t))

	state := filepath.Join(t.TempDir(), "ring.json")
	locus.run(t, "", "plan", "--twemproxy", path, "--to", path, "--save", state)
	b := new(ring.Balancer)
	testkit.Must(t, json.Unmarshal(testkit.Value(os.ReadFile(state))(t), b))
	located, _ := locus.locate(t, keys, "--twemproxy", path)
	for _, key := range keys {
		if owner, _ := b.Locate(key); owner != located[key][0] {
			t.Fatalf("%q is on %s by the saved ring, and on %s by locus locate", key, owner, located[key][0])
		}
	}
	proxy := memcache.New(address(port))
	direct := memcache.NewFromSelector(clients.MemcacheSelector{Balancer: b, Addrs: dialAddresses(servers)})
	proxy.Timeout, direct.Timeout = 10*time.Second, 10*time.Second
	testkit.Must(t, direct.Ping())
	for batch := range slices.Chunk(keys, 100) {
		for _, key := range batch {
			testkit.Must(t, proxy.Set(&memcache.Item{Key: key, Value: []byte(t.Name())}))
		}
		found := testkit.Value(direct.GetMulti(batch))(t)
		for _, key := range batch {
			// Another pool may have left the key on that server.
			if found[key] == nil || string(found[key].Value) != t.Name() {
				t.Fatalf("%q is not where we say", key)
			}
		}
	}
}

func TestKeysWrittenThroughTwemproxyAreReadDirectly(t *testing.T) {
	locus := buildCommand(t)
	var unnamed, named []string
	for i, weight := range []int{1, 2, 1, 5} {
		server := fmt.Sprint(startMemcached(t, loopback), ":", weight)
		unnamed, named = append(unnamed, server), append(named, fmt.Sprint(server, " shard-", i))
	}
	// Every length ends a hash's blocks differently, and bytes above ASCII are signed.
	all := keys(600)
	for length := range 100 {
		all = append(all, strings.Repeat("k", length)+"é", fmt.Sprint(length, strings.Repeat("ü", length)))
	}
	for i, hash := range []string{
		"fnv1a_64", "md5", "one_at_a_time", "crc16", "crc32", "crc32a", "fnv1_64", "fnv1_32", "fnv1a_32", "hsieh", "murmur", "jenkins",
	} {
		t.Run(hash, func(t *testing.T) {
			if i%2 == 0 {
				checkPool(t, locus, "hash: "+hash+"\n  hash_tag: '{}'", named, all)
			} else {
				checkPool(t, locus, "hash: "+hash, unnamed, all)
			}
		})
	}
	t.Run("named and unnamed", func(t *testing.T) {
		checkPool(t, locus, "hash: md5", slices.Concat(named[:2], unnamed[2:]), all)
	})
	t.Run("a name like an address", func(t *testing.T) {
		checkPool(t, locus, "hash: md5", append(slices.Clone(unnamed[1:]), unnamed[0]+" old:11211"), all)
	})
	t.Run("long names", func(t *testing.T) {
		var long []string
		for i, length := range []int{269, 270, 271, 300} {
			long = append(long, unnamed[i]+" "+strings.Repeat(fmt.Sprint(i), length))
		}
		checkPool(t, locus, "hash: md5", long, all)
	})
	t.Run("a port with a leading zero", func(t *testing.T) {
		checkPool(t, locus, "hash: md5", append(slices.Clone(unnamed[1:]), strings.Replace(unnamed[0], ":", ":0", 1)), all)
	})
	t.Run("the default port with a leading zero", func(t *testing.T) {
		// Another loopback address leaves any memcached of the machine's own alone.
		host := fmt.Sprintf("127.0.%d.%d", 1+os.Getpid()/250%250, 1+os.Getpid()%250)
		probe, err := net.Listen("tcp", host+":11211")
		if err != nil {
			t.Skipf("the default port is not free: %v", err)
		}
		testkit.Must(t, probe.Close())
		startAt(t, "tcp", host+":11211", program(t, "memcached", "memcached"), "-l", host, "-U", "0", "-t", "1", "-u", "nobody")
		checkPool(t, locus, "hash: md5", append(slices.Clone(unnamed), host+":011211:3"), all)
	})
	t.Run("socket", func(t *testing.T) {
		checkPool(t, locus, "hash: md5", append(slices.Clone(unnamed), startOnSocket(t)+":3"), all)
	})
	t.Run("IPv6", func(t *testing.T) {
		probe, err := net.Listen("tcp", "[::1]:0")
		if err != nil {
			t.Skip("this machine has no IPv6")
		}
		testkit.Must(t, probe.Close())
		checkPool(t, locus, "hash: md5", append(slices.Clone(unnamed), startMemcached(t, "::1")+":3"), all)
	})
}
