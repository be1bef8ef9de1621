package program

// Starting, talking to and stopping the process.

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"time"
)

// grace is how long a process gets to end by itself, or to finish writing to standard error.
const grace = 500 * time.Millisecond

type process struct {
	cmd     *exec.Cmd
	stdin   io.WriteCloser
	stdout  *os.File
	replies *bufio.Reader
	stderr  tail
	exited  chan struct{} // closed once cmd.ProcessState is set
	stop    func()        // ends it and its children, and may be called again
}

func start(command []string) (*process, error) {
	p := &process{cmd: exec.Command(command[0], command[1:]...), exited: make(chan struct{})}
	// StdoutPipe is unsuitable: Wait closes it, perhaps before the last reply is read.
	stdout, theirs, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer func() { _ = theirs.Close() }() // the process has its own copy
	p.stdout, p.replies = stdout, bufio.NewReaderSize(stdout, 64<<10)
	p.cmd.Stdout, p.cmd.Stderr = theirs, &p.stderr
	p.cmd.WaitDelay = grace // a child may hold standard error open
	isolate(p.cmd)
	p.stdin, err = p.cmd.StdinPipe()
	if err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		return nil, errors.Join(err, stdout.Close())
	}
	go func() {
		_ = p.cmd.Wait() // ProcessState holds the same information
		close(p.exited)
	}()
	p.stop = sync.OnceFunc(p.end)
	return p, nil
}

func (p *process) end() {
	_ = p.stdin.Close() // which asks it to exit
	p.exitsSoon()
	killAll(p.cmd.Process)
	<-p.exited
	_ = p.stdout.Close() // it was only read
}

func (p *process) exitsSoon() bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(grace):
		return false
	}
}

type received struct {
	line []byte
	err  error
}

// roundTrip sends a line and returns the line that answers it. Its error completes "the
// program ...", and the process must then be stopped, which ends the goroutines here.
func (p *process) roundTrip(ctx context.Context, line []byte, timeout time.Duration) ([]byte, error) {
	if unasked, _ := p.replies.Peek(p.replies.Buffered()); len(unasked) > 0 {
		return nil, fmt.Errorf("wrote %s before it was asked; write one line for each request, and log to standard error", excerpt(unasked))
	}
	// Reading starts at once, since a program may answer while it is still being written to.
	sent, answered := make(chan struct{}), make(chan received, 1)
	go func() {
		_, _ = p.stdin.Write(line) // if the program has exited, the read fails too
		close(sent)
	}()
	go func() {
		line, err := readLine(p.replies)
		if err == nil {
			<-sent
		}
		answered <- received{line, err}
	}()

	deadline := time.NewTimer(timeout)
	defer deadline.Stop()
	select {
	case <-ctx.Done():
		return nil, errors.New("was stopped, because locus was interrupted")
	case <-deadline.C:
		return nil, p.timeoutError(timeout, answered)
	case r := <-answered:
		if errors.Is(r.err, io.EOF) {
			return nil, p.exitError(r.line)
		}
		return r.line, r.err
	}
}

// timeoutError explains a reply that did not come in time.
func (p *process) timeoutError(timeout time.Duration, answered <-chan received) error {
	select {
	case <-p.exited: // and a child of it holds the pipe open
		return p.exitError(nil)
	default:
	}
	// Killing it ends the read, which then returns any partial line.
	killAll(p.cmd.Process)
	var partial []byte
	select {
	case r := <-answered:
		partial = r.line
	case <-time.After(grace):
	}
	if len(partial) > 0 && partial[len(partial)-1] != '\n' {
		return fmt.Errorf("wrote %s but did not end its line within %v; end each reply with a newline", excerpt(partial), timeout)
	}
	return fmt.Errorf("did not read the request and reply within %v; flush standard output after each reply, or give a longer --timeout", timeout)
}

// exitError explains the end of the program's output.
func (p *process) exitError(partial []byte) error {
	how := "closed its standard output"
	// Wait itself may be waiting for standard error, for as long as the first call does.
	for range 2 {
		if p.exitsSoon() {
			how = fmt.Sprintf("exited (%v)", p.cmd.ProcessState)
		}
	}
	if len(partial) > 0 {
		return fmt.Errorf("%s after writing %s, without ending its line", how, excerpt(partial))
	}
	return fmt.Errorf("%s without replying", how)
}
