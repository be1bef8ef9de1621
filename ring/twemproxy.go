package ring

// What twemproxy adds to ketama: a choice of key hash, and its own labels.

import (
	"cmp"
	"crypto/md5"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/keyhash"
)

func twemproxyLayout(hash func(string) uint64) layout {
	keyHash := func(key string) uint64 {
		if key == "" {
			return 0
		}
		return hash(key)
	}
	return layout{vnodes: 160, count: countKetama, place: placeTwemproxy, hash: keyHash, scale: widen,
		ties: shortestLabel, takesTag: true, takesUnnamed: true}
}

// maxPointText is the number of bytes of "label-index" that twemproxy 0.5.0 hashes.
const maxPointText = 272

// placeTwemproxy is placeKetama, except that a long label is truncated, and so loses
// some or all of the digits that make its points differ.
func placeTwemproxy(positions []uint64, label string, h *keyhash.Hasher) {
	if len(label)+len("-4294967295") <= maxPointText {
		placeKetama(positions, label, h)
		return
	}
	for i := 0; i < len(positions); i += 4 {
		text := label[:min(len(label), maxPointText)] + "-" + strconv.Itoa(i/4)
		digest := md5.Sum([]byte(text[:min(len(text), maxPointText)]))
		for word := range 4 {
			positions[i+word] = uint64(binary.LittleEndian.Uint32(digest[4*word:])) * widen
		}
	}
}

// compareLabels is the order in which twemproxy sorts its servers.
func compareLabels(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) }

// unnamedLabel returns the name that twemproxy gives a server that has none.
func unnamedLabel(address string) string {
	isSocket := strings.HasPrefix(address, "/")
	if isSocket && !strings.Contains(address, ":") {
		return address + ":"
	}
	// Go needs brackets around an IPv6 address, and twemproxy takes none.
	if strings.HasPrefix(address, "[") {
		address = strings.Replace(address[1:], "]:", ":", 1)
	}
	// The default port is left out. It is compared as a number, so 011211 is too.
	if colon := strings.LastIndexByte(address, ':'); colon >= 0 && strings.TrimLeft(address[colon+1:], "0") == memcachedPort[1:] {
		return address[:colon]
	}
	return address
}

// endsInWeight reports whether a name is host:port:weight, [IPv6]:port:weight or
// /socket:weight.
func endsInWeight(name string) bool {
	fields := strings.Split(name, ":")
	last := len(fields) - 1
	switch {
	case last == 2 && fields[0] != "" && fields[1] != "":
		return true
	case last == 0 || !isNumber(fields[last]):
		return false
	case strings.HasPrefix(name, "["):
		return last >= 2 && isNumber(fields[last-1]) && strings.HasSuffix(fields[last-2], "]")
	}
	return strings.HasPrefix(name, "/")
}

func isNumber(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

// checkNewNames refuses an unnamed server that is written as in twemproxy's
// configuration, since hashing its weight would misplace all its keys.
func (t *table) checkNewNames(names []string) error {
	if !t.unnamed {
		return nil
	}
	for _, name := range names {
		if _, member := t.Find(name); !member && endsInWeight(name) {
			return fmt.Errorf("%w: %.80q looks like host:port:weight or socket:weight; name it by its address alone, and give its weight apart",
				locus.ErrInvalidNode, name)
		}
	}
	return nil
}
