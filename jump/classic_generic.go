//go:build !amd64 || purego

package jump

import gojump "github.com/dgryski/go-jump"

// blindSteps returns 0, because only the assembly takes steps without a test.
func blindSteps(int32) int32 { return 0 }

// classicBlind is go-jump itself here.
func classicBlind(h uint64, n, _ int32) int32 { return gojump.Hash(h, int(n)) }
