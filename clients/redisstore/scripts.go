package redisstore

import (
	"context"
	"embed"
	"fmt"
	"strings"

	"github.com/redis/go-redis/v9"

	"github.com/locushash/locus"
)

const recordPrefix = "k:"

//go:embed scripts
var scriptFiles embed.FS

var (
	claimScript       = newScript("claim")
	listScript        = newScript("list")
	versionsScript    = newScript("versions")
	getScript         = newScript("get")
	putScript         = newScript("put")
	deleteScript      = newScript("delete")
	fenceScript       = newScript("fence")
	dropMarkersScript = newScript("drop_markers")
)

func newScript(name string) *redis.Script {
	// The files are part of the program, so reading them cannot fail.
	common, _ := scriptFiles.ReadFile("scripts/common.lua")
	own, _ := scriptFiles.ReadFile("scripts/" + name + ".lua")
	return redis.NewScript(string(common) + string(own))
}

// run runs a script on node, for the records with the given keys. scripts/common.lua says how
// those and the arguments are passed.
func (s *Store) run(ctx context.Context, node string, script *redis.Script, keys []string, args ...string) (*redis.Cmd, error) {
	client, err := s.client(node)
	if err != nil {
		return nil, err
	}
	allKeys := append(make([]string, 0, 3+len(keys)), "node", "fence", "markers")
	for _, key := range keys {
		allKeys = append(allKeys, recordPrefix+key)
	}
	allArgs := append([]string{node}, args...)
	reply, err := untilDone(ctx, func() *redis.Cmd { return script.Run(ctx, client, allKeys, allArgs) })
	if err != nil {
		return nil, explain(node, err)
	}
	return reply, nil
}

// untilDone returns a command's reply, or the context's error if that ends first. go-redis itself
// ignores a cancelled context once it has sent a command, and by default a deadline too.
func untilDone[Reply redis.Cmder](ctx context.Context, command func() Reply) (reply Reply, err error) {
	if err := ctx.Err(); err != nil {
		return reply, err
	}
	answered := make(chan Reply, 1)
	go func() { answered <- command() }()
	select {
	case reply = <-answered:
		return reply, reply.Err()
	case <-ctx.Done():
		return reply, ctx.Err()
	}
}

// explain adds the node to an error, and the way out to a script's refusal.
func explain(node string, err error) error {
	if strings.HasPrefix(err.Error(), "UNCLAIMED ") {
		return fmt.Errorf("redisstore: %w: the server of %q has not been initialised, or has lost its data. If the node is new, call Init. "+
			"If it was in use, call the driver's MarkLost first, then Init, and then BringBack", locus.ErrInvalidNode, node)
	}
	if owner, found := strings.CutPrefix(err.Error(), "CLAIMED by "); found {
		return fmt.Errorf("redisstore: %w: %q reaches the server of node %q; give each node a server of its own, and always use the same name for it",
			locus.ErrInvalidNode, node, owner)
	}
	return fmt.Errorf("redisstore: node %q: %w", node, err)
}
