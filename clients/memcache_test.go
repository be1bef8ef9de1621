package clients_test

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/ring"
)

func TestMemcacheSelector(t *testing.T) {
	b := ours.All[0].Zero()
	s := clients.MemcacheSelector{Balancer: b, Addrs: map[string]string{"named": "/run/memcached.sock"}}
	for _, empty := range []clients.MemcacheSelector{s, {}} {
		_, err := empty.PickServer("k")
		testkit.Is(t, err, clients.ErrNoServer)
	}
	testkit.Must(t, b.Add("192.0.2.1:11211", "named"))
	var listed []string
	byNode := map[string]net.Addr{}
	testkit.Must(t, s.Each(func(a net.Addr) error {
		byNode[b.Nodes()[len(listed)].Name], listed = a, append(listed, a.Network()+" "+a.String())
		return nil
	}))
	if !slices.Equal(listed, []string{"tcp 192.0.2.1:11211", "unix /run/memcached.sock"}) {
		t.Errorf("Each lists %q", listed)
	}
	for _, key := range testkit.Names("k", 50) {
		if owner, _ := b.Locate(key); testkit.Value(s.PickServer(key))(t) != byNode[owner] {
			t.Fatalf("%q is not sent to %s", key, owner)
		}
	}
	stop := errors.New("stop")
	testkit.Is(t, s.Each(func(net.Addr) error { return stop }), stop)
}

func TestMemcachePoolSelector(t *testing.T) {
	p := newPool(t, "192.0.2.1:11211", "192.0.2.2:11211", "/run/memcached.sock")
	s := clients.MemcachePoolSelector{Pool: p}
	p.SetDown("192.0.2.1:11211", true)
	p.SetDraining("192.0.2.2:11211", true)
	for _, key := range testkit.Names("k", 20) {
		if addr := testkit.Value(s.PickServer(key))(t); addr.Network() != "unix" || addr.String() != "/run/memcached.sock" {
			t.Fatalf("%q is sent to %v", key, addr)
		}
	}
	var listed []string
	list := func(a net.Addr) error {
		listed = append(listed, a.String())
		return nil
	}
	testkit.Must(t, s.Each(list))
	if !slices.Equal(listed, []string{"/run/memcached.sock", "192.0.2.2:11211"}) {
		t.Errorf("Each lists %q", listed)
	}
	testkit.Is(t, s.Each(func(net.Addr) error { return errDead }), errDead)

	p.SetDown("192.0.2.2:11211", true)
	p.SetDown("/run/memcached.sock", true)
	for selector, want := range map[clients.MemcachePoolSelector]error{s: clients.ErrNoServer, {}: locus.ErrInvalidConfig} {
		_, err := selector.PickServer("k")
		testkit.Is(t, err, want)
		testkit.Is(t, selector.Each(list), want)
	}
}

// The real server is in module test/interop.
func TestPingMemcacheAcceptsOnlyAVersion(t *testing.T) {
	for reply, healthy := range map[string]bool{"VERSION 1.6.18\r\n": true, "ERROR Too many open connections\r\n": false, "VERS": false, "": false} {
		listener := testkit.Value(net.Listen("tcp", "127.0.0.1:0"))(t)
		ctx, cancel := context.WithCancel(t.Context())
		go func() {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			_, _ = bufio.NewReader(conn).ReadString('\n')
			if reply == "" { // hang until the check gives up
				cancel()
				_, _ = io.Copy(io.Discard, conn)
			}
			_, _ = io.WriteString(conn, reply)
			_ = conn.Close()
		}()
		if err := clients.PingMemcache(ctx, listener.Addr().String()); (err == nil) != healthy {
			t.Errorf("the reply %q gave %v", reply, err)
		}
		cancel()
		testkit.Must(t, listener.Close())
	}
	if clients.PingMemcache(t.Context(), refusingAddress(t)) == nil {
		t.Error("a refused connection passed the check")
	}
}

func TestEachSkipsUnhealthyAndEjectedServers(t *testing.T) {
	p := newPool(t, "a", "b", "c")
	lists := func(want string) {
		t.Helper()
		listed := ""
		testkit.Must(t, clients.MemcachePoolSelector{Pool: p}.Each(func(a net.Addr) error {
			listed += a.String()
			return nil
		}))
		if listed != want {
			t.Errorf("Each lists %q, want %q", listed, want)
		}
	}
	testkit.Must(t, failing("a").Start(t.Context(), p))
	lists("bc")
	testkit.Must(t, p.SetEjection(pool.Ejection{Failures: 1, For: time.Hour}))
	p.Report("b", false)
	lists("c")
	testkit.Must(t, failing("bc").Start(t.Context(), p)) // all are unhealthy, so checks exclude none
	lists("ac")
}

func TestATypedNilIsNoBalancer(t *testing.T) {
	var b *ring.Balancer
	hash, err := clients.NewRedisHash(b, []string{"a"})
	testkit.Is(t, err, locus.ErrInvalidConfig)
	if shard := hash.Get("k"); shard != "" {
		t.Errorf("got the shard %q", shard)
	}
	_, err = clients.MemcacheSelector{Balancer: b}.PickServer("k")
	testkit.Is(t, err, clients.ErrNoServer)
	testkit.Must(t, clients.MemcacheSelector{Balancer: b}.Each(func(net.Addr) error { return errDead }))
}
