package etcdstate

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/locushash/locus"
)

// Errors are wrapped with the key's name; test for them with [errors.Is]. Damaged state is
// [locus.ErrInvalidState], and state too large for etcd is [locus.ErrLimit].
var (
	// ErrNotFound reports a key that was never created, or has been deleted.
	ErrNotFound = errors.New("the key does not exist")
	// ErrExists reports that Create found the key there already.
	ErrExists = errors.New("the key exists")
	// ErrRestored reports that etcd has lost changes that a follower or a [Process] had seen, as
	// it does when it is restored from a snapshot. See [Coordinator.Recover].
	ErrRestored = errors.New("etcd has gone back to an earlier revision")
)

var errMissing = fmt.Errorf("%w; check its name, or store the last good state with Create", ErrNotFound)

// State is what a Key can hold: a pointer to one of locus's balancers, to a [MigrationState], or to
// a type of your own with these methods. UnmarshalJSON must replace the whole state, and
// refuse any that is damaged.
type State[S any] interface {
	json.Marshaler
	json.Unmarshaler
	Clone() S
}

// A Key is an etcd key that holds a state of type S. It is safe for concurrent use. If etcd
// cannot be reached, its methods wait until their context ends.
type Key[S State[S]] struct {
	client   *clientv3.Client
	name     string
	template S
	interval time.Duration // between a follower's checks
}

// New returns the key with the given name. It does not contact etcd.
//
// State is loaded into clones of template, which decides its type and nothing else but
// a custom hash. Pass new(partitions.Balancer), for example, or a balancer made with your
// Config.Hash.
func New[S State[S]](client *clientv3.Client, name string, template S) *Key[S] {
	return &Key[S]{client: client, name: name, template: cloneOrNew(template), interval: checkInterval}
}

// Create stores the first state. If the key exists, it changes nothing and returns
// [ErrExists].
func (k *Key[S]) Create(ctx context.Context, state S) (err error) {
	defer addName(k.name, &err)
	if err := k.check(); err != nil {
		return err
	}
	data, err := k.encode(state)
	if err != nil {
		return err
	}
	stored, err := k.putIf(ctx, 0, data)
	if err == nil && !stored {
		return fmt.Errorf("%w; change it with Update", ErrExists)
	}
	return err
}

// Load returns the current state, which the caller owns.
func (k *Key[S]) Load(ctx context.Context) (state S, err error) {
	defer addName(k.name, &err)
	if err := k.check(); err != nil {
		return state, err
	}
	e, err := k.get(ctx)
	if err != nil {
		return state, err
	}
	return k.decode(e.value)
}

// Update loads the state, calls edit on it, and stores the result unless another writer
// came first. In that case it starts again, so edit should do nothing but change its
// argument. If edit fails or changes nothing, nothing is stored.
//
// Update never starts from an empty state: a missing key is [ErrNotFound], and damaged state
// is an error too. To recover, delete the key and call Create with a copy that you trust.
//
// If the connection or ctx fails during the write, the change may be stored anyway, even after
// a later Load has shown the old state. So give an edit that must not be repeated a guard, as
// in the example: it splits the table only if that still has the old number of partitions.
func (k *Key[S]) Update(ctx context.Context, edit func(S) error) (err error) {
	defer addName(k.name, &err)
	if err := k.check(); err != nil {
		return err
	}
	if edit == nil {
		return fmt.Errorf("%w: edit is nil; pass a function that changes the state", locus.ErrInvalidConfig)
	}
	for {
		e, err := k.get(ctx)
		if err != nil {
			return err
		}
		data, err := k.edited(e.value, edit)
		if err != nil || bytes.Equal(data, e.value) {
			return err
		}
		if err := k.checkNotTakenOver(ctx); err != nil {
			return err
		}
		if stored, err := k.putIf(ctx, e.modified, data); err != nil || stored {
			return err
		}
	}
}

