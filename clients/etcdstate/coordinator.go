package etcdstate

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/internal/savedmove"
	"github.com/locushash/locus/migrate"
)

// What a Coordinator's other keys add to its name.
const (
	notesSuffix     = "/migrate/notes"
	processesSuffix = "/migrate/processes/"
	lockSuffix      = "/migrate/driver"
	restoredSuffix  = "/migrate/restored"
)

// A Coordinator is a [migrate.Coordinator] over etcd. Every process that reads or writes the
// store calls [Coordinator.Join], and a [migrate.Driver] calls the other methods. A Coordinator
// holds only settings, so it can be copied.
//
// The etcd key called Name holds a [MigrationState], which a [Key] can still load and follow.
// The nodes' marks, the list of processes and the drivers' lock are in keys that begin with
// Name + "/migrate/".
//
// A Coordinator can take over a key whose moves have been run by hand. First bring every node
// up, and make every process use Join. The Driver's first announcement then takes the key over,
// in whatever phase it is. From then on, [Key.Update] refuses to change the key.
type Coordinator struct {
	Client *clientv3.Client
	Name   string

	// TTL is the length of each process's etcd lease, rounded up to whole seconds. 0 means 10
	// seconds. A process that dies delays an announcement by this long. A process that cannot
	// reach etcd goes on serving for at least a little over half of the TTL.
	TTL time.Duration

	// LoadTable makes a table from its saved state. If nil, it is algorithm.Load, which suits
	// all our balancers unless they have a custom hash.
	LoadTable func(saved []byte) (locus.Cluster, error)

	// Report, if set, is told of a [Process]'s problems, as [Key.Follow]'s report is.
	Report func(error)

	_ struct{}
}

var _ migrate.Coordinator = Coordinator{}

// Create stores the first placement, when the store is set up. If there is one already, it
// changes nothing and returns [ErrExists].
func (c Coordinator) Create(ctx context.Context, first migrate.Placement) (err error) {
	defer addName(c.Name, &err)
	if err := cmp.Or(c.check(), first.Validate()); err != nil {
		return err
	}
	missing := []clientv3.Cmp{lastWrittenAt(c.Name, 0), lastWrittenAt(c.Name+notesSuffix, 0)}
	stored, err := c.store(ctx, missing, migrate.State{Before: first, After: first, Phase: migrate.Done})
	if err == nil && !stored {
		return fmt.Errorf("%w, or %q does; change it with a migrate.Driver", ErrExists, c.Name+notesSuffix)
	}
	return err
}

// Load returns the latest state, which the caller owns. If the key is missing, the error is
// both [ErrNotFound] and [locus.ErrInvalidState]. If a process has seen a later state, it is
// both [ErrRestored] and locus.ErrInvalidState.
func (c Coordinator) Load(ctx context.Context) (state migrate.State, err error) {
	defer addName(c.Name, &err)
	state, _, err = c.load(ctx)
	return state, err
}

// Announce stores next if the latest state's Sequence is one less, and reports whether it
// did. It is for a [migrate.Driver], which knows what is safe to announce.
func (c Coordinator) Announce(ctx context.Context, next migrate.State) (stored bool, err error) {
	defer addName(c.Name, &err)
	latest, err := c.latest(ctx)
	if err != nil || latest.sequence+1 != next.Sequence {
		return false, err
	}
	noNewRestore := clientv3.Compare(clientv3.ModRevision(c.Name+restoredSuffix), "<", latest.modified)
	return c.store(ctx, append(c.isUnchanged(latest), noNewRestore), next)
}

// Poll returns the latest state's Sequence, and the names of the processes that have a lease
// and have not reached it.
func (c Coordinator) Poll(ctx context.Context) (sequence uint64, behind []string, err error) {
	defer addName(c.Name, &err)
	latest, err := c.latest(ctx)
	if err != nil {
		return 0, nil, err
	}
	// The processes are read second, so any that this misses will load that state or a later one.
	found, err := c.read(ctx, clientv3.OpGet(c.Name, clientv3.WithKeysOnly()), clientv3.OpGet(c.Name+processesSuffix, clientv3.WithPrefix()))
	if err != nil {
		return 0, nil, err
	}
	for _, kv := range found[1] {
		var p savedProcess
		if json.Unmarshal(kv.Value, &p) != nil || p.Reached == nil || *p.Reached != latest.sequence {
			behind = append(behind, cmp.Or(p.Name, string(kv.Key)))
		}
	}
	slices.Sort(behind)
	return latest.sequence, behind, nil
}

// TryLock takes the drivers' lock, or returns an error that says who has it.
func (c Coordinator) TryLock(ctx context.Context) (unlock func(), err error) {
	defer addName(c.Name, &err)
	// The lock is held by whoever has a key under this prefix, as with etcd's own Mutex.
	prefix := c.Name + lockSuffix + "/"
	// Looking first spares etcd a lease for every attempt.
	found, err := c.read(ctx, clientv3.OpGet(c.Name, clientv3.WithKeysOnly()), clientv3.OpGet(prefix, clientv3.WithFirstCreate()...))
	if err != nil {
		return nil, err
	}
	if len(found[1]) > 0 {
		return nil, fmt.Errorf("%s is scanning", cmp.Or(string(valueOf(found[1])), "another driver"))
	}
	l, err := newLease(ctx, c)
	if err != nil {
		return nil, err
	}
	life, stop := context.WithCancel(c.Client.Ctx())
	var renewing sync.WaitGroup
	renewing.Go(func() { l.renew(life) })
	unlock = func() {
		stop()
		renewing.Wait()
		_ = l.release() // if that fails, the lease expires
	}

	host, _ := os.Hostname() // it is only for messages
	holder := fmt.Sprintf("the driver in process %d on %q", os.Getpid(), host)
	isFree := []clientv3.Cmp{lastWrittenAt(prefix, 0).WithPrefix()}
	stored, err := write(ctx, c.Client, isFree, clientv3.OpPut(fmt.Sprintf("%s%x", prefix, l.id), holder, clientv3.WithLease(l.id)))
	if err != nil || !stored {
		unlock()
		return nil, cmp.Or(err, errors.New("another driver is scanning"))
	}
	return unlock, nil
}

