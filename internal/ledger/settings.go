package ledger

import "slices"

// Settings are what a user has set on a name. They are kept whether or not the name
// is a member.
type Settings struct {
	Down, Draining bool
	Limit          int // the most work in flight, or 0 for no limit
}

// Up reports whether neither mark is set.
func (s Settings) Up() bool { return !s.Down && !s.Draining }

// SetDown marks a name as down, or clears that mark.
func (l *Ledger) SetDown(name string, down bool) {
	l.Update(name, func(s *Settings) { s.Down = down })
}

// SetSettings replaces a name's marks and limit.
func (l *Ledger) SetSettings(name string, settings Settings) {
	l.Update(name, func(s *Settings) { *s = settings })
}

// Update changes a name's settings, and keeps the totals right.
func (l *Ledger) Update(name string, change func(*Settings)) {
	n := l.record(name)
	l.discount(n)
	change(&n.settings)
	l.count(n)
	l.deleteIfUnused(n)
}

// IsUp reports whether the name is neither down nor draining.
func (l *Ledger) IsUp(name string) bool {
	n := l.nodes[name]
	return n == nil || n.settings.Up()
}

// Down returns the names that are marked down, sorted.
func (l *Ledger) Down() []string {
	var names []string
	for name, n := range l.nodes {
		if n.settings.Down {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