// edited returns the saved form of what edit makes of the state in data.
func (k *Key[S]) edited(data []byte, edit func(S) error) ([]byte, error) {
	old, err := k.decode(data)
	if err != nil {
		return nil, err
	}
	next := old.Clone()
	if err := edit(next); err != nil {
		return nil, err
	}
	encoded, err := k.encode(next)
	from, isMove := any(old).(anyMove)
	if err != nil || !isMove || bytes.Equal(encoded, data) {
		return encoded, err
	}
	to := any(next).(anyMove)
	if err := checkChange(from, to); err != nil {
		return nil, err
	}
	*to.sequence() = *from.sequence() + 1
	return next.MarshalJSON()
}

// checkNotTakenOver refuses to change a move that a [Coordinator] has taken over. Taking it
// over writes this key too, so an Update cannot slip in between.
func (k *Key[S]) checkNotTakenOver(ctx context.Context) error {
	if _, isMove := any(k.template).(anyMove); !isMove {
		return nil
	}
	reply, err := hedged(ctx, transaction(k.client, nil, clientv3.OpGet(k.name+notesSuffix, clientv3.WithCountOnly())))
	switch {
	case errors.Is(err, rpctypes.ErrPermissionDenied):
		return nil // its user was given this key alone
	case err != nil:
		return fmt.Errorf("cannot read it: %w", err)
	case reply.Responses[0].GetResponseRange().Count > 0:
		return fmt.Errorf("%w: a Coordinator has taken it over; change it with a migrate.Driver", locus.ErrInvalidConfig)
	}
	return nil
}

// An entry is the answer to one read of the key.
type entry struct {
	value    []byte
	modified int64 // the revision at which the key was last written
	revision int64 // etcd's, at the time of the read; set even if the key is missing
}

// get reads the key through etcd's leader, so that the answer is never stale.
func (k *Key[S]) get(ctx context.Context, options ...clientv3.OpOption) (entry, error) {
	reply, err := hedged(ctx, func(ctx context.Context) (*clientv3.GetResponse, error) {
		return k.client.Get(ctx, k.name, options...)
	})
	if err != nil {
		return entry{}, fmt.Errorf("cannot read it: %w", err)
	}
	e := entry{revision: reply.Header.Revision}
	if len(reply.Kvs) == 0 {
		return e, errMissing
	}
	e.value, e.modified = reply.Kvs[0].Value, reply.Kvs[0].ModRevision
	return e, nil
}

// putIf stores data if the key was last written at the given revision. A missing key has
// revision 0. It is not hedged, because Update would take a repeat's failure for another writer's
// success, and make its edit twice.
func (k *Key[S]) putIf(ctx context.Context, modified int64, data []byte) (stored bool, err error) {
	put := clientv3.OpPut(k.name, string(data))
	reply, err := withLeader(ctx, transaction(k.client, []clientv3.Cmp{lastWrittenAt(k.name, modified)}, put))
	return outcome(reply, err, put)
}

// encode returns the saved form of state, unless followers could not load it.
func (k *Key[S]) encode(state S) ([]byte, error) {
	if isNil(state) {
		return nil, fmt.Errorf("%w: the state is nil; pass a balancer or a MigrationState", locus.ErrInvalidConfig)
	}
	data, err := state.MarshalJSON()
	if err != nil {
		return nil, err
	}
	_, err = k.decode(data)
	return data, err
}

func (k *Key[S]) decode(data []byte) (S, error) {
	state := k.template.Clone()
	if err := state.UnmarshalJSON(data); err != nil {
		var none S
		return none, err
	}
	return state, nil
}

func (k *Key[S]) check() error {
	if k.client == nil || k.name == "" {
		return fmt.Errorf("%w: the client is nil or the name is empty; pass both to New", locus.ErrInvalidConfig)
	}
	return nil
}

// addName puts a key's name in front of an error, if there is one.
func addName(name string, err *error) {
	if *err != nil {
		*err = fmt.Errorf("etcdstate: %q: %w", name, *err)
	}
}

func isNil[S State[S]](state S) bool {
	v := reflect.ValueOf(state)
	return v.Kind() == reflect.Pointer && v.IsNil()
}

// cloneOrNew returns a clone of state, or for a nil pointer, a pointer to a zero value.
func cloneOrNew[S State[S]](state S) S {
	if isNil(state) {
		return reflect.New(reflect.TypeOf(state).Elem()).Interface().(S)
	}
	return state.Clone()
}
