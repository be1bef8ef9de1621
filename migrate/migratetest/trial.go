package migratetest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/locushash/locus/migrate"
)

// A trial is one try of a rule. It keeps the first failure, with the calls that led to it. After
// that its methods do nothing, so a check can be written as a plain list of steps.
type trial struct {
	*session
	ctx   context.Context
	store migrate.Store

	mu      sync.Mutex
	calls   []string // the latest
	omitted int      // the number of calls before those
	failure string
	written map[string]map[string]bool // the keys that may be on each node
}

const callsShown = 8

func (t *trial) fail(format string, args ...any) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.failure == "" {
		t.failure = fmt.Sprintf(format, args...)
	}
}

func (t *trial) failed() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.failure != ""
}

// log records a call and its outcome.
func (t *trial) log(call string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.failure != "" {
		return
	}
	if t.calls = append(t.calls, call); len(t.calls) > callsShown {
		t.calls = t.calls[1:]
		t.omitted++
	}
}

// report returns the failure, if there was one.
func (t *trial) report(r rule) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.failure == "" {
		return nil
	}
	lines := []string{r.name + ".", "Found: " + t.failure + ".", "Why it matters: " + r.why + ".", "Calls:"}
	if t.omitted > 0 {
		lines = append(lines, fmt.Sprintf("    (%d earlier calls)", t.omitted))
	}
	for _, call := range t.calls {
		lines = append(lines, "    "+call)
	}
	return errors.New(strings.Join(lines, "\n\t"))
}

// start runs f on a goroutine, and turns a panic into a failure.
func (t *trial) start(f func()) (finished <-chan struct{}) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer func() {
			if value := recover(); value != nil {
				t.fail("a panic: %v", value)
			}
		}()
		f()
	}()
	return done
}

// together calls f(0) to f(n-1) at the same time, and waits for them.
func (t *trial) together(n int, f func(i int)) {
	var all []<-chan struct{}
	for i := range n {
		all = append(all, t.start(func() { f(i) }))
	}
	for _, finished := range all {
		<-finished
	}
}

// inParallel calls f for each of the keys, several at a time.
func (t *trial) inParallel(keys []string, f func(key string)) {
	const workers = 16
	t.together(workers, func(worker int) {
		for i := worker; i < len(keys); i += workers {
			f(keys[i])
		}
	})
}

// repeatFor calls round until it has had the given time or number of rounds, or the trial fails.
func (t *trial) repeatFor(limit time.Duration, rounds int, round func()) {
	const minRounds = 30 // so that a busy machine still gives a race its chance
	end := time.Now().Add(limit)
	for i := 0; i < rounds && !t.failed() && (i < minRounds || time.Now().Before(end)); i++ {
		round()
	}
}

// newKeys returns keys that no trial has used.
func (t *trial) newKeys(n int) []string {
	keys := make([]string, n)
	for i := range keys {
		if keys[i] = "key-" + strconv.Itoa(t.keysUsed); t.Key != nil {
			keys[i] = t.Key(t.keysUsed)
		}
		t.keysUsed++
	}
	return keys
}

func (t *trial) newKey() string { return t.newKeys(1)[0] }

// record returns a record whose value goes with its version.
func (t *trial) record(key string, version uint64) migrate.Record {
	return migrate.Record{Key: key, Value: t.Value(int(version % 100_000)), Version: version}
}

// noteWritten tells cleanUp that node may have key.
func (t *trial) noteWritten(node, key string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.written[node] == nil {
		t.written[node] = map[string]bool{}
	}
	t.written[node][key] = true
}

// cleanUp deletes what the trial wrote. No later trial depends on that, so it ignores errors.
func (t *trial) cleanUp() {
	t.mu.Lock()
	written := t.written
	t.written = map[string]map[string]bool{}
	t.mu.Unlock()
	for node, keys := range written {
		for chunk := range slices.Chunk(slices.Sorted(maps.Keys(keys)), pageSize) {
			versions, err := t.Store.Versions(t.ctx, node, chunk)
			if err != nil || len(versions) != len(chunk) {
				continue
			}
			t.inParallel(chunk, func(key string) {
				if i, _ := slices.BinarySearch(chunk, key); versions[i] > 0 {
					_ = t.Store.Delete(t.ctx, node, key, versions[i], t.sequence)
				}
			})
		}
	}
}
