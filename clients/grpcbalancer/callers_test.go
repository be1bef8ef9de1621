package grpcbalancer

// What must not eject a healthy backend, and what is logged when one goes out.

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/grpclog"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/locushash/locus/internal/testkit"
)

const recipe = `, "ejection": {"keys": 3, "deadlines": false, "for": "1h"}`

// A logBook keeps gRPC's warnings.
type logBook struct {
	mu   sync.Mutex
	text strings.Builder
}

var warnings logBook

func init() { grpclog.SetLoggerV2(grpclog.NewLoggerV2(io.Discard, &warnings, io.Discard)) }

func (b *logBook) Write(line []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(line)
}

func (b *logBook) eventuallyHas(t *testing.T, words string) {
	t.Helper()
	eventually(t, func() error {
		b.mu.Lock()
		defer b.mu.Unlock()
		if !strings.Contains(b.text.String(), words) {
			return fmt.Errorf("the log lacks %q", words)
		}
		return nil
	})
}

func (c *client) hasNoFailures() {
	c.t.Helper()
	for _, stat := range c.backends().pool.Stats() {
		if stat.Failures > 0 {
			c.t.Errorf("%s has %d failures", stat.Name, stat.Failures)
		}
	}
}

func TestAPoisonKeyEjectsNobody(t *testing.T) {
	servers := append(newServers(t, 4), newServer(t, "logged"))
	c := dial(t, retryingConfig(recipe), servers)
	c.eventuallyRoutes(placement(t, defaultAlgorithm, servers))
	for _, s := range servers {
		s.setFault(func(ctx context.Context) error {
			if metadata.ValueFromIncomingContext(ctx, "poison") != nil {
				return status.Error(codes.Unavailable, "poisoned")
			}
			return nil
		})
	}
	for _, keyed := range []context.Context{c.keyed("poison"), WithKey(c.ctx, "")} {
		for range 20 {
			// If the last refusal comes before the request is sent, gRPC gives EOF and hides the status.
			_, err := c.call(metadata.AppendToOutgoingContext(keyed, "poison", "1"))
			if status.Code(err) != codes.Unavailable && !errors.Is(err, io.EOF) {
				t.Fatal(err)
			}
		}
		c.routes(placement(t, defaultAlgorithm, servers))
	}

	sick := servers[4]
	unavailable(1, 1)(sick)
	c.routes(placement(t, defaultAlgorithm, servers, sick))
	if ejected := c.ejected(); !slices.Equal(ejected, []string{sick.name}) {
		t.Errorf("%q are ejected", ejected)
	}
	warnings.eventuallyHas(t, `backend "logged" is out: ejected for 1h0m0s, after 5 failures in a row: `)
	servers[4] = newServer(t, sick.name)
	testkit.Must(t, c.update("", servers))
	warnings.eventuallyHas(t, `backend "logged" is back: no longer ejected`)
	c.eventuallyRoutes(placement(t, defaultAlgorithm, servers))
	servers[4].kill()
	warnings.eventuallyHas(t, `backend "logged" is out: down`)
}

func TestDeadlinesCanBeIgnored(t *testing.T) {
	servers := newServers(t, 3)
	c := dial(t, policyConfig(recipe), servers)
	c.eventuallyRoutes(placement(t, defaultAlgorithm, servers))
	for _, key := range someKeys[:20] {
		ctx, cancel := context.WithTimeout(c.keyed(key), 5*time.Millisecond)
		err := c.Invoke(ctx, method, wrapperspb.String("hang"), new(wrapperspb.StringValue))
		if cancel(); status.Code(err) != codes.DeadlineExceeded {
			t.Fatal(err)
		}
		ctx, cancel = context.WithTimeout(c.keyed(key), 5*time.Millisecond)
		if quiet, err := c.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, method); err == nil {
			_ = quiet.RecvMsg(new(wrapperspb.StringValue)) // it ends at the deadline
		}
		cancel()
	}
	c.hasNoFailures()
}

// A deafConn loses what the client writes once its flag is set, as if the server had frozen.
type deafConn struct {
	net.Conn
	isDeaf *atomic.Bool
}

func (c deafConn) Write(p []byte) (int, error) {
	if c.isDeaf.Load() {
		return len(p), nil
	}
	return c.Conn.Write(p)
}

