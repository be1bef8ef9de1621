package grpcbalancer

// What the end of an attempt says about its backend, and about where a retry should go.

import (
	"context"
	"slices"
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
)

// outcomeOf judges an attempt of the call with this context. Any answer but UNAVAILABLE shows
// that the backend works. A hung one gives no answer before the deadline.
func outcomeOf(ctx context.Context, done balancer.DoneInfo) outcome {
	code := status.Code(done.Err)
	switch {
	case !done.BytesSent: // the connection was closing, and gRPC picks again
		return unknown
	case code == codes.Unavailable, !done.BytesReceived && isPastDeadline(ctx):
		return failure
	case code == codes.Canceled, code == codes.DeadlineExceeded, !done.BytesReceived:
		return unknown
	}
	return success
}

func isPastDeadline(ctx context.Context) bool {
	deadline, ok := ctx.Deadline()
	return ok && !time.Now().Before(deadline)
}

// failedAttempts remembers the backends that have failed each call, until that call ends.
// It is safe for concurrent use.
//
// gRPC does not tell a picker that a pick is a retry. But it gives each call a context of its
// own to cancel, and derives those of the attempts from it, so they share a Done channel.
type failedAttempts struct {
	byCall sync.Map // from a Done channel to a []string
}

// of returns the backends that have failed the call, which the caller must not change.
func (f *failedAttempts) of(ctx context.Context) []string {
	stored, _ := f.byCall.Load(ctx.Done())
	names, _ := stored.([]string)
	return names
}

// add records a failure. One call's attempts are never concurrent.
func (f *failedAttempts) add(ctx context.Context, name string) {
	call, earlier := ctx.Done(), f.of(ctx)
	if call == nil || ctx.Err() != nil {
		return
	}
	f.byCall.Store(call, append(slices.Clip(earlier), name))
	if earlier == nil {
		context.AfterFunc(ctx, func() { f.byCall.Delete(call) })
	}
}
