package etcdstate

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/locushash/locus"
)

// withLeader makes a request that a member with no leader must refuse at once, and repeats it
// while it is refused, so that it goes to the next member. Otherwise a member that is cut off
// holds each request until its own timeout. A refused request has had no effect.
func withLeader[T any](ctx context.Context, request func(context.Context) (T, error)) (T, error) {
	for {
		reply, err := request(clientv3.WithRequireLeader(ctx))
		if !errors.Is(err, rpctypes.ErrNoLeader) {
			return reply, err
		}
		if ended := sleep(ctx, 25*time.Millisecond); ended != nil {
			return reply, ended
		}
	}
}

// hedged is withLeader for a request that may safely take effect twice. While there is no answer
// it sends the request again, at growing intervals, and returns the first answer that comes.
//
// The client sends requests to each member in turn, even one that is frozen, unless keepalive has
// closed its connection. Earlier attempts are left running, in case the request is only slow.
func hedged[T any](ctx context.Context, request func(context.Context) (T, error)) (T, error) {
	type answer struct {
		reply T
		err   error
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	first := make(chan answer, 1)
	for delay := 200 * time.Millisecond; ; delay = min(2*delay, time.Minute) {
		go func() {
			reply, err := withLeader(ctx, request)
			select {
			case first <- answer{reply, err}:
			default:
			}
		}()
		select {
		case a := <-first:
			return a.reply, a.err
		case <-time.After(delay):
		}
	}
}

// transaction returns a request that does the operations in one step, if the conditions hold.
func transaction(client *clientv3.Client, conditions []clientv3.Cmp, ops ...clientv3.Op) func(context.Context) (*clientv3.TxnResponse, error) {
	return func(ctx context.Context) (*clientv3.TxnResponse, error) {
		return client.Txn(ctx).If(conditions...).Then(ops...).Commit()
	}
}

// lastWrittenAt is the condition that key was last written at revision, or for 0, is missing.
func lastWrittenAt(key string, revision int64) clientv3.Cmp {
	return clientv3.Compare(clientv3.ModRevision(key), "=", revision)
}

// write makes changes in one step if the conditions hold, and reports whether they did. It is
// hedged, so the conditions must make a late repeat harmless. A repeat can also make it report
// false although the changes were made.
func write(ctx context.Context, client *clientv3.Client, conditions []clientv3.Cmp, changes ...clientv3.Op) (stored bool, err error) {
	reply, err := hedged(ctx, transaction(client, conditions, changes...))
	return outcome(reply, err, changes...)
}

// outcome interprets the answer to a transaction that writes.
func outcome(reply *clientv3.TxnResponse, err error, puts ...clientv3.Op) (stored bool, _ error) {
	switch {
	case err == nil:
		return reply.Succeeded, nil
	// gRPC refuses the largest messages before etcd sees them, with no error value of its own.
	case errors.Is(err, rpctypes.ErrRequestTooLarge) || strings.Contains(err.Error(), "message larger than max"):
		size := 0
		for _, put := range puts {
			size += len(put.ValueBytes())
		}
		return false, fmt.Errorf("%w: state of %d bytes is more than etcd accepts, 1.5 MiB by default; "+
			"use a smaller table, or raise etcd's --max-request-bytes and the client's MaxCallSendMsgSize: %w", locus.ErrLimit, size, err)
	default:
		return false, fmt.Errorf("cannot write it: %w", err)
	}
}

// sleep waits for d, or until ctx ends.
func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err()
}
