package cli

import (
	"io"
	"strings"
	"testing"
	"time"
)

// A screen passes each write to a channel.
type screen chan string

func (s screen) Write(data []byte) (int, error) {
	s <- string(data)
	return len(data), nil
}

func setProgressDelay(t *testing.T, delay time.Duration) {
	usualDelay, usualInterval := progressDelay, progressInterval
	t.Cleanup(func() { progressDelay, progressInterval = usualDelay, usualInterval })
	progressDelay, progressInterval = delay, time.Millisecond
}

func TestALongRunShowsProgressAndClearsIt(t *testing.T) {
	setProgressDelay(t, 0)
	writes := make(screen)
	s, stop := Streams{Err: writes, Terminal: true}.WithProgress()
	drawn := make(chan struct{})
	go func() {
		s.SetProgress("step %d", 1)
		<-drawn
		s.Warn("careful")
		stop()
		stop()
		close(writes)
	}()
	for !strings.HasPrefix(<-writes, "\rstep 1 (") {
		continue
	}
	close(drawn)
	onLine, warned := "step 1", false
	for text := range writes {
		if text == "locus: careful\n" {
			warned = true
			if onLine != "" {
				t.Errorf("the warning was written over %q", onLine)
			}
			continue
		}
		onLine = strings.TrimSpace(text)
	}
	if !warned || onLine != "" {
		t.Errorf("warned is %v, and %q is left on the screen", warned, onLine)
	}
}

func TestAShortRunShowsNoProgress(t *testing.T) {
	setProgressDelay(t, time.Hour)
	var written strings.Builder
	s, stop := Streams{Err: &written, Terminal: true}.WithProgress()
	s.SetProgress("working")
	stop()
	if written.Len() > 0 {
		t.Errorf("it wrote %q", written.String())
	}
}

func TestProgressNeedsATerminal(t *testing.T) {
	s, stop := Streams{Err: io.Discard}.WithProgress()
	defer stop()
	if s.progress != nil {
		t.Error("progress was started")
	}
}