func TestKeepaliveFindsAHungBackend(t *testing.T) {
	t.Parallel()
	servers := newServers(t, 3)
	var isHung atomic.Bool
	c := dial(t, policyConfig(recipe), servers,
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 10 * time.Second, Timeout: 2 * time.Second}),
		grpc.WithContextDialer(func(ctx context.Context, address string) (net.Conn, error) {
			conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
			if err == nil && address == servers[0].address {
				conn = deafConn{conn, &isHung}
			}
			return conn, err
		}))
	place := placement(t, defaultAlgorithm, servers)
	c.eventuallyRoutes(place)
	isHung.Store(true)
	c.waits(c.keyed(keyOwnedBy(t, servers[0], place)))
	c.eventuallyRoutes(placement(t, defaultAlgorithm, servers, servers[0]))
}

func TestStreamsOfAReplacedServerDoNotCount(t *testing.T) {
	servers := newServers(t, 3)
	c := dial(t, policyConfig(`, "ejection": {"for": "1h"}`), servers)
	place := placement(t, defaultAlgorithm, servers)
	c.eventuallyRoutes(place)
	var streams []grpc.ClientStream
	for range 8 {
		stream, _ := c.open(c.keyed(keyOwnedBy(t, servers[0], place)))
		streams = append(streams, stream)
	}
	backend, _ := c.backends().pool.Get(keyOwnedBy(t, servers[0], place))
	first := backend.connection()
	old, _ := servers[0].current()
	servers[0].start()
	go old.GracefulStop()
	eventually(t, func() error {
		if now := backend.connection(); now == nil || now == first {
			return fmt.Errorf("%s has no new connection", backend.name)
		}
		return nil
	})

	old.Stop()
	for _, stream := range streams {
		if err := stream.RecvMsg(new(wrapperspb.StringValue)); status.Code(err) != codes.Unavailable {
			t.Errorf("an old stream ended with %v", err)
		}
	}
	c.hasNoFailures()
	c.routes(place)
}

// A closingConn is a connection on which the test can speak for the server.
type closingConn struct {
	deafConn
	fromServer *io.PipeReader
	toClient   *io.PipeWriter
}

func newClosingConn(conn net.Conn) closingConn {
	c := closingConn{deafConn: deafConn{conn, new(atomic.Bool)}}
	c.fromServer, c.toClient = io.Pipe()
	go func() {
		_, err := io.Copy(c.toClient, conn)
		c.toClient.CloseWithError(err)
	}()
	return c
}

func (c closingConn) Read(p []byte) (int, error) { return c.fromServer.Read(p) }

// goAway sends a graceful GOAWAY frame which says that no stream was processed (RFC 9113, section 6.8).
func (c closingConn) goAway() error {
	const length, frameType = 8, 7
	_, err := c.toClient.Write(append([]byte{0, 0, length, frameType, 0, 0, 0, 0, 0}, make([]byte, length)...))
	return err
}

func TestCallsThatCrossAGoAwayDoNotCount(t *testing.T) {
	servers := newServers(t, 3)
	var latest atomic.Pointer[closingConn]
	c := dial(t, policyConfig(`, "ejection": {"for": "1h"}`), servers,
		grpc.WithContextDialer(func(ctx context.Context, address string) (net.Conn, error) {
			conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
			if err != nil || address != servers[0].address {
				return conn, err
			}
			closing := newClosingConn(conn)
			latest.Store(&closing)
			return closing, nil
		}))
	place := placement(t, defaultAlgorithm, servers)
	key := keyOwnedBy(t, servers[0], place)
	for range 10 {
		c.eventuallyRoutes(place)
		conn := latest.Load()
		conn.isDeaf.Store(true)
		var results []func() (string, error)
		for range 8 {
			results = append(results, c.callInBackground(c.keyed(key)))
		}
		time.Sleep(20 * time.Millisecond) // if the calls start later, the test proves less, but still passes
		testkit.Must(t, conn.goAway())
		for _, result := range results {
			if got := testkit.Value(result())(t); got != servers[0].address {
				t.Fatalf("a call moved to %s", got)
			}
		}
	}
	c.hasNoFailures()
}
