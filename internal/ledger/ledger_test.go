package ledger

import (
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

// Packages bounded and pool test the choices. This is what they cannot see.
func TestNoRecordOutlivesItsUse(t *testing.T) {
	var l Ledger
	testkit.Must(t, l.Configure(0, 0))
	l.SetMembers([]locus.Node{{Name: "idle"}, {Name: "busy"}, {Name: "marked"}})
	ticket := l.Begin(l.WithRoom("busy"))
	l.SetDown("marked", true)
	l.SetDown("unknown", false)
	l.SetSettings("draining", Settings{Draining: true})
	l.SetSettings("busy", Settings{Limit: 1})
	l.SetMembers(nil)
	if len(l.nodes) != 3 {
		t.Errorf("the records are %v, want busy, marked and draining", l.nodes)
	}
	l.SetSettings("busy", Settings{})
	l.SetSettings("draining", Settings{})
	l.End(ticket)
	l.SetDown("marked", false)
	if len(l.nodes) != 0 || l.load != 0 || l.weight != 0 {
		t.Errorf("records %v, load %d and weight %d are left", l.nodes, l.load, l.weight)
	}
}
