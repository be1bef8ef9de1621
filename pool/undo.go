package pool

// Undoing the marks and limits that a failed Sync's open function set.

import (
	"reflect"
	"runtime"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/ledger"
)

// saveSettings records the nodes' marks and limits, unless the running Sync has done so already.
// It includes the nodes that are members, because one that is removed meanwhile becomes new.
func (p *Pool[T]) saveSettings(nodes []locus.Node) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.savedSettings != nil {
		return
	}
	p.savedSettings = make(map[string]*ledger.Settings, len(nodes))
	for _, node := range nodes {
		settings, _, _ := p.ledger.Status(node.Name)
		p.savedSettings[node.Name] = &settings
	}
}

// changeSettings changes a name's marks or limit in the ledger. Unless the change comes from an
// open function, it changes the saved copy too, so that a failed Sync keeps it. The caller holds mu.
func (p *Pool[T]) changeSettings(name string, change func(*ledger.Settings)) {
	if saved := p.savedSettings[name]; saved != nil && !isInsideOpen() {
		change(saved)
	}
	p.ledger.Update(name, change)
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
// The stack does not tell which pool called open.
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
