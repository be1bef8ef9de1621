package ring

// What twemproxy adds to ketama: a choice of key hash, and its own labels.

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/locushash/locus"
)

func twemproxyLayout(hash func(string) uint64) layout {
	keyHash := func(key string) uint64 {
		if key == "" {
			return 0
		}
		return hash(key)
	}
	return layout{vnodes: 160, count: countKetama, place: placeKetama, hash: keyHash, scale: widen,
		ties: shortestLabel, takesTag: true, takesUnnamed: true}
}

// compareLabels is the order in which twemproxy sorts its servers.
func compareLabels(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) }

// unnamedLabel returns the name that twemproxy gives a server that has none.
func unnamedLabel(address string) string {
	isSocket := strings.HasPrefix(address, "/")
	if isSocket && !strings.Contains(address, ":") {
		return address + ":"
	}
	// Go needs brackets round an IPv6 address, and twemproxy takes none.
	if strings.HasPrefix(address, "[") {
		address = strings.Replace(address[1:], "]:", ":", 1)
	}
	return strings.TrimSuffix(address, memcachedPort)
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
