package etcdstate

import (
	"encoding/json"
	"errors"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
	"github.com/locushash/locus/slots"
)

type table = *partitions.Balancer

func tableKey(client *clientv3.Client) *Key[table] {
	return New(client, name, new(partitions.Balancer))
}

// newTable returns count partitions on four nodes.
func newTable(tb testing.TB, count int) table {
	tb.Helper()
	b := testkit.Value(partitions.New(partitions.Config{Count: count}))(tb)
	testkit.Must(tb, b.Set(testkit.InZones(2, 1, 1)...))
	return b
}

func (s *server) create(count int) {
	s.Helper()
	testkit.Must(s, tableKey(s.client).Create(s.Context(), newTable(s, count)))
}

func (s *server) add(node string) {
	s.Helper()
	testkit.Must(s, tableKey(s.client).Update(s.Context(), func(b table) error { return b.Add(node) }))
}

func saved(tb testing.TB, state json.Marshaler) string {
	tb.Helper()
	return string(testkit.Value(state.MarshalJSON())(tb))
}

func customHash(key string) uint64 { return uint64(crc32.ChecksumIEEE([]byte(key))) }

func TestEveryAlgorithm(t *testing.T) {
	s := startEtcd(t)
	share(s, new(ring.Balancer))
	share(s, new(jump.Balancer))
	share(s, new(rendezvous.Balancer))
	share(s, new(maglev.Balancer))
	share(s, new(slots.Balancer))
	share(s, new(partitions.Balancer))
	share(s, testkit.Value(jump.New(jump.Config{Hash: customHash}))(t))
}

// share makes the same changes to b and to a key, and compares b with what a follower gets.
func share[T Table[T]](s *server, b T) {
	key := New(s.client, name, b)
	testkit.Must(s, b.Add("a", "b", "c", "d"))
	testkit.Must(s, key.Create(s.Context(), b))
	f := follow(s.T, key)
	for _, edit := range []func(T) error{func(b T) error { return b.Remove("b") }, func(b T) error { return b.Add("e") }} {
		testkit.Must(s, edit(b))
		testkit.Must(s, key.Update(s.Context(), edit))
	}
	if value, _ := s.value(); value != saved(s, b) {
		s.Errorf("%T: etcd does not hold its saved state", b)
	}
	followed, loaded := f.catchesUp(s), testkit.Value(key.Load(s.Context()))(s)
	for _, k := range testkit.Names("key", 1000) {
		if want := b.LocateN(k, 3); !slices.Equal(followed.LocateN(k, 3), want) || !slices.Equal(loaded.LocateN(k, 3), want) {
			s.Fatalf("%T: %q is not on %q", b, k, want)
		}
	}
	f.stop()
	testkit.Value(s.client.Delete(s.Context(), name))(s)
}

func TestRacingWritersLoseNoChange(t *testing.T) {
	s := startEtcd(t)
	s.create(64)
	f := follow(t, tableKey(s.client))
	writers := []*Key[table]{tableKey(s.dial(s.addr)), tableKey(s.dial(s.addr))}
	const rounds = 10
	var edits atomic.Int64
	for pair := range slices.Chunk(testkit.Names("n", 2*rounds), 2) {
		// Neither may write until both have read, so one of them always loses the race.
		var read, done sync.WaitGroup
		read.Add(2)
		done.Add(2)
		for i, node := range pair {
			hasRead := sync.OnceFunc(read.Done)
			go func() {
				defer done.Done()
				defer hasRead()
				testkit.Is(t, writers[i].Update(t.Context(), func(b table) error {
					edits.Add(1)
					hasRead()
					read.Wait()
					return b.Add(node)
				}), nil)
			}()
		}
		done.Wait()
	}
	if nodes := len(f.catchesUp(s).Nodes()); nodes != 4+2*rounds || edits.Load() != 3*rounds {
		t.Errorf("%d rounds took %d edits and left %d nodes", rounds, edits.Load(), nodes)
	}
}

func TestOnlyARealChangeIsWritten(t *testing.T) {
	s := startEtcd(t)
	s.create(64)
	key := tableKey(s.client)
	_, created := s.value()

	testkit.Is(t, key.Create(t.Context(), newTable(t, 32)), ErrExists)
	testkit.Must(t, key.Update(t.Context(), func(b table) error { return b.Add("z0-0") }))
	failure := errors.New("the edit failed")
	testkit.Is(t, key.Update(t.Context(), func(b table) error { return errors.Join(b.Add("new"), failure) }), failure)
	if _, modified := s.value(); modified != created {
		t.Error("the key was written")
	}
}

func TestUpdateDoesNotRecreateAKeyDeletedMeanwhile(t *testing.T) {
	s := startEtcd(t)
	s.create(64)
	testkit.Is(t, tableKey(s.client).Update(t.Context(), func(b table) error {
		testkit.Value(s.client.Delete(t.Context(), name))(t)
		return b.Add("new")
	}), ErrNotFound)
	if value, _ := s.value(); value != "" {
		t.Errorf("the key holds %.80s", value)
	}
}

func TestStateOverTheRequestLimit(t *testing.T) {
	s := startEtcd(t)
	key := tableKey(s.client)
	isRefused := func(err error) {
		t.Helper()
		if testkit.Is(t, err, locus.ErrLimit); err != nil && !strings.Contains(err.Error(), "--max-request-bytes") {
			t.Errorf("%q gives no way out", err)
		}
	}
	// A partition takes 8 bytes. etcd refuses the first, and its client refuses the second.
	for _, count := range []int{200_000, 300_000} {
		isRefused(key.Create(t.Context(), newTable(t, count)))
	}
	s.create(190_000)
	f := follow(t, key)
	before, _ := s.value()
	isRefused(key.Update(t.Context(), func(b table) error { return b.Split(2) }))
	if after, _ := s.value(); after != before {
		t.Error("a refused update changed the key")
	}
	s.add("new")
	f.catchesUp(s)
}

func TestTheRequestLimitCanBeRaised(t *testing.T) {
	const limit = 4 << 20
	s := startEtcd(t, "--max-request-bytes", strconv.Itoa(limit))
	client := testkit.Value(clientv3.New(clientv3.Config{Endpoints: []string{s.addr}, MaxCallSendMsgSize: limit}))(t)
	defer func() { testkit.Must(t, client.Close()) }()
	testkit.Must(t, tableKey(client).Create(t.Context(), newTable(t, 300_000)))
	follow(t, tableKey(s.client)).catchesUp(s)
}

func TestBadArguments(t *testing.T) {
	s := startEtcd(t)
	ctx, b := t.Context(), newTable(t, 64)
	accept, ignore := func(table) error { return nil }, func(error) {}
	for _, key := range []*Key[table]{{}, New(nil, name, b), New(s.client, "", b)} {
		_, err := key.Load(ctx)
		for _, err := range []error{err, key.Create(ctx, b), key.Update(ctx, accept), key.Follow(ctx, accept, ignore)} {
			testkit.Is(t, err, locus.ErrInvalidConfig)
		}
	}
	key := New[table](s.client, name, nil)
	for _, err := range []error{key.Create(ctx, nil), key.Update(ctx, nil), key.Follow(ctx, nil, ignore), key.Follow(ctx, accept, nil)} {
		testkit.Is(t, err, locus.ErrInvalidConfig)
	}
	// No follower of this key could load a table that has a custom hash.
	testkit.Is(t, key.Create(ctx, testkit.Value(partitions.New(partitions.Config{Hash: customHash}))(t)), locus.ErrInvalidState)
	testkit.Must(t, key.Create(ctx, b))
}
