package local_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/migrate/local"
	"github.com/locushash/locus/migrate/migratetest"
	"github.com/locushash/locus/rendezvous"
)

func placement(t *testing.T, table locus.Cluster) migrate.Placement {
	testkit.Must(t, table.Set(testkit.InZones(2, 2, 2)...))
	return migrate.Placement{Table: table, Replicas: 3, Zoned: true}
}

func first(t *testing.T) migrate.Placement { return placement(t, new(rendezvous.Balancer)) }

func newPath(t *testing.T) string {
	if runtime.GOARCH == "wasm" {
		t.Skip("files cannot be locked here")
	}
	return filepath.Join(t.TempDir(), "state.json")
}

func open(t *testing.T, path string, first migrate.Placement) *local.Coordinator {
	t.Helper()
	c := testkit.Value(local.Open(path, first))(t)
	t.Cleanup(func() { testkit.Must(t, c.Close()) })
	return c
}

func driverOf(c *local.Coordinator, store migrate.Store) migrate.Driver {
	return migrate.Driver{Store: store, Coordinator: c, PollInterval: time.Millisecond}
}

func addNode(next *migrate.Placement) error {
	return next.Table.Put(locus.Node{Name: "new", Zone: "z0"})
}

func routesOf(c *local.Coordinator) (routes migrate.Routes, err error) {
	err = c.Do(func(r migrate.Routes) error {
		routes = r
		return nil
	})
	return routes, err
}

func TestAMoveUnderLoad(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		c, store := open(t, "", placement(t, a.Zero())), new(migratetest.Store)
		ctx, stop := context.WithCancel(t.Context())
		var writers, started sync.WaitGroup
		for writer := range 4 {
			writers.Add(1)
			started.Add(1)
			go func() {
				defer writers.Done()
				hasStarted := sync.OnceFunc(started.Done)
				defer hasStarted()
				// Each pass reads what the one before wrote. The last begins after the move.
				for version, isLast := uint64(1), false; !isLast && !t.Failed(); version++ {
					isLast = ctx.Err() != nil
					for _, key := range testkit.Names(fmt.Sprint(writer, "-"), 50) {
						if err := c.Do(func(routes migrate.Routes) error { return readAndWrite(t.Context(), routes, store, key, version) }); err != nil {
							t.Error(err)
						}
					}
					hasStarted()
				}
			}()
		}
		started.Wait()
		_, errMove := driverOf(c, store).Move(t.Context(), addNode)
		errMark := driverOf(c, store).MarkDown(t.Context(), "z1-0")
		_, errBack := driverOf(c, store).BringBack(t.Context(), "z1-0")
		stop()
		writers.Wait()
		testkit.Must(t, errors.Join(errMove, errMark, errBack))
	})
}

func readAndWrite(ctx context.Context, routes migrate.Routes, store migrate.Store, key string, version uint64) error {
	runtime.Gosched() // so that announcements come in the middle of requests
	if got, err := routes.Read(ctx, store, key); err != nil || got.Version != version-1 {
		return errors.Join(err, fmt.Errorf("%s has version %d, want %d", key, got.Version, version-1))
	}
	return routes.Write(ctx, store, migrate.Record{Key: key, Version: version})
}

func TestTheProcessIsBehindUntilItsEarlierRequestsEnd(t *testing.T) {
	c := open(t, "", first(t))
	isBehind := func() bool {
		_, behind, err := c.Poll(t.Context())
		testkit.Must(t, err)
		return len(behind) > 0
	}
	state := testkit.Value(c.Load(t.Context()))(t)
	func() {
		defer func() { _ = recover() }()
		_ = c.Do(func(migrate.Routes) error {
			for i, sequence := range []uint64{0, 2, 1, 1} {
				state.Sequence = sequence
				if stored := testkit.Value(c.Announce(t.Context(), state))(t); stored != (i == 2) || isBehind() != (i >= 2) {
					t.Errorf("attempt %d, with sequence %d: stored is %v, and behind is %v", i, sequence, stored, isBehind())
				}
			}
			panic("a request that panics has ended too")
		})
	}()
	if isBehind() {
		t.Error("it is behind with no request running")
	}

	// The coordinator shares no table with its callers.
	testkit.Must(t, state.After.Table.Set())
	if nodes := testkit.Value(routesOf(c))(t).AppendReads(nil, "fox"); len(nodes) != 3 {
		t.Errorf("the holders are %q", nodes)
	}
	testkit.NoAllocs(t, "Do", func() { _, _ = routesOf(c) })
}

func TestTheFileOutlivesTheCoordinator(t *testing.T) {
	path, store := newPath(t), new(migratetest.Store)
	hashed := func() migrate.Placement {
		return placement(t, testkit.Value(rendezvous.New(rendezvous.Config{Hash: xxhash.Sum64String}))(t))
	}
	c := open(t, path, hashed())
	testkit.Value(driverOf(c, store).Move(t.Context(), func(next *migrate.Placement) error {
		*next = placement(t, new(jump.Balancer))
		next.Quorum = 3
		return nil
	}))(t)
	testkit.Must(t, driverOf(c, store).MarkDown(t.Context(), "z0-0"))
	want := testkit.Value(routesOf(c))(t)
	if err := c.Do(func(migrate.Routes) error { return c.Close() }); err == nil {
		t.Error("a request that ended after Close succeeded")
	}
	_, err := driverOf(c, store).Resume(t.Context())
	testkit.Is(t, err, locus.ErrInvalidConfig)

	_, err = local.Open(path, first(t)) // without the hash
	testkit.Is(t, err, locus.ErrInvalidState)
	got := testkit.Value(routesOf(open(t, path, hashed())))(t)
	describe := func(r migrate.Routes) string {
		return fmt.Sprint(r.Sequence, r.Quorum, r.Marks, r.AppendReads(nil, "fox"))
	}
	if describe(got) != describe(want) {
		t.Errorf("the routes are %s, want %s", describe(got), describe(want))
	}
}

