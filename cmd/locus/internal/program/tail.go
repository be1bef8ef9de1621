package program

import (
	"strings"
	"sync"

	"github.com/locushash/locus/internal/grid"
)

// A tail keeps the end of what is written to it.
type tail struct {
	mu  sync.Mutex
	end []byte
}

const (
	tailBytes = 2048
	tailLines = 20
)

func (t *tail) Write(data []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.end = append(t.end, data...)
	if extra := len(t.end) - tailBytes; extra > 0 {
		t.end = t.end[:copy(t.end, t.end[extra:])]
	}
	return len(data), nil
}

// describe shows the last lines, safely for a terminal.
func (t *tail) describe() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	text := strings.TrimRight(string(t.end), "\r\n")
	if text == "" {
		return "It wrote nothing to standard error."
	}
	lines := strings.Split(strings.NewReplacer("\r\n", "\n", "\t", "    ").Replace(text), "\n")
	shown := "Its standard error ended with:"
	for _, line := range lines[max(len(lines)-tailLines, 0):] {
		shown += "\n  " + grid.Printable(line)
	}
	return shown
}
