package main

// What an operator does. Any of these can be interrupted, or can crash: the store stays correct,
// and resume finishes the work.

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients/etcdstate"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/rendezvous"
)

// maxClockError is how far apart the clocks of the machines that run this program may be.
const maxClockError = time.Minute

// initialise starts from the one database that the application has had so far. All the users are
// there already, so a table with that one node is true, and grow can take it from there.
func (c *cluster) initialise(ctx context.Context, args []string) error {
	node := args[0]
	// If the cluster exists, this may be a member that has lost its data. Preparing it would make
	// its users seem absent.
	switch _, err := c.load(ctx); {
	case err == nil:
		return errors.New("the cluster has been set up already; add nodes with grow")
	case !errors.Is(err, etcdstate.ErrNotFound):
		return err
	}
	if err := c.store.prepare(ctx, node); err != nil {
		return err
	}
	table := new(rendezvous.Balancer)
	if err := table.Add(node); err != nil {
		return err
	}
	if err := c.coordinator.Create(ctx, migrate.Placement{Table: table, Replicas: 1}); err != nil {
		return err
	}
	c.log.Printf("%s is the first node", node)
	return nil
}

// load returns the latest state. It fails if etcd does not answer, where a driver would wait.
func (c *cluster) load(ctx context.Context) (migrate.State, error) {
	ctx, cancel := context.WithTimeout(ctx, etcdTimeout)
	defer cancel()
	state, err := c.coordinator.Load(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		return state, fmt.Errorf("etcd at %v does not answer; start it, or give its address with -etcd", c.coordinator.Client.Endpoints())
	}
	return state, err
}

func (c *cluster) status(ctx context.Context, _ []string) error {
	state, err := c.load(ctx)
	if err != nil {
		return err
	}
	routes, err := state.Routes()
	if err != nil {
		return err
	}
	_, behind, err := c.coordinator.Poll(ctx)
	if err != nil {
		return err
	}
	c.log.Printf("announcement %d, phase %v", state.Sequence, state.Phase)
	if len(behind) > 0 {
		c.log.Printf("waiting for the processes %q", behind)
	}

	placements := map[string]migrate.Placement{}
	switch state.Phase {
	case migrate.NotStarted:
		placements["in use"] = state.Before
	case migrate.Done:
		placements["in use"] = state.After
	default:
		c.log.Print("a move is under way; if no subcommand is running it, run resume or roll-back")
		placements["moving from"], placements["moving to"] = state.Before, state.After
	}
	for _, label := range slices.Sorted(maps.Keys(placements)) {
		p := placements[label]
		c.log.Printf("%s, with %d replicas:", label, p.Replicas)
		for _, node := range p.Table.Nodes() {
			c.log.Printf("  %s is marked %v, and %s", node.Name, routes.Marks[node.Name], c.probe(ctx, node.Name))
		}
	}
	return nil
}

// probe says whether a node answers.
func (c *cluster) probe(ctx context.Context, node string) string {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	if _, err := c.store.Get(ctx, node, "0"); err != nil {
		return "does not answer: " + err.Error()
	}
	return "answers"
}

// grow adds nodes, and sets the number of replicas if that was given.
func (c *cluster) grow(ctx context.Context, nodes []string) error {
	return c.move(ctx, func(next *migrate.Placement) error {
		for _, node := range nodes {
			if isMember(next.Table, node) {
				return fmt.Errorf("%s is a member already; if an earlier grow was cut short, run resume", node)
			}
			if err := c.store.prepare(ctx, node); err != nil {
				return err
			}
		}
		return next.Table.Add(nodes...)
	})
}

// remove takes nodes out, whether they are healthy or marked lost.
func (c *cluster) remove(ctx context.Context, nodes []string) error {
	return c.move(ctx, func(next *migrate.Placement) error {
		for _, node := range nodes {
			if !isMember(next.Table, node) {
				return fmt.Errorf("%s is not a member; spell it as status does", node)
			}
		}
		return next.Table.Remove(nodes...)
	})
}

func isMember(table locus.Cluster, name string) bool {
	return slices.ContainsFunc(table.Nodes(), func(node locus.Node) bool { return node.Name == name })
}

func (c *cluster) move(ctx context.Context, edit func(*migrate.Placement) error) error {
	result, err := c.driver.Move(ctx, func(next *migrate.Placement) error {
		if c.replicas != 0 {
			next.Replicas = c.replicas
		}
		if err := edit(next); err != nil {
			return err
		}
		if nodes := len(next.Table.Nodes()); nodes < next.Replicas {
			return fmt.Errorf("%d nodes cannot hold %d copies of each user; use more nodes, or give a lower -replicas", nodes, next.Replicas)
		}
		return nil
	})
	return c.finish(ctx, result, err)
}

func (c *cluster) markDown(ctx context.Context, nodes []string) error {
	if err := c.driver.MarkDown(ctx, nodes...); err != nil {
		return err
	}
	c.log.Printf("%v marked down; run bring-back after a restart", nodes)
	return nil
}

func (c *cluster) markLost(ctx context.Context, nodes []string) error {
	if err := c.driver.MarkLost(ctx, nodes...); err != nil {
		return err
	}
	c.log.Printf("%v marked down and lost; run bring-back on an empty database, or run remove", nodes)
	return nil
}

func (c *cluster) bringBack(ctx context.Context, nodes []string) error {
	state, err := c.load(ctx)
	if err != nil {
		return err
	}
	routes, err := state.Routes()
	if err != nil {
		return err
	}
	for _, node := range nodes {
		// A node that has lost its data needs its tables again. That is safe only while it is
		// marked down, because nobody reads it then.
		switch routes.Marks[node] {
		case migrate.Up:
			return fmt.Errorf("%s is not marked down; if it has lost its data, run mark-lost first", node)
		case migrate.Down:
			if err := c.store.prepare(ctx, node); err != nil {
				return err
			}
		}
	}
	result, err := c.driver.BringBack(ctx, nodes...)
	return c.finish(ctx, result, err)
}

func (c *cluster) resume(ctx context.Context, _ []string) error {
	result, err := c.driver.Resume(ctx)
	return c.finish(ctx, result, err)
}

func (c *cluster) rollBack(ctx context.Context, _ []string) error {
	result, err := c.driver.RollBack(ctx)
	return c.finish(ctx, result, err)
}

// finish follows a call to the driver. If that succeeded, it drops the deletion markers that are no
// longer needed.
func (c *cluster) finish(ctx context.Context, result migrate.Result, err error) error {
	if err != nil {
		return err
	}
	c.log.Printf("finished; the nodes that are still needed are %v", result.Nodes)
	below := result.DropMarkersBefore.Add(-maxClockError).UnixNano()
	if below <= 0 { // none may be dropped, because a node is down or a move is under way
		return nil
	}
	for _, node := range result.Nodes {
		if err := c.store.dropMarkers(ctx, node, below); err != nil {
			return fmt.Errorf("cannot drop the old deletion markers of %s, which resume will try again: %w", node, err)
		}
	}
	return nil
}
