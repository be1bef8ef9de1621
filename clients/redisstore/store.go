package redisstore

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/redis/go-redis/v9"

	"github.com/locushash/locus"
	"github.com/locushash/locus/migrate"
)

// A Store is a [migrate.BatchStore] over Redis servers. Make one with [New]. It is safe for
// concurrent use. A record whose Value is nil is a deletion marker. An empty Value that is not nil
// is an ordinary value.
type Store struct {
	dial func(node string) *redis.Client

	mu      sync.Mutex
	clients map[string]*redis.Client // nil once the Store is closed
}

var _ migrate.BatchStore = (*Store)(nil)

// New returns a Store that calls dial once per node, on first use, and then owns that client.
// dial should return at once, as redis.NewClient does. It must know every node that a later move
// adds, which is simplest if a node's name is its address. If it returns nil, the call that needed
// the node fails, and the next one asks again.
func New(dial func(node string) *redis.Client) *Store {
	return &Store{dial: dial, clients: map[string]*redis.Client{}}
}

func (s *Store) client(node string) (*redis.Client, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.dial == nil:
		return nil, fmt.Errorf("redisstore: %w: the Store has no dial function; pass one to New", locus.ErrInvalidConfig)
	case s.clients == nil:
		return nil, fmt.Errorf("redisstore: %w: the Store is closed; keep it open while it is in use", locus.ErrInvalidConfig)
	case s.clients[node] != nil:
		return s.clients[node], nil
	}
	client := s.dial(node)
	if client == nil {
		return nil, fmt.Errorf("redisstore: %w: dial gave no client for %q; make it return one for every node", locus.ErrInvalidNode, node)
	}
	s.clients[node] = client
	return client, nil
}

// Init claims a server for the node. Call it once, before the node's first use, and again after
// it has lost its data. Every other method fails on a server that has not been claimed, so one that
// restarts empty is not believed, and reads go to another holder.
//
// For that reason, do not call Init whenever your program starts. After a loss, call
// [migrate.Driver.MarkLost] first, then Init, and then [migrate.Driver.BringBack].
//
// Init keeps any records that the server has, and repeating it changes nothing. It refuses a server
// that belongs to another node. It also refuses one whose settings would lose data, as the package
// comment lists them, unless the server does not let it read those.
func (s *Store) Init(ctx context.Context, node string) error {
	if err := s.checkSettings(ctx, node); err != nil {
		return err
	}
	_, err := s.run(ctx, node, claimScript, nil)
	return err
}

func (s *Store) checkSettings(ctx context.Context, node string) error {
	appendOnly, err := s.setting(ctx, node, "appendonly")
	if err != nil {
		return err
	}
	policy, err := s.setting(ctx, node, "maxmemory-policy")
	if err != nil {
		return err
	}
	var problems []string
	if appendOnly == "no" {
		problems = append(problems, `it has "appendonly no", so a restart would lose writes and the fence: set "appendonly yes", with "appendfsync always" to survive a crash`)
	}
	if strings.HasPrefix(policy, "allkeys") {
		problems = append(problems, fmt.Sprintf(`it has "maxmemory-policy %s", so it could evict records and the fence: set "maxmemory-policy noeviction"`, policy))
	}
	if len(problems) > 0 {
		return fmt.Errorf("redisstore: %w: node %q cannot be used: %s", locus.ErrInvalidConfig, node, strings.Join(problems, "; "))
	}
	return nil
}

// setting returns one of the server's settings, or "" if the server does not allow CONFIG.
func (s *Store) setting(ctx context.Context, node, name string) (string, error) {
	client, err := s.client(node)
	if err != nil {
		return "", err
	}
	reply, err := untilDone(ctx, func() *redis.MapStringStringCmd { return client.ConfigGet(ctx, name) })
	switch {
	case redis.HasErrorPrefix(err, "NOPERM"), redis.HasErrorPrefix(err, "unknown"):
		return "", nil
	case err != nil:
		return "", explain(node, err)
	}
	return reply.Val()[name], nil
}

// Close closes the clients. Calls fail from then on.
func (s *Store) Close() (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for node, client := range s.clients {
		if failure := client.Close(); failure != nil && !errors.Is(failure, redis.ErrClosed) {
			err = errors.Join(err, explain(node, failure))
		}
	}
	s.clients = nil
	return err
}
