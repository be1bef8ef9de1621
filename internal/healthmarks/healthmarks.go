// Package healthmarks lets the health checks of package clients mark a pool's members,
// through methods that package pool does not export.
package healthmarks

// An ID identifies a member for as long as it stays in the pool with the same value.
type ID struct {
	Name   string
	Serial uint64
}

// Marks are a pool's marks. Each change is one step, however many members it names, and
// ignores an ID that is out of date.
type Marks interface {
	// IDs returns the members' IDs, by name.
	IDs() map[string]ID
	// SetDown sets or clears the mark of the pool's own SetDown.
	SetDown(down map[ID]bool)
	// SetUnhealthy adds or withdraws one checker's mark. A checker must withdraw only a
	// mark that it added. A member is unhealthy while it has any.
	SetUnhealthy(unhealthy map[ID]bool)
	// SetCause records the failed check for which a member is about to be marked unhealthy.
	SetCause(id ID, failure error)
}

// Of returns the Marks of a *pool.Pool, whatever its type of value. Package pool sets it.
var Of func(pool any) Marks
