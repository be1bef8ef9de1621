package plan

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
)

func TestPlanBetweenCassandraRings(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.CopyEdited(t, "nodetool-ring.txt", "joining.txt", "192.0.2.3   r2          Up     Normal ", "192.0.2.3   r2          Up     Joining")
	const args = "--nodetool-ring joining.txt --to nodetool-ring.txt --replication east=1"
	const want = `node        holds before   after   gains   loses
192.0.2.1         34.95%  34.95%       0       0
192.0.2.11             0       0       0       0
192.0.2.12             0       0       0       0
192.0.2.2         21.68%  21.68%       0       0
192.0.2.3              0  21.68%  21.68%       0
192.0.2.4         43.37%  21.68%       0  21.68%
`
	got, warnings, status := command.Invoke("", "plan "+args)
	if status != 0 || !strings.Contains(warnings, "joining.txt: a node that is joining owns nothing yet: 192.0.2.3") {
		t.Errorf("status %d, and no warning about the first ring: %s", status, warnings)
	}
	if !strings.HasPrefix(got, want) || !strings.Contains(got, "-1999999999999999999  2000000000000000000") {
		t.Errorf("got:\n%s", got)
	}
	p := planned(t, args)
	const share = 4e18 / (1 << 64)
	stream := tokenStream{-2e18 + 1, 2e18, share, []string{"192.0.2.4"}, []string{"192.0.2.3"}, []string{"192.0.2.4"}}
	if fmt.Sprint(p.Streams) != fmt.Sprint([]tokenStream{stream}) || p.Copied != share || p.Moved != share || p.Nodes[4].After != share {
		t.Errorf("got %+v with %+v", p, p.copyPlan)
	}
	// A dozen roundings, each below 2^-52.
	p = planned(t, "--nodetool-ring nodetool-ring.txt --replication east=2 --to-replication east=2,west=1")
	if math.Abs(p.Copied-1) > 1e-14 || p.Replicas != 3 {
		t.Errorf("a replica in another datacenter makes %v copies per key, of %d", p.Copied, p.Replicas)
	}
	if text := p.text(); !strings.Contains(text, "\n1 copy is streamed") {
		t.Errorf("got %s", text)
	}
}
