//go:build !unix

package program

import (
	"os"
	"os/exec"
	"syscall"
)

// StopSignals are those that would end this process and leave the program running.
var StopSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}

// isolate does nothing: without process groups, a console's Ctrl-C reaches the children too.
func isolate(*exec.Cmd) {}

// killAll kills the process, which may have gone already. Its children see their input end.
func killAll(p *os.Process) { _ = p.Kill() }
