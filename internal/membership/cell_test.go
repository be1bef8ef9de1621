package membership

import (
	"errors"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/locushash/locus"
)

// A counting is a table that records how often it was built, and refuses a node called "refused".
type counting struct {
	Base
	builds, indexings int
}

var errRefused = errors.New("refused")

func (*counting) Rules() Rules { return Rules{Name: "counting", MaxNodes: 100} }

func (t *counting) IndexZones() { t.indexings++ }

func (t *counting) Next(c *Change) (*counting, error) {
	if slices.Contains(c.Next.Names, "refused") {
		return nil, errRefused
	}
	return &counting{Base: c.Next, builds: t.builds + 1, indexings: t.indexings}, nil
}

func TestACellBuildsOnlyWhenPlacementChanges(t *testing.T) {
	var cell Cell[counting, *counting]
	for _, step := range []struct {
		name              string
		change            func() error
		err               error
		builds, revisions int
	}{
		{"adding", func() error { return cell.Add([]string{"b", "a", "b"}) }, nil, 1, 1},
		{"adding a member", func() error { return cell.Add([]string{"a"}) }, nil, 1, 1},
		{"removing an unknown node", func() error { return cell.Remove([]string{"c"}) }, nil, 1, 1},
		{"a new zone", func() error { return cell.Put([]locus.Node{{Name: "a", Zone: "z"}}) }, nil, 1, 2},
		{"a new weight", func() error { return cell.Put([]locus.Node{{Name: "a", Weight: 2}}) }, nil, 2, 3},
		{"the same set", func() error { return cell.Set([]locus.Node{{Name: "b"}, {Name: "a", Weight: 2}}) }, nil, 2, 3},
		{"a bad name", func() error { return cell.Add([]string{"c", ""}) }, locus.ErrInvalidNode, 2, 3},
		{"too much weight", func() error { return cell.Put([]locus.Node{{Name: "c", Weight: MaxWeight + 1}}) }, locus.ErrLimit, 2, 3},
		{"a failed build", func() error { return cell.Add([]string{"refused"}) }, errRefused, 2, 3},
	} {
		err, table := step.change(), cell.Load()
		if !errors.Is(err, step.err) || !slices.Equal(table.Names, []string{"a", "b"}) {
			t.Fatalf("%s gives %v, and the members %q", step.name, err, table.Names)
		}
		if table.builds != step.builds || cell.Revision() != uint64(step.revisions) || table.indexings != step.revisions {
			t.Errorf("after %s: %d builds, revision %d, %d indexings; want %d, then %d of each",
				step.name, table.builds, cell.Revision(), table.indexings, step.builds, step.revisions)
		}
	}
}

func TestConcurrentChangesAreAllKept(t *testing.T) {
	var cell Cell[counting, *counting]
	var writers sync.WaitGroup
	const count = 100
	for i := range count {
		writers.Add(1)
		go func() {
			defer writers.Done()
			if err := cell.Add([]string{strconv.Itoa(i)}); err != nil {
				t.Error(err)
			}
		}()
	}
	writers.Wait()
	if got := len(cell.Load().Nodes); got != count || cell.Revision() != count {
		t.Errorf("%d changes left %d members, at revision %d", count, got, cell.Revision())
	}
	if err := cell.Add([]string{"one too many"}); !errors.Is(err, locus.ErrLimit) {
		t.Errorf("a node beyond MaxNodes gives %v", err)
	}
}
