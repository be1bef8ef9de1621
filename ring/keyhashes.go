package ring

// The key hashes that only twemproxy uses here, as it computes them on x86-64.
// Each has 32 bits, whatever its name, and several differ from the published
// function of that name.

import "math/bits"

// signed widens a byte as C does where char is signed.
func signed(b byte) uint32 { return uint32(int8(b)) }

// littleEndian reads the first four bytes of s, or as many as there are.
func littleEndian(s string) (word uint32) {
	for i := range min(len(s), 4) {
		word |= uint32(s[i]) << (8 * i)
	}
	return word
}

// An fnvHash holds the constants of a Fowler-Noll-Vo hash.
type fnvHash struct{ basis, prime uint32 }

var (
	fnv32 = fnvHash{basis: 0x811c9dc5, prime: 0x01000193}
	fnv64 = fnvHash{basis: 0x84222325, prime: 0x1b3} // the low halves
)

func (f fnvHash) hash1(key string) uint64 {
	h := f.basis
	for i := range len(key) {
		h = h*f.prime ^ signed(key[i])
	}
	return uint64(h)
}

func (f fnvHash) hash1a(key string) uint64 {
	h := f.basis
	for i := range len(key) {
		h = (h ^ signed(key[i])) * f.prime
	}
	return uint64(h)
}

func hashOneAtATime(key string) uint64 {
	var h uint32
	for i := range len(key) {
		h += signed(key[i])
		h += h << 10
		h ^= h >> 6
	}
	h += h << 3
	h ^= h >> 11
	h += h << 15
	return uint64(h)
}

// hashCRC16 is CRC-16/XMODEM in a 32-bit register, which keeps the two bytes that
// were last shifted out.
func hashCRC16(key string) uint64 {
	var h uint32
	for i := range len(key) {
		// For the polynomial x^16 + x^12 + x^5 + 1, this is the byte's table entry.
		x := uint16(byte(h>>8) ^ key[i])
		x ^= x >> 4
		h = h<<8 ^ uint32(x<<12^x<<5^x)
	}
	return uint64(h)
}

// hashCRC32Top15 keeps bits 16 to 30 of the checksum.
func hashCRC32Top15(key string) uint64 { return hashCRC32(key) >> 16 & 0x7fff }

// hashHsieh is Paul Hsieh's SuperFastHash, started from 0 and not from the length.
func hashHsieh(key string) uint64 {
	var h uint32
	for ; len(key) >= 4; key = key[4:] {
		h += littleEndian(key[:2])
		h ^= h<<16 ^ littleEndian(key[2:4])<<11
		h += h >> 11
	}
	switch len(key) {
	case 3:
		h += littleEndian(key[:2])
		h ^= h<<16 ^ signed(key[2])<<18
		h += h >> 11
	case 2:
		h += littleEndian(key)
		h ^= h << 11
		h += h >> 17
	case 1:
		h += littleEndian(key)
		h ^= h << 10
		h += h >> 1
	}
	for _, shift := range [...]struct{ left, right int }{{3, 5}, {4, 17}, {25, 6}} {
		h ^= h << shift.left
		h += h >> shift.right
	}
	return uint64(h)
}

// hashMurmur is MurmurHash2, with a seed that depends on the length.
func hashMurmur(key string) uint64 {
	const multiplier = 0x5bd1e995
	length := uint32(len(key))
	h := 0xdeadbeef*length ^ length
	for ; len(key) >= 4; key = key[4:] {
		word := littleEndian(key) * multiplier
		word ^= word >> 24
		h = h*multiplier ^ word*multiplier
	}
	if key != "" {
		h = (h ^ littleEndian(key)) * multiplier
	}
	h ^= h >> 13
	h *= multiplier
	h ^= h >> 15
	return uint64(h)
}

// hashJenkins is Bob Jenkins's lookup3 with the seed 13, for a key that is not
// empty. Each round works on a, and then the three words change places.
func hashJenkins(key string) uint64 {
	const block = 12
	start := 0xdeadbeef + uint32(len(key)) + 13
	a, b, c := start, start, start
	for {
		a += littleEndian(key)
		b += littleEndian(key[min(4, len(key)):])
		c += littleEndian(key[min(8, len(key)):])
		if len(key) <= block {
			break
		}
		key = key[block:]
		for _, turn := range [...]int{4, 6, 8, 16, 19, 4} {
			mixed := (a - c) ^ bits.RotateLeft32(c, turn)
			a, b, c = b, c+b, mixed
		}
	}
	a, b, c = c, a, b
	for _, turn := range [...]int{14, 11, 25, 16, 4, 14, 24} {
		mixed := (a ^ c) - bits.RotateLeft32(c, turn)
		a, b, c = b, c, mixed
	}
	return uint64(c)
}
