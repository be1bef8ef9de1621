package grpcbalancer

import (
	"context"
	"strings"

	"google.golang.org/grpc/metadata"
)

type contextKey struct{}

// WithKey returns a context whose calls are routed by key, which may be any string,
// even an empty one. It overrides the configured keyHeader, and is not sent to the server.
func WithKey(ctx context.Context, key string) context.Context {
	return context.WithValue(ctx, contextKey{}, key)
}

// callKey returns a call's key, or false if it has none.
func callKey(ctx context.Context, header string) (key string, ok bool) {
	if key, ok = ctx.Value(contextKey{}).(string); ok || header == "" {
		return key, ok
	}
	values := metadata.ValueFromOutgoingContext(ctx, header)
	return strings.Join(values, ","), len(values) > 0
}
