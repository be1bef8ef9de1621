package etcdstate

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/migrate/migratetest"
	"github.com/locushash/locus/rendezvous"
)

var someKeys = testkit.Names("key", 500)

// A cluster is a store in memory, coordinated through etcd.
type cluster struct {
	*testing.T
	Coordinator
	store *migratetest.Store
}

func placementOver(t *testing.T, replicas int, nodes ...string) migrate.Placement {
	table := new(rendezvous.Balancer)
	testkit.Must(t, table.Add(nodes...))
	return migrate.Placement{Table: table, Replicas: replicas}
}

func newCluster(t *testing.T, client *clientv3.Client, replicas int) *cluster {
	c := &cluster{t, Coordinator{Client: client, Name: name, TTL: 5 * time.Second}, new(migratetest.Store)}
	testkit.Must(t, c.Create(t.Context(), placementOver(t, replicas, "a", "b")))
	return c
}

func (c *cluster) driver() migrate.Driver {
	return migrate.Driver{Store: c.store, Coordinator: c.Coordinator, PollInterval: 10 * time.Millisecond}
}

func grow(next *migrate.Placement) error { return next.Table.Add("c", "d", "e") }

// write stores a version of each key, as soon as p serves.
func (c *cluster) write(p *Process, version uint64) {
	c.Helper()
	for _, key := range someKeys {
		eventually(c.T, "a write", func() bool {
			return p.Do(func(routes migrate.Routes) error {
				return routes.Write(c.Context(), c.store, migrate.Record{Key: key, Version: version})
			}) == nil
		})
	}
}

// read returns the first error of reading each key. A wrong version fails the test.
func (c *cluster) read(p *Process, version uint64) error {
	c.Helper()
	for _, key := range someKeys {
		var got migrate.Record
		err := p.Do(func(routes migrate.Routes) (err error) {
			got, err = routes.Read(c.Context(), c.store, key)
			return err
		})
		if err != nil {
			return err
		}
		if got.Version != version {
			c.Fatalf("%s has version %d, want %d", key, got.Version, version)
		}
	}
	return nil
}

// recoverAndResume follows the manual's steps. Reads must give the version, or fail until the end.
func (c *cluster) recoverAndResume(p migrate.Placement, version uint64, survivors ...*Process) {
	c.Helper()
	testkit.Must(c.T, c.Recover(c.Context(), p))
	late := join(c.T, c.Coordinator, "late")
	if err := c.read(late, version); err == nil {
		c.Error("a process reads before the scan")
	}
	testkit.Value(c.driver().Resume(c.Context()))(c.T)
	for _, p := range append(survivors, late) {
		eventually(c.T, "a process to serve again", func() bool { return c.read(p, version) == nil })
	}
	c.write(late, version+1)
	testkit.Must(c.T, c.read(late, version+1))
}

func TestARestoreStopsEveryProcessUntilItIsRecovered(t *testing.T) {
	for way, backUp := range map[string]func(*server) func(){"snapshot": (*server).takeSnapshot, "data directory": (*server).backUpDataDir} {
		t.Run(way, func(t *testing.T) {
			s := startEtcd(t)
			c := newCluster(t, s.dial(s.addr), 1)
			restore := backUp(s)
			cutOff := c.Coordinator
			var link *link
			cutOff.Client, link = s.dialThroughLink()
			survivor := join(t, cutOff, "survivor")
			c.write(survivor, 1)
			testkit.Value(c.driver().Move(t.Context(), grow))(t)
			c.write(survivor, 2)

			// One process joins before the survivor can tell anyone.
			link.cut()
			restore()
			early := join(t, c.Coordinator, "early")
			link.mend()
			eventually(t, "the survivor to stop", func() bool { return errors.Is(c.read(survivor, 2), ErrRestored) })
			eventually(t, "the other process to stop", func() bool {
				_, err := routesOf(early)
				return errors.Is(err, ErrRestored)
			})
			_, err := c.Join(t.Context(), "new")
			testkit.Is(t, err, ErrRestored)
			_, err = c.driver().Resume(t.Context())
			if testkit.Is(t, err, ErrRestored); !strings.Contains(err.Error(), "Coordinator.Recover") {
				t.Errorf("Resume's error is %v", err)
			}
			c.recoverAndResume(placementOver(t, 1, "a", "b", "c", "d", "e"), 2, survivor, early)
		})
	}
}

