// Package program drives a hash that runs as another process. Each request and each reply
// is one line of JSON, on the process's standard input and output. docs/conformance.md
// describes the protocol.
//
// Nothing that the program does is trusted. If it breaks the protocol, it is stopped and every
// later request fails at once. The exception is a failure that the conformance suite allows,
// after which the next request starts the program again.
package program

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/locushash/locus/internal/adapter"
)

// A Program is a command that speaks the protocol. It is started by its first request.
type Program struct {
	ctx     context.Context
	command []string
	timeout time.Duration
	lastID  atomic.Int64

	mu      sync.Mutex // held for a whole exchange
	process *process   // nil until started
	fault   error
}

// New returns a Program that has timeout to answer each request, or more for a change to a
// large cluster. It is stopped if ctx ends during one. The caller must Close it.
func New(ctx context.Context, command []string, timeout time.Duration) *Program {
	return &Program{ctx: ctx, command: command, timeout: timeout}
}

// Err says how the program broke the protocol, or is nil if it has not.
func (p *Program) Err() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.fault
}

// forgive forgets a break of the protocol, unless locus was interrupted. The program has been
// stopped, so the next request starts it again.
func (p *Program) forgive() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.fault != nil && p.ctx.Err() == nil {
		p.fault, p.process = nil, nil
	}
}

// Close stops the program and whatever it started. A later request would start it again.
func (p *Program) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.process != nil {
		p.process.stop()
		p.process = nil
	}
}

// exchange sends a request, and returns the nodes in the reply: one entry for each of the
// request's keys. An error is the program's own refusal, or else a break of the protocol.
func exchange[T entry](p *Program, r request) ([]T, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.fault != nil {
		return nil, p.fault
	}
	line, err := p.roundTrip(r.line(), p.timeout*time.Duration(adapter.TimeFactor(r.clusterSize)))
	if err != nil {
		return nil, p.abort(r, err)
	}
	answer, err := parseReply[T](line, len(r.Keys))
	if err != nil {
		return nil, p.abort(r, err)
	}
	switch {
	case answer.Unsupported:
		return nil, fmt.Errorf("%w: the program has no %q", errors.ErrUnsupported, r.Op)
	case answer.Error != "":
		return nil, fmt.Errorf("the program answered %q with the error %.500q", r.Op, answer.Error)
	}
	return answer.Nodes, nil
}

func (p *Program) roundTrip(line []byte, timeout time.Duration) ([]byte, error) {
	if p.process == nil {
		started, err := start(p.command)
		if err != nil {
			return nil, fmt.Errorf("could not be started: %w", err)
		}
		p.process = started
	}
	return p.process.roundTrip(p.ctx, line, timeout)
}

// abort stops the program, and records why. how completes "the program ...".
func (p *Program) abort(r request, how error) error {
	stderr := ""
	if p.process != nil {
		p.process.stop()
		stderr = "\n" + p.process.stderr.describe()
	}
	p.fault = fmt.Errorf("the program %w\nThe request was %v%s", how, r, stderr)
	return p.fault
}
