package redisstore

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/locushash/locus/internal/testkit/movebench"
	"github.com/locushash/locus/migrate"
)

func BenchmarkMove(b *testing.B) {
	movebench.Subject{
		Start: func(b *testing.B) (migrate.BatchStore, []string) {
			c := startCluster(b, 4, "--appendfsync", "always", "--auto-aof-rewrite-percentage", "0")
			return c.Store, c.nodes
		},
		Value:   func(i int) []byte { return fmt.Appendf(nil, "%100d", i) },
		Offline: moveOffline,
	}.Run(b)
}

// moveOffline uses SCAN and pipelines, with no script.
func moveOffline(ctx context.Context, store migrate.BatchStore, node string, owner func(string) string) error {
	source, _ := store.(*Store).client(node)
	for cursor := uint64(0); ; {
		keys, next, err := source.Scan(ctx, cursor, "k:*", 1000).Result()
		if err != nil {
			return err
		}
		reads := source.Pipeline()
		var moving, owners []string
		var fields []*redis.SliceCmd
		for _, key := range keys {
			if to := owner(strings.TrimPrefix(key, "k:")); to != node {
				moving, owners, fields = append(moving, key), append(owners, to), append(fields, reads.HMGet(ctx, key, "version", "value"))
			}
		}
		if _, err := reads.Exec(ctx); err != nil {
			return err
		}
		writes := map[string]redis.Pipeliner{}
		for i, to := range owners {
			if writes[to] == nil {
				target, _ := store.(*Store).client(to)
				writes[to] = target.TxPipeline() // so that the server syncs its log once
			}
			writes[to].HSet(ctx, moving[i], "version", fields[i].Val()[0], "value", fields[i].Val()[1])
		}
		for _, pipeline := range writes {
			if _, err := pipeline.Exec(ctx); err != nil {
				return err
			}
		}
		if len(moving) > 0 {
			err = source.Del(ctx, moving...).Err()
		}
		if cursor = next; cursor == 0 || err != nil {
			return err
		}
	}
}
