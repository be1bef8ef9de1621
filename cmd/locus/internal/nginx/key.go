package nginx

// The value that nginx hashes for a request.

import (
	"fmt"
	"net/netip"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// binaryAddress matches the variable that holds the client's address as 4 or 16 bytes.
var binaryAddress = regexp.MustCompile(`(?i)\$(binary_remote_addr\b|\{binary_remote_addr\})`)

// setKey records the expression that is hashed.
func (u *Upstream) setKey(expression string) {
	variable := binaryAddress.FindString(expression)
	u.Key, u.hashesAddress = expression, variable == expression
	if variable != "" && !u.hashesAddress {
		u.Warnings = append(u.Warnings, fmt.Sprintf("%.80q holds the client's address as 4 or 16 bytes, so a key that has it as text "+
			"gets the wrong server; give those bytes in the keys, on standard input", expression))
	}
}

// KeyValue returns what nginx hashes for a key as the user writes it. That is the key
// itself, unless the upstream hashes $binary_remote_addr.
func (u Upstream) KeyValue(key string) (string, error) {
	if !u.hashesAddress || key == "" {
		return key, nil
	}
	if address, err := netip.ParseAddr(key); err == nil {
		return string(address.AsSlice()), nil
	}
	isText := utf8.ValidString(key) && !strings.ContainsFunc(key, unicode.IsControl)
	if !isText && (len(key) == 4 || len(key) == 16) {
		return key, nil // it is in binary already
	}
	return "", fmt.Errorf("the upstream hashes %s, and key %.80q is not an IP address; give a client's address, with no port", u.Key, key)
}
