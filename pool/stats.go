package pool

import "github.com/locushash/locus"

// A Stat describes one member at one moment.
type Stat struct {
	locus.Node

	Down     bool // see [Pool.SetDown]
	Draining bool // see [Pool.SetDraining]
	Ejected  bool // see [Pool.SetEjection]

	// Unhealthy says that the member is failing its clients.HealthChecks. Lookups skip it,
	// unless all the members that are neither down nor draining are unhealthy.
	Unhealthy bool

	Limit int // see [Pool.SetLimit]; 0 if there is none
	Load  int // leases in flight, including any from before the member last joined

	// These count the leases that the member has been given since it last joined. Each lease is
	// in one of the three counts, according to why the member got it. A new value, weight or
	// zone resets nothing. Get and the other lookups without a lease are not counted.
	AsOwner    uint64 // it was the owner
	ByFailover uint64 // the owner was not up, or was named in AcquireExcept
	BySpill    uint64 // the owner was at its limit, or had no room under the bound

	// These count the failures reported for the member, and its ejections, since it last
	// joined. A short ejection between two calls of Stats shows here, though Ejected misses it.
	Failures  uint64
	Ejections uint64

	_ struct{} // so that fields can be added
}

// Stats returns one Stat per member, idle ones included, sorted by name. All are
// from the same moment. For leases on members that have left, see [Pool.Loads].
func (p *Pool[T]) Stats() []Stat {
	p.mu.Lock()
	defer p.mu.Unlock()
	s := p.current.Load()
	if s == nil {
		return nil
	}
	stats := make([]Stat, len(s.nodes))
	for i, node := range s.nodes {
		settings, load, counts := p.ledger.Status(node.Name)
		stats[i] = Stat{
			Node: node,
			Down: settings.Down, Draining: settings.Draining, Limit: settings.Limit, Load: load,
			Ejected: s.health[i].ejected, Unhealthy: s.health[i].failedChecks > 0,
			AsOwner: counts.AsOwner, ByFailover: counts.ByFailover, BySpill: counts.BySpill,
			Failures: counts.Failures, Ejections: counts.Ejections,
		}
	}
	return stats
}
