package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"
)

// A run shows progress once it has lasted progressDelay, and redraws it every
// progressInterval. Tests shorten them.
var (
	progressDelay    = 2 * time.Second
	progressInterval = 250 * time.Millisecond
)

// progress is the state behind the line that a long run shows on a terminal.
type progress struct {
	mu      sync.Mutex
	screen  Streams // where the line is drawn
	status  string
	shown   bool // the line is on the screen
	waiting bool // for standard input, where the user may be typing
}

// WithProgress returns streams that show the text last given to SetProgress, with the time
// so far, once the run has lasted a couple of seconds. They do so only on a terminal.
// Call stop, once or more, before writing output that may go to the same terminal.
func (s Streams) WithProgress() (with Streams, stop func()) {
	if !s.Terminal {
		return s, func() {}
	}
	p := &progress{screen: s}
	quit, finished := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(finished)
		p.redrawUntil(quit)
	}()
	s.progress, s.In, s.Err = p, pausingReader{p, s.In}, clearingWriter{p, s.Err}
	return s, sync.OnceFunc(func() {
		close(quit)
		<-finished
		p.update(p.clear)
	})
}

// SetProgress says what the run is doing. It does nothing unless s came from WithProgress.
func (s Streams) SetProgress(format string, args ...any) {
	if p := s.progress; p != nil {
		p.update(func() { p.status = fmt.Sprintf(format, args...) })
	}
}

// OutputFile returns standard output if it is a regular file, and nil otherwise.
func (s Streams) OutputFile() *os.File {
	file, isFile := s.Out.(*os.File)
	if !isFile {
		return nil
	}
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	return file
}

func (p *progress) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
}

func (p *progress) redrawUntil(quit <-chan struct{}) {
	start := time.Now()
	for wait := progressDelay; ; wait = progressInterval {
		select {
		case <-quit:
			return
		case <-time.After(wait):
			p.update(func() { p.draw(time.Since(start)) })
		}
	}
}

func (p *progress) draw(elapsed time.Duration) {
	if !p.waiting {
		p.screen.ShowStatus(fmt.Sprintf("%s (%v)", p.status, elapsed.Truncate(time.Second)))
		p.shown = true
	}
}

func (p *progress) clear() {
	if p.shown {
		p.screen.ShowStatus("")
		p.shown = false
	}
}

// A clearingWriter clears the line of progress before each write.
type clearingWriter struct {
	progress *progress
	w        io.Writer
}

func (c clearingWriter) Write(data []byte) (n int, err error) {
	c.progress.update(func() {
		c.progress.clear()
		n, err = c.w.Write(data)
	})
	return n, err
}

// A pausingReader stops the line of progress from being drawn during each read.
type pausingReader struct {
	progress *progress
	r        io.Reader
}

func (r pausingReader) Read(data []byte) (int, error) {
	p := r.progress
	p.update(func() { p.waiting = true })
	defer p.update(func() { p.waiting = false })
	return r.r.Read(data)
}
