package slots

import (
	"strings"

	"github.com/locushash/locus/internal/keyhash"
)

// Count is the number of slots.
const Count = 1 << 14

// Of returns the slot of key, as CLUSTER KEYSLOT does. If the key has something
// between its first { and the next }, only that is hashed.
func Of(key string) int { return int(crc16(key) % Count) }

// crcTables[k][b] is the CRC-16/XMODEM of byte b followed by k zero bytes. A CRC
// is linear, so that of a block is the XOR of one entry for each byte, and the
// reads need not wait for each other.
var crcTables = func() (t [16][256]uint16) {
	for b := range 256 {
		crc := uint16(b) << 8
		for k := range t {
			for range 8 {
				crc = crc<<1 ^ crc>>15*0x1021
			}
			t[k][b] = crc
		}
	}
	return t
}()

// crc16 returns the CRC of s, or of its hash tag.
func crc16(s string) (crc uint16) {
	if strings.IndexByte(s, '{') >= 0 {
		s = keyhash.Tagged(s, '{', '}')
	}
	t := &crcTables
	for ; len(s) >= 16; s = s[16:] {
		crc = t[13][s[2]] ^ t[12][s[3]] ^ t[11][s[4]] ^ t[10][s[5]] ^ t[9][s[6]] ^ t[8][s[7]] ^ t[7][s[8]] ^
			t[6][s[9]] ^ t[5][s[10]] ^ t[4][s[11]] ^ t[3][s[12]] ^ t[2][s[13]] ^ t[1][s[14]] ^ t[0][s[15]] ^
			t[15][s[0]^byte(crc>>8)] ^ t[14][s[1]^byte(crc)]
	}
	for ; len(s) >= 4; s = s[4:] {
		crc = t[1][s[2]] ^ t[0][s[3]] ^ t[3][s[0]^byte(crc>>8)] ^ t[2][s[1]^byte(crc)]
	}
	for i := range len(s) {
		crc = crc<<8 ^ t[0][s[i]^byte(crc>>8)]
	}
	return crc
}
