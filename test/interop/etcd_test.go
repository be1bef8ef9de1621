package interop

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/partitions"
)

// The next two functions are the recipe in docs/saved-state.md.

const tableKey = "/store/table"

func change(ctx context.Context, etcd *clientv3.Client, config partitions.Config, edit func(*partitions.Balancer) error) error {
	for {
		b, err := partitions.New(config)
		if err != nil {
			return err
		}
		current, err := etcd.Get(ctx, tableKey)
		if err != nil {
			return err
		}
		var revision int64 // 0 if there is no table yet
		for _, kv := range current.Kvs {
			revision = kv.ModRevision
			if err := b.UnmarshalJSON(kv.Value); err != nil {
				return err
			}
		}
		if err := edit(b); err != nil {
			return err
		}
		state, err := b.MarshalJSON()
		if err != nil {
			return err
		}
		unchanged := clientv3.Compare(clientv3.ModRevision(tableKey), "=", revision)
		reply, err := etcd.Txn(ctx).If(unchanged).Then(clientv3.OpPut(tableKey, string(state))).Commit()
		if err != nil || reply.Succeeded {
			return err
		}
		// Another writer came first, so start again from its table.
	}
}

func follow(ctx context.Context, etcd *clientv3.Client, b *partitions.Balancer) error {
	ctx, stop := context.WithCancel(clientv3.WithRequireLeader(ctx))
	defer stop()
	for {
		current, err := etcd.Get(ctx, tableKey)
		if err != nil {
			return err
		}
		for _, kv := range current.Kvs {
			if err := b.UnmarshalJSON(kv.Value); err != nil {
				return err
			}
		}
		for reply := range etcd.Watch(ctx, tableKey, clientv3.WithRev(current.Header.Revision+1)) {
			for _, event := range reply.Events {
				if err := b.UnmarshalJSON(event.Kv.Value); err != nil {
					return err
				}
			}
		}
		// The watch has ended, as when etcd forgets the revisions that it missed.
	}
}

func startEtcd(t *testing.T) (addr string) {
	t.Helper()
	port := freePort(t)
	clients, peers := "http://"+address(port), "http://"+address(freePort(t))
	start(t, port, program(t, "etcd", "etcd-server"), "--data-dir", "data",
		"--listen-client-urls", clients, "--advertise-client-urls", clients,
		"--listen-peer-urls", peers, "--initial-advertise-peer-urls", peers, "--initial-cluster", "default="+peers)
	return address(port)
}

func dialEtcd(t *testing.T, addr string) *clientv3.Client {
	t.Helper()
	client := testkit.Value(clientv3.New(clientv3.Config{Endpoints: []string{addr}, Logger: zap.NewNop()}))(t)
	t.Cleanup(func() { testkit.Must(t, client.Close()) })
	return client
}

// following returns a balancer that follows the table until the test ends.
func following(t *testing.T, etcd *clientv3.Client) *partitions.Balancer {
	t.Helper()
	b, done := new(partitions.Balancer), make(chan error)
	go func() { done <- follow(t.Context(), etcd, b) }()
	t.Cleanup(func() { testkit.Is(t, <-done, context.Canceled) })
	return b
}

// catchesUp waits for b to have all the nodes, and then compares it with etcd's table.
func catchesUp(t *testing.T, b *partitions.Balancer, etcd *clientv3.Client, nodes int) {
	t.Helper()
	eventually(t, "the reader", func() bool { return len(b.Nodes()) == nodes })
	var want partitions.Balancer
	testkit.Must(t, want.UnmarshalJSON(testkit.Value(etcd.Get(t.Context(), tableKey))(t).Kvs[0].Value))
	if plan := testkit.Value(partitions.Plan(b, &want))(t); len(plan) > 0 {
		t.Fatalf("the reader differs in %d partitions", len(plan))
	}
	for _, key := range keys(20_000) {
		if !slices.Equal(b.LocateN(key, 4), want.LocateN(key, 4)) {
			t.Fatalf("the reader has %q on %q, want %q", key, b.LocateN(key, 4), want.LocateN(key, 4))
		}
	}
}

func TestRacingWritersLoseNoChange(t *testing.T) {
	addr := startEtcd(t)
	etcd := dialEtcd(t, addr)
	reader, writers := following(t, etcd), []*clientv3.Client{dialEtcd(t, addr), dialEtcd(t, addr)}
	const rounds = 10
	var edits atomic.Int64
	for pair := range slices.Chunk(testkit.InZones(7, 7, 6), 2) {
		// Neither may write until both have read, so one of them always loses the race.
		var read, done sync.WaitGroup
		read.Add(2)
		for i, node := range pair {
			hasRead := sync.OnceFunc(read.Done)
			done.Go(func() {
				defer hasRead()
				testkit.Is(t, change(t.Context(), writers[i], partitions.Config{}, func(b *partitions.Balancer) error {
					edits.Add(1)
					hasRead()
					read.Wait()
					return b.Put(node)
				}), nil)
			})
		}
		done.Wait()
	}
	if edits.Load() != 3*rounds {
		t.Errorf("there were %d edits in %d rounds", edits.Load(), rounds)
	}
	catchesUp(t, reader, etcd, 2*rounds)
}

// A link relays connections to a server, and can be cut.
type link struct {
	mu    sync.Mutex
	cut   bool
	conns []net.Conn
}

func (l *link) listen(t *testing.T, server string) (addr string) {
	t.Helper()
	listener := testkit.Value(net.Listen("tcp", address(freePort(t))))(t)
	t.Cleanup(func() {
		testkit.Must(t, listener.Close())
		l.setCut(true)
	})
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			l.relay(near, server)
		}
	}()
	return listener.Addr().String()
}

func (l *link) relay(near net.Conn, server string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	far, err := net.Conn(nil), errors.New("the link is cut")
	if !l.cut {
		far, err = net.Dial("tcp", server)
	}
	if err != nil {
		_ = near.Close() // the client will try again
		return
	}
	l.conns = append(l.conns, near, far)
	// Both copies end in an error when the link is cut.
	go func() { _, _ = io.Copy(near, far) }()
	go func() { _, _ = io.Copy(far, near) }()
}

func (l *link) setCut(cut bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, conn := range l.conns {
		_ = conn.Close() // the other end may have gone already
	}
	l.cut, l.conns = cut, nil
}

func TestAReaderThatWasCutOffCatchesUp(t *testing.T) {
	addr, network := startEtcd(t), new(link)
	etcd := dialEtcd(t, addr)
	reader := following(t, dialEtcd(t, network.listen(t, addr)))
	nodes := 0
	put := func(more ...locus.Node) {
		testkit.Must(t, change(t.Context(), etcd, partitions.Config{Count: 65536}, func(b *partitions.Balancer) error { return b.Put(more...) }))
		nodes += len(more)
	}
	put(testkit.InZones(334, 333, 333)...)
	catchesUp(t, reader, etcd, nodes)

	for _, name := range []string{"replayed", "forgotten"} {
		network.setCut(true)
		for _, name := range testkit.Names(name, 3) {
			put(locus.Node{Name: name, Zone: "z1"})
		}
		if name == "forgotten" {
			now := testkit.Value(etcd.Get(t.Context(), tableKey))(t).Header.Revision
			testkit.Value(etcd.Compact(t.Context(), now))(t)
		}
		if len(reader.Nodes()) != nodes-3 {
			t.Fatalf("the reader has %d nodes, although it was cut off", len(reader.Nodes()))
		}
		network.setCut(false)
		catchesUp(t, reader, etcd, nodes)
	}
}
