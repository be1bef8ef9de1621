//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/locushash/locus/examples/postgres/internal/loopback"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/movebench"
	"github.com/locushash/locus/internal/testkit/servers"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/migrate/migratetest"
)

// keep makes a server last until the test ends.
func keep(tb testing.TB, server *loopback.Server, err error) *loopback.Server {
	tb.Helper()
	if errors.Is(err, exec.ErrNotFound) {
		servers.Missing(tb, "PostgreSQL or etcd", "postgresql etcd-server")
	}
	testkit.Must(tb, err)
	tb.Cleanup(func() { testkit.Must(tb, server.Close()) })
	return server
}

// startDatabases returns new servers by their addresses, and those in order.
func startDatabases(tb testing.TB, n int) (databases map[string]*loopback.Server, nodes []string) {
	databases = map[string]*loopback.Server{}
	for range n {
		node := servers.FreeAddress(tb)
		server, err := loopback.StartPostgres(node)
		databases[node], nodes = keep(tb, server, err), append(nodes, node)
	}
	return databases, nodes
}

// newStore prepares the nodes, and returns a store over them.
func newStore(tb testing.TB, nodes ...string) store {
	s := store{newNodes("postgres://postgres@NODE/postgres?pool_max_conns=16")}
	tb.Cleanup(s.close)
	for _, node := range nodes {
		testkit.Must(tb, s.prepare(tb.Context(), node))
	}
	return s
}

// valueOf returns a user whose columns come to 100 bytes.
func valueOf(i int) []byte {
	return fmt.Appendf(nil, `{"name":"%060d","email":"%028d@example.com"}`, i, i)
}

func TestTheStoreKeepsTheContract(t *testing.T) {
	databases, nodes := startDatabases(t, 2)
	testkit.Must(t, migratetest.CheckStore(t.Context(), migratetest.Subject{
		Store: newStore(t, nodes...),
		Nodes: nodes,
		Key:   strconv.Itoa,
		Value: valueOf,
		Restart: func(node string) error {
			databases[node].Kill()
			return databases[node].Start()
		},
	}))
}

func TestTheFenceNeedsItsLock(t *testing.T) {
	databases, nodes := startDatabases(t, 2)
	s := newStore(t, nodes...)
	unlocked := strings.Replace(schema, "PERFORM pg_advisory_xact_lock_shared", "-- ", 1)
	testkit.Must(t, databases[nodes[0]].Exec(t.Context(), unlocked))
	err := migratetest.CheckStore(t.Context(), migratetest.Subject{Store: s, Nodes: nodes, Key: strconv.Itoa, Value: valueOf})
	if !strings.Contains(fmt.Sprint(err), "The fence is checked in the same atomic step") {
		t.Errorf("without the lock, the check gives: %v", err)
	}
}

func TestOnlyOldMarkersAreDropped(t *testing.T) {
	_, nodes := startDatabases(t, 1)
	s := newStore(t, nodes...)
	var records []migrate.Record
	var keys []string
	for i := range 5000 {
		keys = append(keys, strconv.Itoa(i-2500))
		records = append(records, migrate.Record{Key: keys[i], Version: uint64(i + 1)})
		if i%3 == 0 {
			records[i].Value = valueOf(i)
		}
	}
	testkit.Must(t, s.PutMany(t.Context(), nodes[0], records, 0))
	testkit.Must(t, s.dropMarkers(t.Context(), nodes[0], 4001))
	for i, version := range testkit.Value(s.Versions(t.Context(), nodes[0], keys))(t) {
		if isOldMarker := i%3 != 0 && i < 4000; (version == 0) != isOldMarker {
			t.Fatalf("record %d has version %d", i, version)
		}
	}
}

func TestAVersionIsAboveOneFromAFasterClock(t *testing.T) {
	if future := uint64(math.MaxInt64 / 2); versionAfter(future) <= future {
		t.Error("the write would be acknowledged and dropped")
	}
}

func BenchmarkMove(b *testing.B) {
	movebench.Subject{
		Start: func(b *testing.B) (migrate.BatchStore, []string) {
			_, nodes := startDatabases(b, 4)
			return newStore(b, nodes...), nodes
		},
		Value: valueOf,
		Settle: func(b *testing.B, s migrate.BatchStore, node string) {
			pool := testkit.Value(s.(store).pool(node))(b)
			for _, sql := range []string{"VACUUM ANALYZE users", "CHECKPOINT"} {
				testkit.Value(pool.Exec(b.Context(), sql))(b)
			}
			pool.Reset() // so that no plan made for the empty table is kept
		},
		Offline: moveOffline,
	}.Run(b)
}

// moveOffline reads whole rows in order, and writes them with COPY.
func moveOffline(ctx context.Context, s migrate.BatchStore, node string, owner func(string) string) error {
	source, _ := s.(store).pool(node)
	for last := int64(-1); ; {
		rows, _ := source.Query(ctx, `SELECT id, name, email, version, deleted FROM users WHERE id > $1 ORDER BY id LIMIT 1000`, last)
		var r row
		var moved []int64
		byOwner := map[string][][]any{}
		read, err := pgx.ForEachRow(rows, []any{&r.id, &r.Name, &r.Email, &r.version, &r.deleted}, func() error {
			if to := owner(keyOf(r.id)); to != node {
				moved, byOwner[to] = append(moved, r.id), append(byOwner[to], []any{r.id, r.Name, r.Email, r.version, r.deleted})
			}
			return nil
		})
		if last = r.id; err != nil || read.RowsAffected() == 0 {
			return err
		}
		for to, rows := range byOwner {
			target, _ := s.(store).pool(to)
			if _, err := target.CopyFrom(ctx, pgx.Identifier{"users"}, []string{"id", "name", "email", "version", "deleted"}, pgx.CopyFromRows(rows)); err != nil {
				return err
			}
		}
		if _, err := source.Exec(ctx, `DELETE FROM users WHERE id = ANY($1)`, moved); err != nil {
			return err
		}
	}
}
