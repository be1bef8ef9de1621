package pool

// Undoing the marks and limits that a failed Sync's open function set.

import (
	"reflect"
	"runtime"

	"github.com/locushash/locus/internal/ledger"
)

// saveSettings records a name's marks and limit before open is called for it.
func (p *Pool[T]) saveSettings(name string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.savedSettings == nil {
		p.savedSettings = map[string]*ledger.Settings{}
	}
	settings, _, _ := p.ledger.Status(name)
	p.savedSettings[name] = &settings
}

// restoreSettings undoes the marks and limits that open gave to names that did not join.
// They would otherwise pile up, because no later Sync removes such a name.
func (p *Pool[T]) restoreSettings() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for name, settings := range p.savedSettings {
		if p.current.Load().index.find(name) == absent {
			p.ledger.SetSettings(name, *settings)
		}
	}
	p.savedSettings = nil
}

// runOpen calls open, from a frame that isInsideOpen can find.
//
//go:noinline
func runOpen(open func()) { open() }

// isInsideOpen reports whether runOpen is among the calling goroutine's callers. Open uses
// the same methods as every other goroutine, so only the stack tells its calls from theirs.
func isInsideOpen() bool {
	name := runtime.FuncForPC(reflect.ValueOf(runOpen).Pointer()).Name()
	var callers [32]uintptr
	for skip := 0; ; skip += len(callers) {
		n := runtime.Callers(skip, callers[:])
		for _, returnAddress := range callers[:n] {
			if runtime.FuncForPC(returnAddress-1).Name() == name {
				return true
			}
		}
		if n < len(callers) {
			return false
		}
	}
}
