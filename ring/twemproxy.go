package ring

// What twemproxy adds to ketama: a choice of key hash, and its own labels.

import (
	"cmp"
	"fmt"
	"regexp"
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

// withWeight matches host:port:weight, [IPv6]:port:weight and /socket:weight.
var withWeight = regexp.MustCompile(`^([^:]+:[^:]+:[^:]*|\[.*\]:[0-9]+:[0-9]+|/.*:[0-9]+)$`)

// checkNewNames refuses an unnamed server that is written as in twemproxy's
// configuration, since hashing its weight would misplace all its keys.
func (t *table) checkNewNames(names []string) error {
	if !t.unnamed {
		return nil
	}
	for _, name := range names {
		if _, member := t.Find(name); !member && withWeight.MatchString(name) {
			return fmt.Errorf("%w: %.80q looks like host:port:weight or socket:weight; name it by its address alone, and give its weight apart",
				locus.ErrInvalidNode, name)
		}
	}
	return nil
}