func TestASecondOpenIsRefused(t *testing.T) {
	path := newPath(t)
	open(t, path, first(t))
	paths := []string{path}
	if link := newPath(t); os.Symlink(path, link) == nil {
		paths = append(paths, link)
	}
	for _, path := range paths {
		if _, err := local.Open(path, first(t)); !strings.Contains(fmt.Sprint(err), "open already") {
			t.Errorf("%s: the error is %v", path, err)
		}
	}
}

const pathVariable = "LOCUS_TEST_STATE_FILE"

// TestAKillAtAnyMoment runs itself as a process that announces without end.
func TestAKillAtAnyMoment(t *testing.T) {
	if path := os.Getenv(pathVariable); path != "" {
		c := open(t, path, first(t))
		for state := testkit.Value(c.Load(t.Context()))(t); ; {
			fmt.Println(state.Sequence)
			state.Sequence++
			testkit.Value(c.Announce(t.Context(), state))(t)
		}
	}
	testkit.Slow(t)
	path, random := newPath(t), rand.New(rand.NewPCG(1, 2))
	for range 20 {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run", "^"+t.Name()+"$")
		child.Env = append(os.Environ(), pathVariable+"="+path)
		lines := bufio.NewScanner(testkit.Value(child.StdoutPipe())(t))
		testkit.Must(t, child.Start())
		lines.Scan()
		if _, err := local.Open(path, first(t)); err == nil {
			t.Fatal("two processes have the file open")
		}
		time.Sleep(time.Duration(random.IntN(10_000)) * time.Microsecond)
		testkit.Must(t, child.Process.Kill())
		last := lines.Text()
		for lines.Scan() {
			last = lines.Text()
		}
		_ = child.Wait() // it reports the kill

		c := open(t, path, migrate.Placement{})
		acknowledged := testkit.Value(strconv.ParseUint(last, 10, 64))(t)
		if got := testkit.Value(routesOf(c))(t).Sequence; got != acknowledged && got != acknowledged+1 {
			t.Fatalf("the file has announcement %d, and %d was acknowledged", got, acknowledged)
		}
		testkit.Must(t, c.Close())
	}
}

// Every later release must open this file, and finish its move.
func TestVersion1(t *testing.T) {
	path, saved := newPath(t), string(testkit.Value(os.ReadFile("testdata/version-1.json"))(t))
	for _, damaged := range []string{
		"", "{}", saved[:len(saved)/2], saved + "x", `{"version":1}`, strings.Replace(saved, `"version":1`, `"version":2`, 1),
		strings.Replace(saved, `"notes"`, `"nodes"`, 1), strings.Replace(saved, `"down"`, `"ill"`, 1),
	} {
		testkit.Must(t, os.WriteFile(path, []byte(damaged), 0o600))
		_, err := local.Open(path, first(t))
		testkit.Is(t, err, locus.ErrInvalidState)
		if now := testkit.Value(os.ReadFile(path))(t); string(now) != damaged {
			t.Errorf("a damaged file was replaced by %s", now)
		}
	}

	testkit.Must(t, os.WriteFile(path, []byte(saved), 0o600))
	c := open(t, path, first(t))
	r := testkit.Value(routesOf(c))(t)
	if got := fmt.Sprint(r.Sequence, r.Migration.Phase, r.Quorum, r.Marks); got != "3 copying 2 map[b:down]" {
		t.Errorf("the routes are %s", got)
	}
	result := testkit.Value(driverOf(c, new(migratetest.Store)).Resume(t.Context()))(t)
	if got := fmt.Sprint(result.Phase, result.Nodes); got != "done [a b c d]" {
		t.Errorf("the result is %s", got)
	}
}

func TestAnAnnouncementThatCannotBeSavedChangesNothing(t *testing.T) {
	path := newPath(t)
	c := open(t, path, first(t))
	testkit.Must(t, os.Mkdir(path+".new", 0o700))
	state := testkit.Value(c.Load(t.Context()))(t)
	state.Sequence++
	if stored, err := c.Announce(t.Context(), state); stored || err == nil || testkit.Value(routesOf(c))(t).Sequence != 0 {
		t.Errorf("stored is %v, with the error %v", stored, err)
	}
}

func TestBadInput(t *testing.T) {
	path := newPath(t)
	_, err := local.Open(path, migrate.Placement{})
	testkit.Is(t, err, locus.ErrInvalidConfig)
	_, err = local.Open(t.TempDir(), first(t))
	testkit.Is(t, err, locus.ErrInvalidConfig)
	_, err = local.Open(filepath.Join(path, "missing", "state"), first(t))
	testkit.Is(t, err, os.ErrNotExist)
	testkit.Is(t, open(t, path, first(t)).Do(nil), locus.ErrInvalidConfig)
	_, err = routesOf(new(local.Coordinator))
	testkit.Is(t, err, locus.ErrInvalidConfig)
	testkit.Must(t, new(local.Coordinator).Close())
}