// A position says which announcement the key holds.
type position struct {
	sequence          uint64
	created, modified int64 // the revisions at which the key was first and last written
}

func positionOf(key *mvccpb.KeyValue, sequence uint64) position {
	return position{sequence, key.CreateRevision, key.ModRevision}
}

// isUnchanged is the condition that the key still holds the announcement at p.
func (c Coordinator) isUnchanged(p position) []clientv3.Cmp {
	return []clientv3.Cmp{lastWrittenAt(c.Name, p.modified)}
}

// load returns the latest state, and its position.
func (c Coordinator) load(ctx context.Context) (migrate.State, position, error) {
	found, err := c.read(ctx, clientv3.OpGet(c.Name), clientv3.OpGet(c.Name+notesSuffix), clientv3.OpGet(c.Name+restoredSuffix))
	if err != nil {
		return migrate.State{}, position{}, err
	}
	state, err := savedmove.Decode(valueOf(found[0]), valueOf(found[1]), c.loadTable)
	if err == nil {
		err = checkNotRestored(state.Sequence, valueOf(found[2]))
	}
	if err != nil {
		return migrate.State{}, position{}, err
	}
	return state, positionOf(found[0][0], state.Sequence), nil
}

// latest returns the key's position. It fetches the tables only if the notes were not
// written with them.
func (c Coordinator) latest(ctx context.Context) (position, error) {
	found, err := c.read(ctx, clientv3.OpGet(c.Name, clientv3.WithKeysOnly()), clientv3.OpGet(c.Name+notesSuffix), clientv3.OpGet(c.Name+restoredSuffix))
	if err != nil {
		return position{}, err
	}
	key, notes, restored := found[0][0], found[1], valueOf(found[2])
	if len(notes) > 0 && notes[0].ModRevision == key.ModRevision {
		saved, err := savedmove.DecodeNotes(valueOf(notes))
		return positionOf(key, saved.Sequence), cmp.Or(err, checkNotRestored(saved.Sequence, restored))
	}
	if found, err = c.read(ctx, clientv3.OpGet(c.Name)); err != nil {
		return position{}, err
	}
	move, err := savedmove.DecodeMove(valueOf(found[0]))
	return positionOf(found[0][0], move.Sequence), cmp.Or(err, checkNotRestored(move.Sequence, restored))
}

// read does the gets in one step. The first is for the key called Name, which must exist.
func (c Coordinator) read(ctx context.Context, gets ...clientv3.Op) (found [][]*mvccpb.KeyValue, err error) {
	if found, err = c.readAny(ctx, gets...); err == nil && len(found[0]) == 0 {
		return nil, fmt.Errorf("%w: %w", locus.ErrInvalidState, errMissing)
	}
	return found, err
}

// readAny does the gets in one step.
func (c Coordinator) readAny(ctx context.Context, gets ...clientv3.Op) (found [][]*mvccpb.KeyValue, err error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	reply, err := hedged(ctx, transaction(c.Client, nil, gets...))
	if err != nil {
		return nil, fmt.Errorf("cannot read it: %w", err)
	}
	for _, response := range reply.Responses {
		found = append(found, response.GetResponseRange().Kvs)
	}
	return found, nil
}

// valueOf returns nil only if nothing was found.
func valueOf(found []*mvccpb.KeyValue) []byte {
	if len(found) == 0 {
		return nil
	}
	if found[0].Value == nil {
		return []byte{}
	}
	return found[0].Value
}

// store writes s if the conditions hold, unless processes could not load it. Nothing is stored
// over a restored state except by Recover, so any note of a restore is out of date, and goes.
func (c Coordinator) store(ctx context.Context, conditions []clientv3.Cmp, s migrate.State) (stored bool, err error) {
	move, notes, _, err := savedmove.Encode(s, c.loadTable)
	if err != nil {
		return false, err
	}
	return write(ctx, c.Client, conditions,
		clientv3.OpPut(c.Name, string(move)), clientv3.OpPut(c.Name+notesSuffix, string(notes)), clientv3.OpDelete(c.Name+restoredSuffix))
}

func (c Coordinator) loadTable(saved []byte) (locus.Cluster, error) {
	load := c.LoadTable
	if load == nil {
		load = algorithm.Load
	}
	table, err := load(saved)
	if err != nil {
		return nil, fmt.Errorf("LoadTable refuses it: %w", err)
	}
	return table, nil
}

func (c Coordinator) ttl() time.Duration {
	return (cmp.Or(c.TTL, 10*time.Second) + time.Second - 1).Truncate(time.Second)
}

func (c Coordinator) check() error {
	switch {
	case c.Client == nil || c.Name == "":
		return fmt.Errorf("%w: the Coordinator's Client is nil or its Name is empty; set both", locus.ErrInvalidConfig)
	case c.TTL < 0 || c.TTL > 24*time.Hour:
		return fmt.Errorf("%w: TTL is %v; give up to a day, or 0 for the default", locus.ErrInvalidConfig, c.TTL)
	case c.Client.Ctx().Err() != nil:
		return fmt.Errorf("%w: the client is closed; keep it open while it is in use", locus.ErrInvalidConfig)
	}
	return nil
}
