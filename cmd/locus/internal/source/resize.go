package source

import (
	"cmp"
	"flag"

	"github.com/locushash/locus/cmd/locus/internal/cli"
)

// A resize is a change to the shape of a table of partitions. Zero fields mean no change.
type resize struct{ count, replicas int }

func (r *resize) declare(set *flag.FlagSet) {
	cli.CountFlag(set, &r.count, "to-partitions", "partitions: split the table into `N` partitions, a multiple of the present number; --to is then optional")
	cli.CountFlag(set, &r.replicas, "to-replicas", "partitions: keep `N` copies of each partition; --to is then optional")
}

func (r resize) given() bool { return r != resize{} }

// check refuses a resize of anything but a table of partitions, and a --replicas that
// disagrees with the table.
func (r resize) check(c *Cluster) error {
	table := c.Partitions()
	switch {
	case table == nil && r.given():
		return cli.Usagef("--to-partitions and --to-replicas are for --algo partitions, not %q", c.Algorithm)
	case table == nil:
		return nil
	case c.Replicas != 0 && c.Replicas != table.Replicas():
		return cli.Usagef("--replicas %d: the state keeps %d copies of each partition; leave the flag out, or give --to-replicas %[1]d to change that", c.Replicas, table.Replicas())
	case r.count%table.Count() != 0:
		return cli.Usagef("--to-partitions %d: a table grows by splitting each of its %d partitions, so give a multiple of that, such as %d", r.count, table.Count(), 2*table.Count())
	}
	return nil
}

// apply resizes the cluster's table around a change of its nodes. The table grows before
// that change and shrinks after it, which makes the fewest copies when a zone joins or
// leaves with its replica, and leaves room for the nodes throughout.
func (r resize) apply(c *Cluster, changeNodes func() error) error {
	if !r.given() {
		return changeNodes()
	}
	table := c.Partitions()
	if r.count != 0 {
		if err := table.Split(r.count / table.Count()); err != nil {
			return cli.Usagef("--to-partitions %d: %w", r.count, err)
		}
	}
	c.Replicas = cmp.Or(r.replicas, table.Replicas())
	setReplicas := func(n int) error {
		if err := table.SetReplicas(n); err != nil {
			return cli.Usagef("--to-replicas %d: %w", n, err)
		}
		return nil
	}
	if err := setReplicas(max(c.Replicas, table.Replicas())); err != nil {
		return err
	}
	if err := changeNodes(); err != nil {
		return err
	}
	return setReplicas(c.Replicas)
}
