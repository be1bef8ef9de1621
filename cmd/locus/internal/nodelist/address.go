package nodelist

// Names that hold a port, or a port and a weight.

import (
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

// Naming says what a node's name is to the algorithm that the list is for. That
// decides how host:port:weight, the form that memcached clients and twemproxy
// take, is read.
type Naming int

const (
	// AnyText is for a name that means nothing to the algorithm. The form is kept
	// whole, with a warning.
	AnyText Naming = iota
	// Addresses is for a memcached client's ring, where a name is host:port.
	Addresses
	// ServerNames is for twemproxy's named servers: "host:port:weight name".
	ServerNames
)

// server matches host:port:weight, [IPv6]:port:weight and /socket:weight.
var server = regexp.MustCompile(`^([^:]+:[0-9]+|\[.*\]:[0-9]+|/[^:]+):([0-9]+)$`)

// splitServer takes apart an entry whose name is host:port:weight.
func (b *builder) splitServer(at place, e entry) (entry, error) {
	if strings.Count(e.name, ":") < 2 && !strings.HasPrefix(e.name, "/") {
		return e, nil // sooner than the pattern can say so
	}
	match := server.FindStringSubmatch(e.name)
	// libmemcached's label for a socket can end in :0, which is no weight.
	if match == nil || match[2] == "0" && strings.HasPrefix(e.name, "/") {
		return e, nil
	}
	address, weight, second := match[1], match[2], e.weight
	switch {
	case b.naming == Addresses && second == "":
		return entry{name: address, weight: weight, zone: e.zone}, nil
	case b.naming == ServerNames && second != "" && !b.weightHeaded:
		return entry{name: second, weight: weight, zone: e.zone}, nil
	case b.naming == ServerNames:
		return e, fmt.Errorf("%.80q is host:port:weight, a twemproxy server with no name; add --unnamed, or pass twemproxy's configuration with --twemproxy", e.name)
	case b.naming == Addresses, second != "" && !isNumber(second):
		return e, fmt.Errorf(`%.80q followed by %.40q is twemproxy's "host:port:weight name"; use --layout twemproxy without --unnamed, or write "host:port weight"`, e.name, second)
	}
	b.warnOnce(at, `%.80q looks like host:port:weight, but all of it is taken for the name; to give a weight, write "host:port weight"`, e.name)
	return e, nil
}

func isIP(name string) bool {
	_, err := netip.ParseAddr(name)
	return err == nil
}

var endsInPort = regexp.MustCompile(`:[0-9]+$`)

func isAddress(name string) bool { return isIP(name) || endsInPort.MatchString(name) }

// withPort joins a host and a port from separate columns.
func withPort(host, cell string) (string, error) {
	number, ok := parseWhole(cell, math.MaxUint16)
	if !ok {
		return "", fmt.Errorf("port %.40q is not a whole number up to 65535; write it in digits alone", cell)
	}
	port := ":" + strconv.Itoa(number)
	switch {
	case isIP(host) && strings.Contains(host, ":"):
		return "[" + host + "]" + port, nil
	case host == "", strings.HasSuffix(host, port):
		return host, nil
	case endsInPort.MatchString(host):
		return "", fmt.Errorf("%.80q has a port, and the port column gives %d; give it once", host, number)
	}
	return host + port, nil
}
