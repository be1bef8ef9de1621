//go:build unix

package redisstore

// What the processes ask of the store, as the manual does it.

import (
	"context"
	"errors"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/locushash/locus/clients/etcdstate"
	"github.com/locushash/locus/clients/redisstore"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/partitions"
)

func dial(node string) *redis.Client { return redis.NewClient(&redis.Options{Addr: node}) }

func newStore() *redisstore.Store { return redisstore.New(dial) }

func write(ctx context.Context, p *etcdstate.Process, s migrate.Store, key string, value []byte) error {
	return p.Do(func(routes migrate.Routes) error {
		return routes.Write(ctx, s, migrate.Record{Key: key, Value: value, Version: uint64(time.Now().UnixNano())})
	})
}

func read(ctx context.Context, p *etcdstate.Process, s migrate.Store, key string) (record migrate.Record, err error) {
	err = p.Do(func(routes migrate.Routes) (err error) {
		record, err = routes.Read(ctx, s, key)
		return err
	})
	return record, err
}

func create(ctx context.Context, c etcdstate.Coordinator, nodes ...string) error {
	table := new(partitions.Balancer)
	if err := table.Add(nodes...); err != nil {
		return err
	}
	return c.Create(ctx, migrate.Placement{Table: table, Replicas: 3})
}

func grow(ctx context.Context, driver migrate.Driver, nodes ...string) (migrate.Result, error) {
	return driver.Move(ctx, func(next *migrate.Placement) error { return next.Table.Add(nodes...) })
}

// dropMarkers leaves no margin, because the processes share a clock.
func dropMarkers(ctx context.Context, s *redisstore.Store, result migrate.Result) (err error) {
	for _, node := range result.Nodes {
		err = errors.Join(err, s.DropMarkers(ctx, node, uint64(result.DropMarkersBefore.UnixNano())))
	}
	return err
}
