package ring

// The point and hash rules of other systems. MD5 and CRC32 are used for
// compatibility, not for security.

import (
	"crypto/md5"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"strconv"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/membership"
)

// countKetama divides 160 points per node by weight, four per MD5 digest. The
// originals round to single precision at each step, which gives 25 equal nodes
// 156 points each; the conversions keep Go from fusing the steps.
func countKetama(b *membership.Base, vnodes int) ([]int64, error) {
	total, nodes := float32(float64(b.TotalWeight())), float32(len(b.Nodes))
	return countEach(b, func(weight int) int64 {
		share := float32(float32(weight) / total)
		digests := float32(float32(float32(share*float32(vnodes))/4) * nodes)
		return 4 * int64(digests)
	}), nil
}

// countLibketama is countKetama with the products in double precision, which
// gives 25 equal nodes 160 points each, and 61 equal nodes 156.
func countLibketama(b *membership.Base, vnodes int) ([]int64, error) {
	total, nodes := float32(float64(b.TotalWeight())), float64(len(b.Nodes))
	return countEach(b, func(weight int) int64 {
		share := float32(float32(weight) / total)
		digests := float32(float64(float64(share)*float64(vnodes/4)) * nodes)
		return 4 * int64(digests)
	}), nil
}

func countSpymemcached(b *membership.Base, vnodes int) ([]int64, error) {
	if b.TotalWeight() == int64(len(b.Nodes)) {
		return countByWeight(b, vnodes)
	}
	return countKetama(b, vnodes)
}

func countGroupcache(b *membership.Base, vnodes int) ([]int64, error) {
	for _, node := range b.Nodes {
		if node.Weight != 1 {
			return nil, fmt.Errorf("%w: %.80q has weight %d, and groupcache has no weights; use 1 or another layout (%w)",
				locus.ErrInvalidNode, node.Name, node.Weight, errors.ErrUnsupported)
		}
	}
	return countByWeight(b, vnodes)
}

func placeKetama(positions []uint64, label string, _ *keyhash.Hasher) {
	text := []byte(label + "-")
	for i := 0; i < len(positions); i += 4 {
		text = strconv.AppendInt(text[:len(label)+1], int64(i/4), 10)
		digest := md5.Sum(text)
		for word := range 4 {
			positions[i+word] = uint64(binary.LittleEndian.Uint32(digest[4*word:])) * widen
		}
	}
}

func placeNginx(positions []uint64, address string, _ *keyhash.Hasher) {
	host, port := address, ""
	const socket = "unix:"
	if len(address) >= len(socket) && strings.EqualFold(address[:len(socket)], socket) {
		host = address[len(socket):]
	} else if rest := strings.TrimRight(address, "0123456789"); strings.HasSuffix(rest, ":") {
		host, port = rest[:len(rest)-1], address[len(rest):]
	}
	prefix := crc32.ChecksumIEEE([]byte(host + "\x00" + port))
	var previous [4]byte
	for i := range positions {
		sum := crc32.Update(prefix, crc32.IEEETable, previous[:])
		binary.LittleEndian.PutUint32(previous[:], sum)
		positions[i] = uint64(sum) * widen
	}
}

func placeGroupcache(positions []uint64, name string, _ *keyhash.Hasher) {
	var text []byte
	for i := range positions {
		text = append(strconv.AppendInt(text[:0], int64(i), 10), name...)
		positions[i] = uint64(crc32.ChecksumIEEE(text)) * widen
	}
}

func hashMD5(key string) uint64 {
	digest := md5.Sum(keyhash.AsBytes(key))
	return uint64(binary.LittleEndian.Uint32(digest[:]))
}

func hashCRC32(key string) uint64 { return uint64(crc32.ChecksumIEEE(keyhash.AsBytes(key))) }

// placeExHashRing gives each point the position before its hash, because a key
// belongs to the first point that is strictly greater.
func placeExHashRing(positions []uint64, name string, _ *keyhash.Hasher) {
	text := []byte(name)
	for i := range positions {
		text = strconv.AppendInt(text[:len(name)], int64(i), 10)
		positions[i] = hashExHashRing(keyhash.AsString(text)) - 1
	}
}

func hashExHashRing(key string) uint64 {
	digest := md5.Sum(keyhash.AsBytes(key))
	return binary.LittleEndian.Uint64(digest[8:])
}
