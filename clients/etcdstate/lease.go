package etcdstate

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// A lease is an etcd lease that knows how long it is sure to last.
//
// etcd counts its time from when a renewal arrives, so counting from when that was sent is
// safe however late the answer comes. The client's own KeepAlive does not tell when that was.
type lease struct {
	client *clientv3.Client
	id     clientv3.LeaseID
	ttl    time.Duration
	until  atomic.Pointer[time.Time]
}

func newLease(ctx context.Context, c Coordinator) (*lease, error) {
	sent := time.Now()
	reply, err := hedged(ctx, func(ctx context.Context) (*clientv3.LeaseGrantResponse, error) {
		return c.Client.Grant(ctx, int64(c.ttl().Seconds())) // a spare lease holds no key, and expires
	})
	if err != nil {
		return nil, fmt.Errorf("cannot get a lease: %w", err)
	}
	l := &lease{client: c.Client, id: reply.ID, ttl: c.ttl()}
	l.extend(sent)
	return l, nil
}

// extend records that a request sent at the given time has renewed the lease. It leaves a
// margin for clocks that run at different rates.
func (l *lease) extend(sent time.Time) {
	until := sent.Add(l.ttl - l.ttl/5)
	l.until.Store(&until)
}

// isHeld asks both clocks: the monotonic one may stop while the machine is suspended, and
// the wall clock may be set back.
func (l *lease) isHeld() bool {
	now, until := time.Now(), *l.until.Load()
	return now.Before(until) && now.Round(0).Before(until.Round(0))
}

// renew keeps the lease going until ctx ends, or etcd says that it has expired.
func (l *lease) renew(ctx context.Context) {
	renewUntilFailure := l.renewOverOneStream
	if l.client.ActiveConnection() == nil { // as in the client of an embedded etcd
		renewUntilFailure = l.renewThroughClient
	}
	for {
		if expired := renewUntilFailure(ctx); expired || sleep(ctx, l.ttl/50) != nil {
			return
		}
	}
}

// renewOverOneStream renews the lease until that fails, and reports whether it has expired.
// It holds its stream open, because the client logs in again for each new one.
func (l *lease) renewOverOneStream(ctx context.Context) (expired bool) {
	interval := l.ttl / 5
	ctx, cancel := context.WithCancel(clientv3.WithRequireLeader(ctx))
	defer cancel()
	// A member that has gone silent is given up in time to try another.
	giveUp := time.AfterFunc(interval, cancel)
	defer giveUp.Stop()
	stream, err := clientv3.RetryLeaseClient(l.client).LeaseKeepAlive(ctx)
	for err == nil {
		sent := time.Now()
		if stream.Send(&etcdserverpb.LeaseKeepAliveRequest{ID: int64(l.id)}) != nil {
			break
		}
		var reply *etcdserverpb.LeaseKeepAliveResponse
		if reply, err = stream.Recv(); err != nil {
			break
		}
		if reply.TTL <= 0 {
			return true
		}
		l.extend(sent)
		giveUp.Stop()
		err = sleep(ctx, interval)
		giveUp.Reset(interval)
	}
	return false
}

// renewThroughClient is renewOverOneStream for a client that has no connection of its own.
func (l *lease) renewThroughClient(ctx context.Context) (expired bool) {
	interval := l.ttl / 5
	for {
		sent := time.Now()
		attempt, cancel := context.WithTimeout(clientv3.WithRequireLeader(ctx), interval)
		_, err := l.client.KeepAliveOnce(attempt, l.id)
		cancel()
		if err != nil {
			return errors.Is(err, rpctypes.ErrLeaseNotFound)
		}
		l.extend(sent)
		if sleep(ctx, interval) != nil {
			return false
		}
	}
}

// release stops trusting the lease, and then revokes it. Nothing may be renewing it.
func (l *lease) release() error {
	l.until.Store(new(time.Time))
	ctx, cancel := context.WithTimeout(context.Background(), min(l.ttl, checkTimeout))
	defer cancel()
	if err := revoke(ctx, l.client, l.id); err != nil {
		return fmt.Errorf("etcdstate: cannot revoke the lease, so it will last up to %v: %w", l.ttl, err)
	}
	return nil
}

// revoke ends a lease. It is no error if the lease has ended already.
func revoke(ctx context.Context, client *clientv3.Client, id clientv3.LeaseID) error {
	_, err := hedged(ctx, func(ctx context.Context) (*clientv3.LeaseRevokeResponse, error) { return client.Revoke(ctx, id) })
	if errors.Is(err, rpctypes.ErrLeaseNotFound) {
		return nil
	}
	return err
}
