//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var (
	useAVX2   = cpu.X86.HasAVX2
	useAVX512 = useAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ
)

// Path names the code that Best runs on this machine.
func Path() string {
	switch {
	case useAVX512:
		return "AVX-512"
	case useAVX2:
		return "AVX2"
	}
	return "portable"
}

// Best returns the highest score below ceiling, or of all if ceiling is 0.
func Best(seeds []uint64, key, ceiling uint64) uint64 {
	switch {
	case len(seeds) < MinVector || !useAVX2:
		return bestPortable(seeds, key, ceiling)
	case useAVX512:
		return bestAVX512(seeds, key, ceiling)
	}
	return bestAVX2(seeds, key, ceiling)
}

//go:noescape
func bestAVX512(seeds []uint64, key, ceiling uint64) uint64

//go:noescape
func bestAVX2(seeds []uint64, key, ceiling uint64) uint64
