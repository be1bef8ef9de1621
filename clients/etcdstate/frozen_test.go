//go:build unix

package etcdstate

import (
	"context"
	"slices"
	"syscall"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/locushash/locus/internal/testkit"
)

func TestMovesGoOnWhileAMemberIsFrozen(t *testing.T) {
	for role, wantLeader := range map[string]bool{"follower": false, "leader": true} {
		t.Run(role, func(t *testing.T) {
			t.Parallel()
			members := startCluster(t, 3)
			// Each client is connected to all three, and has no keepalive.
			dial := func() *clientv3.Client {
				return dialAndObserve(t, clientv3.Config{Endpoints: []string{members[0].addr, members[1].addr, members[2].addr}}, func(string, error) {})
			}
			c := newCluster(t, dial(), 2)
			var processes []*Process
			for _, name := range []string{"p", "q", "r"} {
				own := c.Coordinator
				own.Client = dial()
				processes = append(processes, join(t, own, name))
			}
			c.write(processes[0], 1)

			frozen := members[slices.IndexFunc(members, func(m *server) bool {
				status := testkit.Value(m.client.Status(t.Context(), m.addr))(t)
				return (status.Leader == status.Header.MemberId) == wantLeader
			})]
			testkit.Must(t, frozen.process.Process.Signal(syscall.SIGSTOP))
			ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
			defer cancel()
			began := time.Now()
			testkit.Value(c.driver().Move(ctx, grow))(t)
			testkit.Must(t, c.driver().MarkDown(ctx, "a"))
			t.Log("the move and the mark took", time.Since(began))
			c.write(processes[1], 2)

			// The requests that were waiting for it now take effect, and must undo nothing.
			testkit.Must(t, frozen.process.Process.Signal(syscall.SIGCONT))
			testkit.Value(c.driver().BringBack(ctx, "a"))(t)
			for _, p := range processes {
				eventually(t, "every process to serve", func() bool { return c.read(p, 2) == nil })
			}
		})
	}
}
