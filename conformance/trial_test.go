package conformance

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/jump"
)

func runRule(t *testing.T, name string, g Guarantees, plant func(*toy)) Result {
	t.Helper()
	return candidate{broken(plant), g}.apply(t, short, name)
}

// faulty is a quick, sound balancer whose Remove is replaced.
type faulty struct {
	locus.Balancer
	remove func() error
}

func (f faulty) Remove(...string) error { return f.remove() }

func TestOtherRulesRunAfterATroubledRemove(t *testing.T) {
	t.Parallel()
	stuck := make(chan struct{})
	t.Cleanup(func() { close(stuck) })
	for _, c := range []struct {
		remove func() error
		status Status
		detail string
	}{
		{func() error { panic("boom") }, Failed, "Remove panicked at trial_test.go:"},
		{func() error { <-stuck; return nil }, Failed, "Remove did not return within"},
		{func() error { runtime.Goexit(); return nil }, Failed, "ended the goroutine"},
		{func() error { return errors.New("no") }, Failed, "Remove returned an error: no"},
		{func() error { return fmt.Errorf("fixed: %w", errors.ErrUnsupported) }, Skipped, "unsupported"},
	} {
		t.Run(c.detail, func(t *testing.T) {
			t.Parallel()
			s := testkit.Value(newSuite(func() locus.Balancer {
				return faulty{testkit.Value(jump.New(jump.Config{Variant: jump.JumpBack}))(t), c.remove}
			}, Guarantees{Timeout: 2 * time.Second}, quick))(t)
			for _, r := range rules {
				switch r.name {
				case "history":
					// A hang fails only the first rule that meets it.
					want := map[bool]Status{true: Skipped, false: c.status}[s.firstHang != ""]
					if result := s.run(r); result.Status != want {
						t.Errorf("want %s:\n%v", want, result)
					}
				case "remove-last":
					result := s.run(r)
					if mentions(t, result.Detail, c.detail); result.Status != c.status {
						t.Errorf("want %s:\n%v", c.status, result)
					}
				case "replica-first":
					if result := s.run(r); result.Status != Passed {
						t.Error(result)
					}
				}
			}
		})
	}
}

func TestAHangNamesTheCall(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	stuck := make(chan struct{})
	defer close(stuck)
	result := runRule(t, "replica-count", Guarantees{Timeout: time.Second}, func(b *toy) {
		b.locateN = func(key string, n int) []string {
			if len(b.nodes) > 0 && n > len(b.nodes) {
				<-stuck
			}
			return b.soundLocateN(key, n)
		}
	})
	mentions(t, result.String(), `LocateN("", 2) did not return within 1s`, "raise Timeout", `b.Add("192.0.2.1:11211")`)
}

func TestAHangIsOneFailure(t *testing.T) {
	slow(t)
	t.Parallel()
	stuck := make(chan struct{})
	defer close(stuck)
	hanging := broken(func(b *toy) {
		b.locate = func(key string) (string, bool) {
			if key == "user:7" {
				<-stuck
			}
			return b.soundLocate(key)
		}
	})
	report := quickReport(t, hanging, Guarantees{Timeout: time.Second}, "repeated-add", "unknown-removal", "remove-all", "name-shapes")
	mentions(t, report.String(), `FAIL repeated-add: Locate("user:7") did not return within 1s; if it is only slow, raise Timeout`,
		"skip 2 rules: a call did not return in time, as in repeated-add", "1 passed, 1 failed, 2 skipped")
}

func TestTimeLimitsGrowWithTheNodes(t *testing.T) {
	slow(t)
	t.Parallel()
	slowToAdd := guarded(unsalted, func(members int) error {
		if members == 200 {
			time.Sleep(1500 * time.Millisecond)
		}
		return nil
	})
	candidate{slowToAdd, Guarantees{Timeout: time.Second}}.passes(t, quick, "members")
}

func TestAFailureExplainsItself(t *testing.T) {
	result := runRule(t, "add-disruption", Guarantees{}, rehashing(func(b *toy) int { return len(b.nodes) }))
	mentions(t, result.String(), "FAIL add-disruption", "moved key ", "ExtraMovement 0 allows 0", "It matters because", `b.Add("pod-10a")`)
	if len(result.Steps) != 3 {
		t.Errorf("three nodes are enough to show it, but the steps are %q", result.Steps)
	}
}

func TestAHistoryIsShrunk(t *testing.T) {
	result := runRule(t, "history", Guarantees{}, rehashing(func(b *toy) int { return b.removals / 6 }))
	// Six nodes must leave and two stay, which takes at most 14 calls.
	if result.Status != Failed || len(result.Steps) > 14 {
		t.Error(result)
	}
}

func TestExtraMovementIsABound(t *testing.T) {
	plant := rehashing(func(b *toy) int { return b.removals })
	for extra, want := range map[float64]Status{0.001: Passed, 0.00001: Failed} {
		if result := runRule(t, "remove-last", Guarantees{ExtraMovement: extra}, plant); result.Status != want {
			t.Errorf("with ExtraMovement %v: %v", extra, result)
		}
	}
}

func TestBadArguments(t *testing.T) {
	sound := broken(func(*toy) {})
	mentions(t, Check(nil, Guarantees{}).Err().Error(), "newBalancer is nil")
	mentions(t, Check(func() locus.Balancer { return nil }, Guarantees{}).Err().Error(), "returned nil")
	mentions(t, Check(sound, Guarantees{Imbalance: 8}).Err().Error(), "Imbalance 8")
	mentions(t, Check(sound, Guarantees{Imbalance: math.NaN()}).Err().Error(), "Imbalance NaN")
	mentions(t, Check(sound, Guarantees{ExtraMovement: 1}).Err().Error(), "ExtraMovement 1")
	mentions(t, Check(sound, Guarantees{Timeout: -1}).Err().Error(), "Timeout -1ns")
	mentions(t, Check(sound, Guarantees{TableSize: -1}).Err().Error(), "TableSize -1")
	mentions(t, Check(sound, Guarantees{TableSize: 31}).Err().Error(), "TableSize 31")
	mentions(t, Check(sound, Guarantees{HashedTable: true}).Err().Error(), "HashedTable without TableSize")
	_, err := CheckWith(sound, Guarantees{}, Options{Rules: []string{"skew", "skwe"}})
	mentions(t, err.Error(), `no rule "skwe"`, "skew")
}

func TestLittleCheckedIsNoPass(t *testing.T) {
	for _, most := range []int{-1, 0} {
		report := Check(func() locus.Balancer {
			b := newToy()
			b.add = func(names []string) error {
				if len(names) > most {
					return errors.ErrUnsupported
				}
				return nil
			}
			return struct{ locus.Balancer }{b}
		}, Guarantees{})
		mentions(t, fmt.Sprint(report.Err()), "too few rules could run")
		mentions(t, report.String(), " rules: Add: unsupported", "To run them, support Add.", fmt.Sprintf("%d passed, 0 failed", most+1))
	}
	undeclared := testkit.Value(CheckWith(broken(func(*toy) {}), Guarantees{}, Options{Rules: []string{"order"}}))(t)
	mentions(t, fmt.Sprint(undeclared.Err()), "every one was skipped")
}
