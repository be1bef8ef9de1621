//go:build !amd64 || purego

package kernel

// Path names the code that Best runs on this machine.
func Path() string { return "portable" }

// Best returns the highest score below ceiling, or of all if ceiling is 0.
func Best(seeds []uint64, key, ceiling uint64) uint64 { return bestPortable(seeds, key, ceiling) }
