package migratetest_test

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/migrate/migratetest"
)

var twoNodes = []string{"a", "b"}

// withFault returns a store that has the fault. It has batch methods if the fault is in those.
func withFault(t *testing.T, fault string) migratetest.Subject {
	s := &faulty{fault: fault, nodes: map[string]*faultyNode{}, scrolls: map[string]string{}, release: make(chan struct{})}
	t.Cleanup(func() { close(s.release) })
	subject := migratetest.Subject{Store: s, Nodes: twoNodes}
	if strings.Contains(fault, "Many") {
		subject.Store = faultyBatches{s}
	}
	if strings.Contains(fault, "restart") || fault == "" {
		subject.Restart = s.restart
	}
	return subject
}

func TestEachFaultIsCaught(t *testing.T) {
	testkit.Slow(t)
	for rule, faults := range map[string][]string{
		"A node's fence is 0 at first":    {"the fence starts at 1"},
		"Each name reaches a node":        {"two names reach one node", "the nodes share a fence"},
		"Get returns the record":          {"Get fails for a missing key", "Get panics for a missing key"},
		"Keys and values are kept":        {"keys ignore case", "values are cut short", "an empty value deletes the key"},
		"Versions gives one version":      {"Versions sorts the keys", "Versions skips missing keys"},
		"Put stores only a higher":        {"Put always overwrites", "Put overwrites the same version", "an old Put is an error", "PutMany always overwrites"},
		"Versions are compared exactly":   {"versions are floats", "versions are text", "versions are signed", "versions have 32 bits"},
		"Sequence numbers are compared":   {"fences are floats", "fences are text", "fences are signed", "fences have 32 bits"},
		"Only Fence moves the fence":      {"Fence can lower the fence", "a lower Fence is an error", "a change raises the fence"},
		"Concurrent changes to a key":     {"Put reads the version first", "Delete reads the version first"},
		"Get reads the version and the":   {"Get reads the version and the value apart"},
		"The fence is checked in the":     {"Put reads the fence first", "Delete reads the fence first", "PutMany reads the fence first"},
		"Concurrent calls to Fence":       {"Fence reads the fence first"},
		"GetMany gives the first keys":    {"GetMany sorts the keys", "GetMany skips missing keys", "GetMany ignores maxBytes", "GetMany can give nothing"},
		"PutMany and DeleteMany treat":    {"PutMany stops at 500 records", "DeleteMany stops at the first mismatch"},
		"A cursor survives or detects":    {"a restart changes the order"},
		"Acknowledged changes, and the":   {"a restart loses Put", "a restart loses Delete", "a restart loses the fence", "a restart loses PutMany"},
		"List gives every key that is he": {"List pages by offset", "List has large pages, by offset", "List gives the newest first", "a cursor needs its key"},
		"List gives every key, deletion": {
			"List skips markers", "List gives only the first page", "List ignores the cursor", "List gives the fence as a key", "a cursor works only once",
		},
		"Delete removes only the given": {
			"Delete does nothing", "Delete ignores the version", "Delete removes lower versions", "Delete leaves a marker",
			"a Delete that misses is an error", "DeleteMany ignores the version",
		},
		"A change below the fence fails": {
			"Fence does nothing", "Put ignores the fence", "Delete ignores the fence", "a fenced change is no error",
			"the fence refuses its own number", "PutMany ignores the fence", "DeleteMany ignores the fence",
		},
		"A method returns when its context": {
			"Get hangs once its context ends", "List hides its error", "Versions hides its error", "Get hides its error",
			"Put hides its error", "Delete hides its error", "Fence hides its error",
		},
	} {
		for _, fault := range faults {
			t.Run(fault, func(t *testing.T) {
				t.Parallel()
				report := fmt.Sprint(migratetest.CheckStore(t.Context(), withFault(t, fault)))
				if !strings.Contains(report, "\n"+rule) {
					t.Errorf("the report does not say that %q is broken:\n%s", rule, report)
				}
			})
		}
	}
}

func TestAStoreMayDoWhatTheContractAllows(t *testing.T) {
	testkit.Slow(t)
	for _, habit := range []string{
		"", "some calls fail", "keys are listed twice", "numbers are bigints", "GetMany gives one record",
		"a restart changes the order, and old cursors fail", "a restart changes the order, and old cursors start again",
	} {
		t.Run(habit, func(t *testing.T) {
			t.Parallel()
			testkit.Must(t, migratetest.CheckStore(t.Context(), withFault(t, habit)))
		})
	}
}

