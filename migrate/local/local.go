// Package local provides a [migrate.Coordinator] for one process, so that it can move data
// between nodes without etcd.
//
// Use it when one process makes every request to the store, and also runs the [migrate.Driver].
// If any other process reads or writes the store, use module clients/etcdstate instead. This
// package cannot tell another process about a move, so that process would use the wrong nodes.
//
// The Coordinator keeps its state in a file, which says where the data is. Keep that file as
// safe as the data, and never replace it with an older copy. docs/move-coordinators.md gives
// its format.
package local

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"sync/atomic"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/internal/inflight"
	"github.com/locushash/locus/internal/savedmove"
	"github.com/locushash/locus/migrate"
)

// A Coordinator is a [migrate.Coordinator] for one process. Make one with [Open]. It is safe for
// concurrent use.
type Coordinator struct {
	file     *file         // nil if the state is kept in memory
	template locus.Cluster // has the custom hash, if there is one
	isOpen   atomic.Bool
	requests inflight.Tracker
	scanning sync.Mutex // the drivers' lock

	mu       sync.Mutex
	saved    savedState
	sequence uint64
}

var _ migrate.Coordinator = (*Coordinator)(nil)

var errClosed = fmt.Errorf("%w: the local.Coordinator is not open; make one with Open, and close it only after its last use", locus.ErrInvalidConfig)

// Open loads the state in the file at path, or creates the file from first if there is none. An
// empty path keeps the state in memory, which suits only data that ends with the process too.
//
// Once the file exists, first no longer decides where keys go: change that with a
// [migrate.Driver]. If the tables have a custom hash, first.Table must have it too.
//
// The file is replaced in one step, so it survives a kill at any moment. If a move was under way,
// requests are still served correctly, and [migrate.Driver.Resume] finishes it. Until Close, or
// the end of the process, another Open of the file fails. That takes a lock on path + ".lock".
func Open(path string, first migrate.Placement) (*Coordinator, error) {
	c := new(Coordinator)
	// A table that cannot be cloned is not one of ours, and saving it will say so.
	c.template, _ = algorithm.Clone(first.Table)
	if err := c.open(path, first); err != nil {
		if c.file != nil {
			_ = c.file.close() // the first error says more
		}
		return nil, fmt.Errorf("local: cannot open %q: %w", path, err)
	}
	c.isOpen.Store(true)
	return c, nil
}

func (c *Coordinator) open(path string, first migrate.Placement) (err error) {
	if path == "" {
		return c.create(first)
	}
	if c.file, err = lockFile(path); err != nil {
		return err
	}
	saved, err := c.file.read()
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return c.create(first)
	case err != nil:
		return err
	}
	s, err := savedmove.Decode(saved.Move, saved.Notes, c.loadTable)
	if err != nil {
		return err
	}
	routes, err := s.Routes()
	if err == nil {
		c.adopt(saved, routes)
	}
	return err
}

func (c *Coordinator) create(first migrate.Placement) error {
	if err := first.Validate(); err != nil {
		return err
	}
	return c.store(migrate.State{Before: first, After: first, Phase: migrate.Done})
}

// store saves s, and only then lets requests use it.
func (c *Coordinator) store(s migrate.State) error {
	move, notes, reloaded, err := savedmove.Encode(s, c.loadTable)
	if err != nil {
		return err
	}
	saved := savedState{fileVersion, move, notes}
	// The routes get tables of their own, because the caller may go on to change those in s.
	routes, err := reloaded.Routes()
	if err != nil {
		return err
	}
	if c.file != nil {
		if err := c.file.write(saved); err != nil {
			return err
		}
	}
	c.adopt(saved, routes)
	return nil
}

func (c *Coordinator) adopt(saved savedState, routes migrate.Routes) {
	c.saved, c.sequence = saved, routes.Sequence
	c.requests.Replace(routes)
}

// loadTable loads a table of any of our algorithms, or one that has the template's custom hash.
func (c *Coordinator) loadTable(saved []byte) (locus.Cluster, error) {
	table, err := algorithm.Load(saved)
	if err == nil {
		return table, nil
	}
	if table, errClone := algorithm.Clone(c.template); errClone == nil && table.UnmarshalJSON(saved) == nil {
		return table, nil
	}
	return nil, fmt.Errorf("%w (Open takes a custom hash from first.Table, for that algorithm only)", err)
}

// Do calls request with the current routes, and returns its error. Make every read and write
// inside such a call. A move waits for request before it takes its next step, so give request a
// timeout, and never call a Driver from inside it. Do allocates nothing and takes no lock.
//
// If c is closed, before or during request, Do returns an error instead. What was read may then
// be stale, and what was written must not be acknowledged.
func (c *Coordinator) Do(request func(migrate.Routes) error) error {
	if request == nil {
		return fmt.Errorf("%w: request is nil; pass a function that reads or writes", locus.ErrInvalidConfig)
	}
	if !c.isOpen.Load() {
		return errClosed
	}
	err := c.requests.Do(request)
	if !c.isOpen.Load() { // another process may have opened the file, and gone on with the move
		return errClosed
	}
	return err
}

// Close stops serving, and lets another process open the file. Closing again does nothing.
func (c *Coordinator) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if wasOpen := c.isOpen.Swap(false); !wasOpen || c.file == nil {
		return nil
	}
	return c.file.close()
}

// Load returns the latest state, which the caller owns.
func (c *Coordinator) Load(ctx context.Context) (migrate.State, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.check(ctx); err != nil {
		return migrate.State{}, err
	}
	return savedmove.Decode(c.saved.Move, c.saved.Notes, c.loadTable)
}

// Announce stores next if the latest state's Sequence is one less, and reports whether it did.
// It is for a [migrate.Driver], which knows what is safe to announce.
func (c *Coordinator) Announce(ctx context.Context, next migrate.State) (stored bool, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.check(ctx); err != nil || next.Sequence != c.sequence+1 {
		return false, err
	}
	if err := c.store(next); err != nil {
		return false, fmt.Errorf("local: cannot save announcement %d: %w", next.Sequence, err)
	}
	return true, nil
}

// Poll returns the latest state's Sequence. While a call to Do is still running under an earlier
// one, it names this process as behind.
func (c *Coordinator) Poll(ctx context.Context) (sequence uint64, behind []string, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.check(ctx); err != nil {
		return 0, nil, err
	}
	if c.requests.HasEarlier() {
		behind = []string{"this process"}
	}
	return c.sequence, behind, nil
}

// TryLock takes the lock that lets one [migrate.Driver] scan at a time, or returns an error.
func (c *Coordinator) TryLock(ctx context.Context) (unlock func(), err error) {
	if err := c.check(ctx); err != nil {
		return nil, err
	}
	if !c.scanning.TryLock() {
		return nil, errors.New("another call in this process is scanning")
	}
	return sync.OnceFunc(c.scanning.Unlock), nil
}

func (c *Coordinator) check(ctx context.Context) error {
	if !c.isOpen.Load() {
		return errClosed
	}
	return ctx.Err()
}
