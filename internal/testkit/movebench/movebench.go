// Package movebench times a move from two nodes to four on a real store, against an offline loop
// that does the same work on the same kind of servers. docs/move-stores.md has the results.
package movebench

import (
	"context"
	"errors"
	"flag"
	"math/rand/v2"
	"runtime"
	"runtime/metrics"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/migrate/local"
	"github.com/locushash/locus/rendezvous"
)

var records = flag.Int("records", 1_000_000, "the number of records in a benchmark of a move")

// A Subject is a kind of store. Its keys are the numbers from 0.
type Subject struct {
	// Start returns a store with four new, empty nodes, which last until the benchmark ends.
	Start func(b *testing.B) (store migrate.BatchStore, nodes []string)

	// Value returns a value of 100 bytes.
	Value func(i int) []byte

	// Settle, if set, is called for each node after the records have been stored.
	Settle func(b *testing.B, store migrate.BatchStore, node string)

	// Offline moves the records that node no longer owns, by the fastest plain means: it reads,
	// writes and deletes in batches, with no fence and no check of versions.
	Offline func(ctx context.Context, store migrate.BatchStore, node string, owner func(key string) string) error
}

// A cluster is a filled store that is about to grow.
type cluster struct {
	*testing.B
	Subject
	store         migrate.BatchStore
	nodes         []string
	before, after locus.Cluster
	moving        int // the number of records
}

func (s Subject) fill(b *testing.B) *cluster {
	c := &cluster{B: b, Subject: s, before: new(rendezvous.Balancer), after: new(rendezvous.Balancer)}
	c.store, c.nodes = s.Start(b)
	testkit.Must(b, errors.Join(c.before.Add(c.nodes[:2]...), c.after.Add(c.nodes...)))
	for start := 0; start < *records; start += 2000 {
		byNode := map[string][]migrate.Record{}
		for i := start; i < min(start+2000, *records); i++ {
			key := strconv.Itoa(i)
			node := owner(c.before, key)
			byNode[node] = append(byNode[node], migrate.Record{Key: key, Value: s.Value(i), Version: uint64(time.Now().UnixNano())})
			if owner(c.after, key) != node {
				c.moving++
			}
		}
		for node, batch := range byNode {
			testkit.Must(b, c.store.PutMany(b.Context(), node, batch, 0))
		}
	}
	if s.Settle != nil {
		for _, node := range c.nodes {
			s.Settle(b, c.store, node)
		}
	}
	return c
}

func owner(table locus.Cluster, key string) string {
	node, _ := table.Locate(key)
	return node
}

// check checks that every record is on its new owner, and nowhere else.
func (c *cluster) check() {
	found := make([]bool, *records)
	for _, node := range c.nodes {
		for cursor, isFirst := "", true; isFirst || cursor != ""; isFirst = false {
			keys, next, err := c.store.List(c.Context(), node, cursor)
			testkit.Must(c, err)
			for _, key := range keys {
				if found[testkit.Value(strconv.Atoi(key))(c)] = true; owner(c.after, key) != node {
					c.Fatalf("%s is left on %s", key, node)
				}
			}
			cursor = next
		}
	}
	if i := slices.Index(found, false); i >= 0 {
		c.Fatalf("%d is lost", i)
	}
}

func (c *cluster) open() *local.Coordinator {
	return testkit.Value(local.Open("", migrate.Placement{Table: c.before, Replicas: 1}))(c)
}

func (c *cluster) grow(driver migrate.Driver) {
	testkit.Value(driver.Move(c.Context(), func(next *migrate.Placement) error { return next.Table.Add(c.nodes[2:]...) }))(c)
}

// Run runs the benchmarks. Use -benchtime 1x, and repeat the whole command for a median.
func (s Subject) Run(b *testing.B) {
	var offline time.Duration
	b.Run("offline", func(b *testing.B) {
		c := s.fill(b)
		b.ResetTimer()
		results := make(chan error)
		for _, node := range c.nodes[:2] {
			go func() {
				results <- s.Offline(b.Context(), c.store, node, func(key string) string { return owner(c.after, key) })
			}()
		}
		testkit.Must(b, errors.Join(<-results, <-results))
		b.StopTimer()
		offline = b.Elapsed()
		c.check()
	})

	b.Run("driver", func(b *testing.B) {
		c := s.fill(b)
		store := &countingStore{BatchStore: c.store, times: map[string]time.Duration{}}
		var peakHeap uint64
		driver := migrate.Driver{Store: store, Coordinator: c.open(), Report: func(migrate.Progress) {
			live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
			metrics.Read(live)
			peakHeap = max(peakHeap, live[0].Value.Uint64())
		}}
		runtime.GC()
		b.ResetTimer()
		c.grow(driver)
		b.StopTimer()
		if offline > 0 {
			b.ReportMetric(b.Elapsed().Seconds()/offline.Seconds(), "x-offline")
		}
		b.ReportMetric(float64(store.calls)/float64(c.moving), "calls/record")
		b.ReportMetric(float64(peakHeap)/1e6, "live-heap-MB")
		b.Log("time in the store:" + store.shares())
		c.check()
	})

	for _, limit := range []int{0, 2_000_000} {
		b.Run("latency/BytesPerSecond="+strconv.Itoa(limit), func(b *testing.B) {
			c := s.fill(b)
			coordinator := c.open()
			c.reportLatency("idle", coordinator, func() { time.Sleep(3 * time.Second) })
			b.ResetTimer()
			c.reportLatency("moving", coordinator, func() { c.grow(migrate.Driver{Store: c.store, Coordinator: coordinator, BytesPerSecond: limit}) })
			b.StopTimer()
			c.check()
		})
	}
}

// reportLatency sends reads and writes in turn, a millisecond apart, for as long as during runs.
func (c *cluster) reportLatency(label string, coordinator *local.Coordinator, during func()) {
	var stop atomic.Bool
	defer stop.Store(true)
	done := make(chan []time.Duration, 1)
	go func() {
		var times []time.Duration
		for random := rand.New(rand.NewPCG(1, 2)); !stop.Load(); time.Sleep(time.Millisecond) {
			i, began := random.IntN(*records), time.Now()
			err := coordinator.Do(func(routes migrate.Routes) error {
				if len(times)%2 == 0 {
					_, err := routes.Read(c.Context(), c.store, strconv.Itoa(i))
					return err
				}
				return routes.Write(c.Context(), c.store, migrate.Record{Key: strconv.Itoa(i), Value: c.Value(i), Version: uint64(began.UnixNano())})
			})
			if times = append(times, time.Since(began)); err != nil {
				c.Error(err)
			}
		}
		done <- times
	}()
	during()
	stop.Store(true)
	times := <-done
	slices.Sort(times)
	c.Logf("%s: median %v, 99th percentile %v, of %d requests", label,
		times[len(times)/2].Round(10*time.Microsecond), times[len(times)*99/100].Round(10*time.Microsecond), len(times))
}
