package etcdstate

// How the package treats etcd's client: its logins, and members that have no leader.

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/servers"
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

// startCluster returns the members of a cluster, once they all answer.
func startCluster(t *testing.T, size int) []*server {
	members := make([]*server, size)
	var peers []string
	for i := range members {
		members[i] = &server{T: t, addr: servers.FreeAddress(t), peerURL: "http://" + servers.FreeAddress(t), dataDir: filepath.Join(t.TempDir(), "data")}
		t.Cleanup(members[i].stop)
		peers = append(peers, fmt.Sprintf("m%d=%s", i, members[i].peerURL))
	}
	for i, member := range members {
		member.flags = []string{"--name", fmt.Sprint("m", i), "--initial-cluster", strings.Join(peers, ",")}
		member.launch()
	}
	for _, member := range members {
		member.awaitAnswer()
	}
	return members
}

// startLeaderless returns the address of a member whose only peer has died.
func startLeaderless(t *testing.T) string {
	members := startCluster(t, 2)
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
		} else if err != nil && status.Code(err) != codes.Canceled { // a repeat is cancelled once another is answered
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

// An embedded etcd's client is made in this way, around a server in the same process.
func TestAClientWithNoConnectionKeepsItsLease(t *testing.T) {
	s := startEtcd(t)
	c := s.coordinate()
	c.Client, c.TTL = clientv3.NewCtxClient(t.Context()), 2*time.Second
	c.Client.KV, c.Client.Lease, c.Client.Watcher = s.client.KV, s.client.Lease, s.client.Watcher
	p := join(t, c, "p")
	lease := p.session.Load().lease
	for range 3 {
		until := lease.until.Load()
		eventually(t, "a renewal", func() bool { return lease.until.Load() != until })
	}
	testkit.Value(driverOf(c).Resume(t.Context()))(t)

	testkit.Must(t, revoke(t.Context(), s.client, lease.id))
	eventually(t, "a new lease", func() bool { return p.session.Load().lease != lease })
}
