package clients_test

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
)

var errDead = errors.New("dead")

func TestHealthChecksFollowMembersAndLeaveDrainsAlone(t *testing.T) {
	p := newPool(t, "a", "b", "c")
	p.SetDraining("c", true)
	var hung atomic.Value
	hung.Store("a")
	testkit.Must(t, clients.StartHealthChecks(t.Context(), p, time.Millisecond, func(ctx context.Context, name string) error {
		if name != hung.Load() {
			return nil
		}
		<-ctx.Done()
		return ctx.Err()
	}))
	if up := p.GetN("k", 3); !slices.Equal(up, []string{"b"}) {
		t.Errorf("after the first round %q are up, want b", up)
	}
	hung.Store("b")
	eventually(t, "only a to be up", func() bool { return slices.Equal(p.GetN("k", 3), []string{"a"}) })
}

func TestAMemberThatLeavesDuringItsCheckLeavesNoMark(t *testing.T) {
	p := newPool(t, "a")
	testkit.Must(t, clients.StartHealthChecks(t.Context(), p, time.Millisecond, func(context.Context, string) error {
		testkit.Is(t, p.Sync(nil, nil), nil)
		return errDead
	}))
	eventually(t, "the mark to be cleared", func() bool { return len(p.Down()) == 0 })
}

func TestStoppingHealthChecksMarksNothing(t *testing.T) {
	p := newPool(t, "a")
	ctx, cancel := context.WithCancel(t.Context())
	testkit.Must(t, clients.StartHealthChecks(ctx, p, time.Hour, func(ctx context.Context, _ string) error {
		cancel()
		return ctx.Err()
	}))
	if len(p.Down()) > 0 {
		t.Error("the interrupted check marked its member down")
	}
}

func TestHealthCheckRefusals(t *testing.T) {
	p, check := newPool(t, "a"), func(context.Context, string) error { return errDead }
	testkit.Is(t, clients.StartHealthChecks(t.Context(), nil, time.Second, check), locus.ErrInvalidConfig)
	testkit.Is(t, clients.StartHealthChecks(t.Context(), p, 0, check), locus.ErrInvalidConfig)
	testkit.Is(t, clients.StartHealthChecks(t.Context(), p, time.Second, nil), locus.ErrInvalidConfig)
	if len(p.Down()) > 0 {
		t.Error("a refused call ran a check")
	}
}

func TestAnOldCheckDoesNotMarkANewValue(t *testing.T) {
	p := newPool(t, "a")
	testkit.Must(t, clients.StartHealthChecks(t.Context(), p, time.Hour, func(context.Context, string) error {
		testkit.Is(t, p.Put(pool.Member[string]{Node: locus.Node{Name: "a"}, Value: "new"}), nil)
		return errDead
	}))
	if value, _ := p.Get("k"); value != "new" {
		t.Errorf("the new value is down: %q", p.Down())
	}
}

func TestValuesThatCannotBeComparedAreStillMarked(t *testing.T) {
	p := testkit.Value(pool.New[func()](new(rendezvous.Balancer), pool.Config{}))(t)
	testkit.Must(t, p.Put(pool.Member[func()]{Node: locus.Node{Name: "a"}}))
	testkit.Must(t, clients.StartHealthChecks(t.Context(), p, time.Hour, func(context.Context, func()) error { return errDead }))
	if len(p.Down()) != 1 {
		t.Error("the dead member is up")
	}
}

func TestHealthChecksLeaveAJoiningMembersMarkAlone(t *testing.T) {
	p := newPool(t, "a", "b")
	var rounds atomic.Int32
	testkit.Must(t, clients.StartHealthChecks(t.Context(), p, 20*time.Millisecond, func(_ context.Context, name string) error {
		if name == "a" {
			return errDead
		}
		rounds.Add(1)
		return nil
	}))
	testkit.Must(t, p.Sync([]locus.Node{{Name: "b"}}, nil))
	p.SetDown("a", true) // before it joins again
	seen := rounds.Load()
	eventually(t, "two more rounds", func() bool { return rounds.Load() >= seen+2 })
	if len(p.Down()) != 1 {
		t.Error("the mark was cleared")
	}
}
