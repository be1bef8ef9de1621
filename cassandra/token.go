package cassandra

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/keyhash"
)

// Token returns the token of a partition key, as CQL's token function does.
//
// The key is the column's bytes as CQL encodes them: text as it is, an int as four
// big-endian bytes, a bigint as eight, and a uuid as its sixteen. For several
// columns, use [AppendKey]. No row has the empty key, whose token is the minimum.
func Token(key string) int64 { return TokenBytes(keyhash.AsBytes(key)) }

// TokenBytes is Token for a key held in a byte slice.
func TokenBytes(key []byte) int64 {
	if len(key) == 0 {
		return math.MinInt64
	}
	token := int64(murmur3(key))
	if token == math.MinInt64 {
		return math.MaxInt64
	}
	return token
}

// AppendKey appends to dst the partition key that the columns make, given in the
// order of the table's primary key. A key has at most 65,535 bytes: for a longer
// one, it returns dst and an error that wraps [locus.ErrLimit].
func AppendKey(dst []byte, columns ...[]byte) ([]byte, error) {
	const framing = 3 // a length before each of several columns, and a zero after
	var size int64
	for _, column := range columns {
		size += int64(len(column))
		if len(columns) > 1 {
			size += framing
		}
	}
	if size > math.MaxUint16 {
		return dst, fmt.Errorf("%w: a partition key of %d bytes, and Cassandra takes at most %d; shorten it", locus.ErrLimit, size, math.MaxUint16)
	}
	if len(columns) == 1 {
		return append(dst, columns[0]...), nil
	}
	for _, column := range columns {
		dst = binary.BigEndian.AppendUint16(dst, uint16(len(column)))
		dst = append(dst, column...)
		dst = append(dst, 0)
	}
	return dst, nil
}

// murmur3 returns the first half of MurmurHash3 x64 128 with seed 0. No library's
// will do, because Cassandra reads the bytes after the last whole block as signed.
func murmur3(key []byte) uint64 {
	var h1, h2 uint64
	length := uint64(len(key))
	for ; len(key) >= 16; key = key[16:] {
		h1 ^= scrambleFirst(binary.LittleEndian.Uint64(key))
		h1 = (bits.RotateLeft64(h1, 27)+h2)*5 + 0x52dce729
		h2 ^= scrambleSecond(binary.LittleEndian.Uint64(key[8:]))
		h2 = (bits.RotateLeft64(h2, 31)+h1)*5 + 0x38495ab5
	}
	half := min(len(key), 8)
	h1 ^= scrambleFirst(signedWord(key[:half])) ^ length
	h2 ^= scrambleSecond(signedWord(key[half:])) ^ length
	h1 += h2
	h2 += h1
	return avalanche(h1) + avalanche(h2)
}

const multiplier1, multiplier2 = 0x87c37b91114253d5, 0x4cf5ad432745937f

func scrambleFirst(word uint64) uint64 { return bits.RotateLeft64(word*multiplier1, 31) * multiplier2 }

func scrambleSecond(word uint64) uint64 { return bits.RotateLeft64(word*multiplier2, 33) * multiplier1 }

// signedWord joins up to eight bytes, each with its sign extended.
func signedWord(tail []byte) (word uint64) {
	for i, b := range tail {
		word ^= uint64(int8(b)) << (8 * i)
	}
	return word
}

func avalanche(h uint64) uint64 {
	h = (h ^ h>>33) * 0xff51afd7ed558ccd
	h = (h ^ h>>33) * 0xc4ceb9fe1a85ec53
	return h ^ h>>33
}