func TestTheStoreInMemoryPassesAndIsLeftEmpty(t *testing.T) {
	store := new(migratetest.Store)
	testkit.Must(t, migratetest.CheckStore(t.Context(), migratetest.Subject{
		Store: store, Nodes: []string{"a", "b", "c"}, Restart: func(string) error { return nil },
	}))
	for _, node := range twoNodes {
		if keys, _, err := store.List(t.Context(), node, ""); len(keys) > 0 || err != nil {
			t.Errorf("%s has %.3q, with error %v", node, keys, err)
		}
	}
}

// A numbersOnly store takes only keys and values that are decimal numbers.
type numbersOnly struct {
	migrate.Store
	t *testing.T
}

func (s numbersOnly) Put(ctx context.Context, node string, r migrate.Record, sequence uint64) error {
	if n, err := strconv.Atoi(r.Key); err != nil || n > 100_000 {
		s.t.Errorf("got the key %q", r.Key)
	}
	if _, err := strconv.Atoi(string(r.Value)); err != nil {
		return err
	}
	return s.Store.Put(ctx, node, r, sequence)
}

func TestAStoreMayChooseItsKeysAndValues(t *testing.T) {
	testkit.Must(t, migratetest.CheckStore(t.Context(), migratetest.Subject{
		Store: numbersOnly{new(migratetest.Store), t}, Nodes: twoNodes,
		Key: strconv.Itoa, Value: func(i int) []byte { return []byte(strconv.Itoa(i)) },
	}))
}

func TestAFailureGivesTheCallsAndTheReason(t *testing.T) {
	const want = `
Put stores only a higher version, and ignores others without an error.
	Found: node "a" has {"key-15", "value-0", version 5}, want {"key-15", "value-5", version 5}.
	Why it matters: a copy that arrives late must not replace a newer write, or stop the move.
	Calls:
	    Put("a", {"key-15", "value-2", version 2}, sequence 1) succeeded
	    Put("a", {"key-15", "value-5", version 5}, sequence 1) succeeded
	    Get("a", "key-15") = {"key-15", "value-5", version 5}
	    Put("a", {"key-15", "value-0", version 4}, sequence 1) succeeded
	    Get("a", "key-15") = {"key-15", "value-5", version 5}
	    Put("a", {"key-15", "value-0", version 5}, sequence 1) succeeded
	    Get("a", "key-15") = {"key-15", "value-0", version 5}`
	err := migratetest.CheckStore(t.Context(), withFault(t, "Put overwrites the same version"))
	if got := fmt.Sprint(err); got != "migratetest: the store did not pass:\n"+want {
		t.Errorf("the error is: %s", got)
	}
}

func TestNodesThatHoldDataAreLeftAlone(t *testing.T) {
	store := new(migratetest.Store)
	precious := migrate.Record{Key: "precious", Version: 1}
	testkit.Must(t, store.Put(t.Context(), "b", precious, 0))
	err := migratetest.CheckStore(t.Context(), migratetest.Subject{Store: store, Nodes: twoNodes})
	if !strings.Contains(fmt.Sprint(err), `node "b" lists the key "precious"`) {
		t.Errorf("the error is %v", err)
	}
	for _, node := range twoNodes {
		testkit.Must(t, store.Put(t.Context(), node, precious, 0)) // so its fence is still 0
	}
}

func TestABadSubjectIsRefused(t *testing.T) {
	store := new(migratetest.Store)
	for _, s := range []migratetest.Subject{
		{Nodes: twoNodes},
		{Store: store, Nodes: []string{"a"}},
		{Store: store, Nodes: []string{"a", "b", "a"}},
		{Store: store, Nodes: twoNodes, Key: func(int) string { return "k" }},
	} {
		testkit.Is(t, migratetest.CheckStore(t.Context(), s), locus.ErrInvalidConfig)
	}
}

// A hangingStore never returns from Fence, until the test ends.
type hangingStore struct {
	migrate.Store
	t *testing.T
}

func (s hangingStore) Fence(context.Context, string, uint64) error {
	<-s.t.Context().Done()
	return nil
}

func TestTheCheckEndsWithItsContext(t *testing.T) {
	testkit.Slow(t)
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	err := migratetest.CheckStore(ctx, migratetest.Subject{Store: hangingStore{new(migratetest.Store), t}, Nodes: twoNodes})
	testkit.Is(t, err, context.DeadlineExceeded)
}
