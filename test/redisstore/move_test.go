//go:build unix

package redisstore

import (
	"context"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/locushash/locus/clients/etcdstate"
	"github.com/locushash/locus/clients/redisstore"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/servers"
	"github.com/locushash/locus/migrate"
)

func TestFourNodesGrowToSix(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	etcd, redis := startEtcd(t), map[string]*servers.Redis{}
	var nodes []string
	for range 6 {
		server := servers.StartRedis(t)
		nodes, redis[server.Addr] = append(nodes, server.Addr), server
	}
	coordinator := testkit.Value(newCoordinator(etcd))(t)
	defer func() { testkit.Must(t, coordinator.Client.Close()) }()
	testkit.Must(t, create(ctx, coordinator, nodes[:4]...))
	s, process := newStore(), testkit.Value(coordinator.Join(ctx, "operator"))(t)
	for _, node := range nodes {
		testkit.Must(t, s.Init(ctx, node))
	}

	var clients []*child
	for _, name := range testkit.Names("client", 3) {
		clients = append(clients, startChild(t, "client", name, etcd, nodes))
	}
	for _, client := range clients {
		client.await("ready")
	}
	// One process falls asleep in the middle of a write, and then the key is deleted.
	sleeper := startChild(t, "sleeper", "sleeper", etcd, nodes)
	sleeper.await("asleep")
	servers.Within(t, 2*time.Minute, "the deletion", func() bool { return write(ctx, process, s, contestedKey, nil) == nil })

	// The driver and one of the old nodes are killed in the middle of the copying.
	first := startChild(t, "driver", "driver", etcd, nodes)
	t.Log("killed the driver at:", first.await("copying"))
	servers.Kill(first.Cmd)
	failed := nodes[1]
	servers.Kill(redis[failed].Cmd)
	if phase := testkit.Value(coordinator.Load(ctx))(t).Phase; phase != migrate.Copying {
		t.Fatalf("the driver died in phase %v", phase)
	}

	// Another driver resumes, and waits for that node until it is marked down.
	complaints, resumed := make(chan bool, 1), make(chan error, 1)
	driver := migrate.Driver{Store: s, Coordinator: coordinator}
	second := driver
	second.Report = func(p migrate.Progress) {
		if t.Log(p); strings.Contains(p.String(), failed) && len(complaints) == 0 {
			complaints <- true
		}
	}
	var result migrate.Result
	go func() {
		var err error
		result, err = second.Resume(ctx)
		resumed <- err
	}()
	select {
	case <-complaints:
	case err := <-resumed:
		t.Fatalf("the move did not wait for %s: %v", failed, err)
	}
	testkit.Must(t, driver.MarkDown(ctx, failed))
	testkit.Must(t, <-resumed)
	if result.Phase != migrate.Done || result.DropMarkersBefore.UnixNano() != 0 {
		t.Errorf("with a node down, the result is %+v", result)
	}

	// The node returns, and markers are dropped while the clients go on.
	redis[failed].Restart()
	testkit.Must(t, dropMarkers(ctx, s, testkit.Value(driver.BringBack(ctx, failed))(t)))

	// The sleeper's write is older than a marker that has gone, so only the fence can stop it.
	testkit.Must(t, sleeper.Process.Signal(syscall.SIGCONT))
	sleeper.tell("wake")
	if outcome := sleeper.await("awake"); !strings.Contains(outcome, etcdstate.ErrNoLease.Error()) || !strings.Contains(outcome, "fenced") {
		t.Errorf("the late write ended with%s", outcome)
	}
	for _, node := range nodes {
		if record := testkit.Value(s.Get(ctx, node, contestedKey))(t); record.Version != 0 {
			t.Errorf("%s has %+v", node, record)
		}
	}

	for _, client := range clients {
		client.tell("stop")
		client.await("stopped")
	}
	testkit.Must(t, dropMarkers(ctx, s, testkit.Value(driver.Resume(ctx))(t)))
	for _, client := range clients {
		client.tell("check")
		t.Log(client.Args[1] + client.await("checked"))
	}
	checkDisks(t, s, nodes, testkit.Value(coordinator.Load(ctx))(t).After)
}

// checkDisks checks that each value is on exactly its holders, and that no marker is left.
func checkDisks(t *testing.T, s *redisstore.Store, nodes []string, placement migrate.Placement) {
	copies := map[string]map[string]string{}
	for _, node := range nodes {
		client := dial(node)
		keys := testkit.Value(client.Keys(t.Context(), "k:*").Result())(t)
		testkit.Must(t, client.Close())
		t.Logf("%s has %d records", node, len(keys))
		if len(keys) == 0 {
			t.Errorf("%s has no records", node)
		}
		for _, key := range keys {
			key = strings.TrimPrefix(key, "k:")
			if copies[key] == nil {
				copies[key] = map[string]string{}
			}
			copies[key][node] = string(testkit.Value(s.Get(t.Context(), node, key))(t).Value)
		}
	}
	for key, values := range copies {
		holders := placement.Table.LocateN(key, placement.Replicas)
		differs := func(node string) bool { return values[node] == "" || values[node] != values[holders[0]] }
		if len(values) != len(holders) || slices.ContainsFunc(holders, differs) {
			t.Errorf("%s has the holders %q, and the copies %q", key, holders, values)
		}
	}
}
