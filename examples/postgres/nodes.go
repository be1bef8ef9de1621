package main

// The connections to the nodes, and how a database becomes one.

import (
	"context"
	_ "embed"
	"fmt"
	"strings"
	"sync"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

//go:embed schema.sql
var schema string

// nodes has a pool of connections for each node. A node's name is its address, so a process can
// reach one that was added after it started.
type nodes struct {
	url string // with NODE in place of the address

	mu    sync.Mutex
	pools map[string]*pgxpool.Pool
}

func newNodes(url string) *nodes { return &nodes{url: url, pools: map[string]*pgxpool.Pool{}} }

func (n *nodes) config(node string) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(strings.ReplaceAll(n.url, "NODE", node))
	if err != nil {
		return nil, err
	}
	// The store depends on these, whatever the server's defaults are. check_fence must see the
	// latest fence, and a change must be on disk before it is acknowledged.
	config.ConnConfig.RuntimeParams["default_transaction_isolation"] = "read committed"
	config.ConnConfig.RuntimeParams["synchronous_commit"] = "on"
	// Every query here should use an index. A new node's table is empty when its queries are
	// planned, and a plan that reads the whole table would get slower with each batch.
	config.ConnConfig.RuntimeParams["enable_seqscan"] = "off"
	return config, nil
}

// pool returns the node's pool, which connects when it is first used.
func (n *nodes) pool(node string) (*pgxpool.Pool, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if pool := n.pools[node]; pool != nil {
		return pool, nil
	}
	config, err := n.config(node)
	if err != nil {
		return nil, err
	}
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error { return checkName(ctx, conn, node) }
	pool, err := pgxpool.NewWithConfig(context.Background(), config)
	if err != nil {
		return nil, err
	}
	n.pools[node] = pool
	return pool, nil
}

// checkName refuses a database that was not prepared for this node. That catches two names for one
// server, and a server that has been replaced by an empty one, whose users would all seem absent.
func checkName(ctx context.Context, conn *pgx.Conn, node string) error {
	var name string
	if err := conn.QueryRow(ctx, `SELECT name FROM node WHERE only_row`).Scan(&name); err != nil {
		return fmt.Errorf("cannot read the name of %s: %w; if it has lost its data, run mark-lost and then bring-back", node, err)
	}
	if name != node {
		return fmt.Errorf("%s reaches the database of the node %s; give each node a database of its own", node, name)
	}
	return nil
}

// prepare makes a database into the node. It keeps any users that are there.
func (n *nodes) prepare(ctx context.Context, node string) error {
	config, err := n.config(node)
	if err != nil {
		return err
	}
	conn, err := pgx.ConnectConfig(ctx, config.ConnConfig)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }() // the transaction has ended either way

	// Changing the schema locks the users table, so a node that is in use is left alone.
	var isPrepared bool
	if err := conn.QueryRow(ctx, `SELECT to_regclass('node') IS NOT NULL`).Scan(&isPrepared); err != nil {
		return err
	}
	if isPrepared {
		return checkName(ctx, conn, node)
	}
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, schema); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `INSERT INTO node (name) VALUES ($1)`, node)
		return err
	})
}

func (n *nodes) close() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, pool := range n.pools {
		pool.Close()
	}
}
