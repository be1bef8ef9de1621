package redisstore

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/locushash/locus/clients/etcdstate"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/partitions"
)

// A store has a client for each node. A record is a hash, and an empty value marks a deletion.
type store map[string]*redis.Client

const (
	fence  = `return redis.call('SET', 'fence', math.max(ARGV[1], redis.call('GET', 'fence') or 0))`
	fenced = `if tonumber(ARGV[1]) < tonumber(redis.call('GET', 'fence') or 0) then return {err = 'fenced'} end `
	remove = fenced + `return redis.call('HGET', KEYS[1], 'version') == ARGV[2] and redis.call('DEL', KEYS[1]) or 0`
	put    = fenced + `if tonumber(redis.call('HGET', KEYS[1], 'version') or 0) >= tonumber(ARGV[2]) then return 0 end
		if ARGV[3] == '' then redis.call('ZADD', 'markers', ARGV[2], KEYS[1]) else redis.call('ZREM', 'markers', KEYS[1]) end
		return redis.call('HSET', KEYS[1], 'version', ARGV[2], 'value', ARGV[3])`
	list = `local page = redis.call('SCAN', ARGV[1], 'MATCH', 'k:*', 'COUNT', 1000)
		local r = {page[1] == '0' and '' or page[1]} for i, k in ipairs(page[2]) do r[i+1] = k:sub(3) end return r`
	versions = `local r = {} for i, k in ipairs(ARGV) do r[i] = redis.call('HGET', 'k:'..k, 'version') or 0 end return r`
	drop     = `for _, k in ipairs(redis.call('ZRANGEBYSCORE', 'markers', 0, '('..ARGV[1])) do
		redis.call('DEL', k) redis.call('ZREM', 'markers', k) end return 0`
)

func (s store) List(ctx context.Context, node, cursor string) ([]string, string, error) {
	reply, err := s[node].Eval(ctx, list, nil, cmp.Or(cursor, "0")).StringSlice()
	if err != nil {
		return nil, "", err
	}
	return reply[1:], reply[0], nil
}

func (s store) Versions(ctx context.Context, node string, keys []string) ([]uint64, error) {
	return s[node].Eval(ctx, versions, nil, keys).Uint64Slice()
}

func (s store) Get(ctx context.Context, node, key string) (migrate.Record, error) {
	reply := s[node].HGetAll(ctx, "k:"+key)
	version, _ := redis.NewStringResult(reply.Val()["version"], nil).Uint64() // 0 if it is missing
	return migrate.Record{Key: key, Value: []byte(reply.Val()["value"]), Version: version}, reply.Err()
}

func (s store) Put(ctx context.Context, node string, r migrate.Record, sequence uint64) error {
	return s[node].Eval(ctx, put, []string{"k:" + r.Key}, sequence, r.Version, r.Value).Err()
}

func (s store) Delete(ctx context.Context, node, key string, version, sequence uint64) error {
	return s[node].Eval(ctx, remove, []string{"k:" + key}, sequence, version).Err()
}

func (s store) Fence(ctx context.Context, node string, sequence uint64) error {
	return s[node].Eval(ctx, fence, nil, sequence).Err()
}

func connect(ctx context.Context, c etcdstate.Coordinator, name string, nodes []string) (store, *etcdstate.Process, error) {
	s := store{}
	for _, node := range nodes {
		s[node] = redis.NewClient(&redis.Options{Addr: node, ContextTimeoutEnabled: true})
	}
	process, err := c.Join(ctx, name)
	return s, process, err
}

func write(ctx context.Context, p *etcdstate.Process, s store, key string, value []byte) error {
	return p.Do(func(routes migrate.Routes) error {
		return routes.Write(ctx, s, migrate.Record{Key: key, Value: value, Version: uint64(time.Now().UnixMicro())})
	})
}

func read(ctx context.Context, p *etcdstate.Process, s store, key string) (record migrate.Record, err error) {
	err = p.Do(func(routes migrate.Routes) error { record, err = routes.Read(ctx, s, key); return err })
	return record, err
}

func create(ctx context.Context, c etcdstate.Coordinator, nodes ...string) error {
	table := new(partitions.Balancer)
	return cmp.Or(table.Add(nodes...), c.Create(ctx, migrate.Placement{Table: table, Replicas: 3}))
}

func grow(ctx context.Context, driver migrate.Driver, nodes ...string) (migrate.Result, error) {
	return driver.Move(ctx, func(next *migrate.Placement) error { return next.Table.Add(nodes...) })
}

func dropMarkers(ctx context.Context, s store, result migrate.Result) (err error) {
	for _, node := range result.Nodes {
		err = errors.Join(err, s[node].Eval(ctx, drop, nil, result.DropMarkersBefore.UnixMicro()).Err())
	}
	return err
}
