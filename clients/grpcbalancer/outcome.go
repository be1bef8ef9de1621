package grpcbalancer

// What the end of an attempt says about its backend, and about where a retry should go.

import (
	"context"
	"errors"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc/balancer"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

type outcome int

const (
	unknown outcome = iota // the attempt says nothing about its backend
	success
	failure
	maybeFailure // its status is hidden, so it counts as a failure only if it is retried
)

// outcomeOf judges an attempt of the call with this context. Any answer but UNAVAILABLE shows
// that the backend works. A hung one gives no answer before the deadline, but nor does a
// healthy one if the deadline is short, or the stream is quiet.
func outcomeOf(ctx context.Context, done balancer.DoneInfo, ignoreDeadline bool) outcome {
	code := status.Code(done.Err)
	switch {
	case !done.BytesSent, crossedGoAway(done): // the connection was closing, and gRPC picks again
		return unknown
	case code == codes.Unavailable, !ignoreDeadline && !done.BytesReceived && isPastDeadline(ctx):
		return failure
	case code == codes.OK && done.Trailer["content-type"] != nil:
		// The answer was a status alone. If it came before the request had been sent, gRPC
		// passes on no error, whatever the status was.
		return maybeFailure
	case code == codes.Canceled, code == codes.DeadlineExceeded, !done.BytesReceived:
		return unknown
	}
	return success
}

// crossedGoAway reports whether the attempt was sent just as its server began a graceful shutdown of
// the connection. gRPC sends it again, and tells a picker of this only in the status's message.
func crossedGoAway(done balancer.DoneInfo) bool {
	if done.BytesReceived || status.Code(done.Err) != codes.Unavailable {
		return false
	}
	return strings.Contains(status.Convert(done.Err).Message(), "draining")
}

func isPastDeadline(ctx context.Context) bool {
	deadline, ok := ctx.Deadline()
	return ok && !time.Now().Before(deadline)
}

var errHiddenStatus = errors.New("a call was refused before its request was sent, and was retried")

// failedAttempts remembers the backends that have failed each call, until that call ends.
// It is safe for concurrent use.
//
// gRPC does not tell a picker that a pick is a retry. But it gives each call a context of its
// own to cancel, and derives those of the attempts from it, so they share a Done channel.
type failedAttempts struct {
	byCall sync.Map // from a Done channel to a *callFailures
}

// callFailures are one call's. Its attempts are never concurrent.
type callFailures struct {
	backends   []string
	unreported bool // the last is a maybeFailure
}

// of returns the call's failures, or nil if it has had none.
func (f *failedAttempts) of(ctx context.Context) *callFailures {
	stored, _ := f.byCall.Load(ctx.Done())
	call, _ := stored.(*callFailures)
	return call
}

// add records an attempt whose outcome was failure or maybeFailure.
func (f *failedAttempts) add(ctx context.Context, backend string, o outcome) {
	done, call := ctx.Done(), f.of(ctx)
	if done == nil || ctx.Err() != nil {
		return
	}
	if call == nil {
		call = new(callFailures)
		f.byCall.Store(done, call)
		context.AfterFunc(ctx, func() { f.byCall.Delete(done) })
	}
	call.backends, call.unreported = append(call.backends, backend), o == maybeFailure
}