func TestRecoveryWhenNoProcessHasSeenTheRestore(t *testing.T) {
	s := startEtcd(t)
	c := newCluster(t, s.dial(s.addr), 2)
	restore := s.takeSnapshot()
	p := join(t, c.Coordinator, "p")
	c.write(p, 1)
	testkit.Value(c.driver().Move(t.Context(), grow))(t)
	testkit.Must(t, c.driver().MarkDown(t.Context(), "c"))
	c.write(p, 2)
	testkit.Must(t, p.Close())
	restore()

	// Only the fences show it, and the driver says so.
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	d := c.driver()
	d.Report = func(p migrate.Progress) {
		if strings.Contains(p.String(), "node") && len(p.Waiting) > 0 {
			cancel()
		}
	}
	if _, err := d.Resume(ctx); !strings.Contains(fmt.Sprint(err), "restored from a backup") || strings.Contains(err.Error(), "marked down") {
		t.Errorf("Resume's error is %v", err)
	}

	// Any placement over the right nodes will do.
	c.recoverAndResume(placementOver(t, 3, "a", "b", "c", "d", "e"), 2)
}

func TestRecoveryFromALostKeyInTheMiddleOfAMove(t *testing.T) {
	s := startEtcd(t)
	c := newCluster(t, s.client, 2)
	p := join(t, c.Coordinator, "p")
	c.write(p, 1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	d := c.driver()
	d.Report = func(p migrate.Progress) {
		if p.Phase == migrate.Switched {
			cancel()
		}
	}
	_, err := d.Move(ctx, grow)
	testkit.Is(t, err, context.Canceled)
	c.write(p, 2)
	testkit.Value(s.client.Delete(t.Context(), name, clientv3.WithPrefix()))(t)

	testkit.Is(t, c.Recover(t.Context(), migrate.Placement{}), locus.ErrInvalidConfig)
	c.recoverAndResume(placementOver(t, 2, "a", "b", "c", "d", "e"), 2, p)
}

func TestRecoveryWaitsForADeadNodeUntilItIsMarkedLost(t *testing.T) {
	s := startEtcd(t)
	c := newCluster(t, s.client, 2)
	p := join(t, c.Coordinator, "p")
	c.write(p, 1)
	testkit.Must(t, c.Recover(t.Context(), placementOver(t, 2, "a", "b")))
	d := c.driver()
	d.Store = withDeadNode{c.store, "b"}
	var marking sync.WaitGroup
	markLost := sync.OnceFunc(func() {
		marking.Go(func() {
			if err := c.driver().MarkLost(t.Context(), "b"); err != nil {
				t.Error(err)
			}
		})
	})
	d.Report = func(p migrate.Progress) {
		if strings.Contains(p.String(), `node "b"`) {
			markLost()
		}
	}
	testkit.Value(d.Resume(t.Context()))(t)
	marking.Wait()
	eventually(t, "reads", func() bool { return c.read(p, 1) == nil })
}

// withDeadNode has a node that no scan can begin on.
type withDeadNode struct {
	migrate.Store
	dead string
}

func (s withDeadNode) Fence(ctx context.Context, node string, sequence uint64) error {
	if node == s.dead {
		return errors.New("no route")
	}
	return s.Store.Fence(ctx, node, sequence)
}

func TestAProcessOfAnOldStoreDoesNotStopANewOne(t *testing.T) {
	s := startEtcd(t)
	c := newCluster(t, s.client, 1)
	old := join(t, c.Coordinator, "old")
	testkit.Value(c.driver().Resume(t.Context()))(t)
	testkit.Value(s.client.Delete(t.Context(), name, clientv3.WithPrefix()))(t)

	c = newCluster(t, s.client, 1)
	eventually(t, "the old process to stop", func() bool {
		_, err := routesOf(old)
		return errors.Is(err, ErrRestored)
	})
	c.write(join(t, c.Coordinator, "new"), 1)
}
