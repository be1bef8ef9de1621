package migratetest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/migrate"
)

// A Subject is a store to be checked.
type Subject struct {
	Store migrate.Store

	// Nodes names at least two nodes, which must be empty and never fenced. The check leaves
	// their fences too high for any real use, so throw them away afterwards.
	Nodes []string

	// Key, if set, returns a different key that the store accepts for each i from 0 to 100,000.
	// Set it if your keys have a form, such as a number.
	Key func(i int) string

	// Value, if set, returns a different value that the store accepts for each i from 0 to
	// 100,000. Set it if your values have a form, such as a row's columns. The store must give
	// back the same bytes.
	Value func(i int) []byte

	// Restart, if set, stops a node abruptly, as kill -9 does, and starts it again with its data.
	// Without it, nothing checks that changes and cursors survive a restart.
	Restart func(node string) error

	_ struct{}
}

// CheckStore tests that a store keeps the contract of [migrate.Store], and that of
// [migrate.BatchStore] if it implements that too. As with fstest.TestFS, the error names each
// broken part of the contract. For each, it gives the calls made, what was expected and why it
// matters. CheckStore takes a few seconds.
//
// If a call fails, CheckStore repeats it for a short while, as a Driver would. The store may
// return an error for an unusual key or value. It may also do so for a version or a sequence
// number of 2^63 or more, which SQL's bigint cannot hold. It may never give a wrong answer.
//
// CheckStore finds races by making concurrent calls, so it can miss a rare one. It cannot see
// what a power cut would lose.
func CheckStore(ctx context.Context, s Subject) error {
	if err := s.validate(); err != nil {
		return err
	}
	shared := &session{Subject: s, node: s.Nodes[0], takesAnyValue: s.Value == nil}
	if shared.takesAnyValue {
		shared.Value = func(i int) []byte { return []byte("value-" + strconv.Itoa(i)) }
	}
	// Nodes that hold data may be somebody's real ones, so they are left as they are.
	if err := shared.run(ctx, nodesAreEmpty, s.Store); err != nil {
		return fmt.Errorf("migratetest: cannot check the store:\n\n%w", err)
	}

	var failures []error
	batches, isBatched := s.Store.(migrate.BatchStore)
	for _, r := range rules {
		if r.needsRestart && s.Restart == nil || r.needsBatches && !isBatched {
			continue
		}
		err := shared.run(ctx, r, s.Store)
		if err == nil && r.alsoInBatches && isBatched {
			err = shared.run(ctx, r, throughBatches{batches})
		}
		if ctx.Err() != nil {
			failures = append(failures, fmt.Errorf("\nthe check was cut short: %w", ctx.Err()))
			break
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("\n%w", err))
		}
		if errors.Is(err, errHung) {
			break
		}
	}
	if len(failures) > 0 {
		return fmt.Errorf("migratetest: the store did not pass:\n%w", errors.Join(failures...))
	}
	return nil
}

func (s Subject) validate() error {
	if s.Store == nil {
		return fmt.Errorf("%w: the Subject's Store is nil; set it", locus.ErrInvalidConfig)
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(s.Nodes))); len(s.Nodes) < 2 || len(distinct) < len(s.Nodes) {
		return fmt.Errorf("%w: the Subject's Nodes are %q; give at least two, each once", locus.ErrInvalidConfig, s.Nodes)
	}
	if s.Key != nil && s.Key(0) == s.Key(1) {
		return fmt.Errorf("%w: the Subject's Key gives %q twice; give a different key for each number", locus.ErrInvalidConfig, s.Key(0))
	}
	return nil
}

// A session is what the trials of one call to CheckStore share.
type session struct {
	Subject
	node     string // the one that most rules use
	sequence uint64 // no node's fence is above it
	keysUsed int

	takesAnyValue bool // the Subject has no Value of its own
}

var errHung = errors.New("a call did not return when its context ended, so no more rules were tried")

// run tries one rule on store, and then deletes what that wrote.
func (s *session) run(ctx context.Context, r rule, store migrate.Store) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	t := &trial{session: s, ctx: ctx, store: store, written: map[string]map[string]bool{}}
	finished := t.start(func() {
		defer t.cleanUp()
		r.check(t)
	})
	select {
	case <-finished:
	case <-ctx.Done():
		if !endsSoon(finished) {
			t.fail("the last call hangs")
			return fmt.Errorf("%w\n\t%w", t.report(r), errHung)
		}
	}
	return t.report(r)
}

// endsSoon reports whether a goroutine whose context has ended finishes in good time.
func endsSoon(finished <-chan struct{}) bool {
	select {
	case <-finished:
		return true
	case <-time.After(2 * time.Second):
		return false
	}
}
