package source

// The saved state of a move, as package etcdstate keeps it: two tables, and a phase that says
// which of them is read.

import (
	"encoding/json"
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/internal/savedmove"
	"github.com/locushash/locus/migrate"
)

// readMove returns the cluster that a move reads from.
func (r request) readMove(path string, state []byte) (*Cluster, error) {
	var move savedmove.Move
	switch err := json.Unmarshal(state, &move); {
	case move.Version > savedmove.Version:
		return nil, fmt.Errorf("%w: it is a move of version %d, and this release reads version %d; upgrade locus", locus.ErrInvalidState, move.Version, savedmove.Version)
	case err != nil:
		return nil, fmt.Errorf("%w: saved move: %w", locus.ErrInvalidState, err)
	}
	read, side := move.BeingRead()
	phase := migrate.NotStarted
	if move.Phase != nil {
		phase = *move.Phase
	}
	switch {
	case move.Version < 1 || read.Table == nil || read.Replicas < 1:
		return nil, fmt.Errorf("%w: the saved move lacks its version, or the replicas or table of %q; use it exactly as it was saved", locus.ErrInvalidState, side)
	case r.zones && !read.Zoned:
		return nil, cli.Usagef("this move does not spread replicas over zones; leave out --zones")
	}
	r.zones = read.Zoned && r.replicas > 0
	c, err := r.readTable(read.Table)
	if err != nil {
		return nil, err
	}
	note := fmt.Sprintf("this is a move in phase %v, so the answers are from its %q table, which is the one that is read", phase, side)
	if phase == migrate.Copying || phase == migrate.Switched {
		note += "; writes go to both"
	}
	c.lookupWarnings = append(c.lookupWarnings, note)
	if r.replicas > read.Replicas && c.Partitions() == nil {
		c.lookupWarnings = append(c.lookupWarnings, fallbackWarning(read.Replicas))
	}
	c.cannotChange = cli.InFile(path, fmt.Errorf("this is a move in phase %v, and a plan starts from one table; pass that alone, as jq .%s.table prints it", phase, side))
	return c, nil
}
