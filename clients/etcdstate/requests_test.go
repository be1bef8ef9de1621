package etcdstate

// How the package treats etcd's client: its logins, and members that have no leader.

import (
	"context"
	"errors"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/migrate"
)

// dialAndObserve returns a client that tells observe of each attempt at a call.
func dialAndObserve(t *testing.T, config clientv3.Config, observe func(method string, err error)) *clientv3.Client {
	t.Helper()
	config.Logger = zap.NewNop()
	config.DialOptions = []grpc.DialOption{grpc.WithChainUnaryInterceptor(
		func(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
			err := invoke(ctx, method, request, reply, conn, options...)
			observe(method, err)
			return err
		})}
	client := testkit.Value(clientv3.New(config))(t)
	t.Cleanup(func() { testkit.Must(t, client.Close()) })
	return client
}

// requirePasswords turns on authentication. The user "one" may use the key alone.
func (s *server) requirePasswords() {
	s.Helper()
	ctx := s.Context()
	for _, user := range []string{"root", "one"} {
		testkit.Value(s.client.UserAdd(ctx, user, "password"))(s)
		testkit.Value(s.client.RoleAdd(ctx, user))(s)
		testkit.Value(s.client.UserGrantRole(ctx, user, user))(s)
	}
	testkit.Value(s.client.RoleGrantPermission(ctx, "one", name, "", clientv3.PermissionType(clientv3.PermReadWrite)))(s)
	testkit.Value(s.client.AuthEnable(ctx))(s)
}

func TestIdleFollowersAndProcessesDoNotLogIn(t *testing.T) {
	s := startEtcd(t, "--bcrypt-cost", "4")
	c := s.coordinate()
	s.requirePasswords()
	var logins, checks atomic.Int64
	c.Client = dialAndObserve(t, clientv3.Config{Endpoints: []string{s.addr}, Username: "root", Password: "password"}, func(method string, _ error) {
		if strings.HasSuffix(method, "/Authenticate") {
			logins.Add(1)
		} else if strings.HasSuffix(method, "/Range") {
			checks.Add(1)
		}
	})
	key := New(c.Client, name, new(move))
	key.interval = 10 * time.Millisecond
	f := follow(t, key)
	eventually(t, "the first checks", func() bool { return checks.Load() >= 3 })
	before := logins.Load()
	eventually(t, "more checks", func() bool { return checks.Load() >= 30 })
	if n := logins.Load() - before; n > 0 || before == 0 {
		t.Errorf("a follower logged in %d times to start with, and %d times while idle", before, n)
	}
	f.stop()

	// A process logs in for its two streams, however often it renews its lease.
	c.TTL, before = 10*time.Second, logins.Load()
	lease := join(t, c, "p").session.Load().lease
	for range 4 {
		until := lease.until.Load()
		eventually(t, "a renewal", func() bool { return lease.until.Load() != until })
	}
	if n := logins.Load() - before; n > 2 {
		t.Errorf("a process logged in %d times", n)
	}
}

func TestAUserWhoHasOnlyTheKeyCanUpdateAMove(t *testing.T) {
	s := startEtcd(t, "--bcrypt-cost", "4")
	s.requirePasswords()
	client := dialAndObserve(t, clientv3.Config{Endpoints: []string{s.addr}, Username: "one", Password: "password"}, func(string, error) {})
	key, first := New(client, name, new(move)), Placement[table]{Table: newTable(t, 64), Replicas: 3}
	testkit.Must(t, key.Create(t.Context(), &move{Before: first, After: first, Phase: migrate.Done}))
	testkit.Must(t, key.Update(t.Context(), func(m *move) error { m.Sequence++; return nil }))
}

// startLeaderless returns the address of a member whose only peer has died.
func startLeaderless(t *testing.T) string {
	var members [2]*server
	for i := range members {
		members[i] = &server{T: t, addr: freeAddress(t), peerURL: "http://" + freeAddress(t), dataDir: filepath.Join(t.TempDir(), "data")}
		t.Cleanup(members[i].stop)
	}
	for i, member := range members {
		member.flags = []string{"--name", "ab"[i : i+1], "--initial-cluster", "a=" + members[0].peerURL + ",b=" + members[1].peerURL}
		member.launch()
	}
	members[0].awaitAnswer()
	members[1].stop()
	eventually(t, "the member to lose its leader", func() bool {
		return testkit.Value(members[0].client.Status(t.Context(), members[0].addr))(t).Leader == 0
	})
	return members[0].addr
}

func TestAMemberWithNoLeaderIsSkipped(t *testing.T) {
	s := startEtcd(t)
	s.create(64)
	var refused atomic.Int64
	key := tableKey(dialAndObserve(t, clientv3.Config{Endpoints: []string{s.addr, startLeaderless(t)}}, func(method string, err error) {
		if errors.Is(rpctypes.Error(err), rpctypes.ErrNoLeader) {
			refused.Add(1)
		} else if err != nil {
			t.Errorf("%s waited until it failed: %v", method, err)
		}
	}))
	var slowest time.Duration
	for i := 0; i < 1000 && refused.Load() < 20 && !t.Failed(); i++ {
		began := time.Now()
		testkit.Value(key.Load(t.Context()))(t)
		slowest = max(slowest, time.Since(began))
		testkit.Must(t, key.Update(t.Context(), func(b table) error { return b.Put(testkit.Weighted(1 + i%2)...) }))
	}
	if t.Log("the slowest Load took", slowest); refused.Load() < 20 {
		t.Errorf("only %d requests were refused", refused.Load())
	}
}
