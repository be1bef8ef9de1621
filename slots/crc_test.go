package slots

import (
	"encoding/hex"
	"math/rand/v2"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

func TestRecordedKeySlots(t *testing.T) {
	for _, row := range testkit.Vectors(t, "redis-keyslot.json").Rows {
		key := testkit.Value(hex.DecodeString(string(row[0])))(t)
		if got := Of(string(key)); uint64(got) != row[1].Uint(t) {
			t.Errorf("Of(%q) = %d, recorded %s", key, got, row[1])
		}
	}
}

func TestTagsAndBinaryKeys(t *testing.T) {
	var b Balancer
	names := testkit.Names("n", Count) // one slot each, so that an owner names the slot
	testkit.Must(t, b.Add(names...))
	for key, slot := range map[string]int{
		"cart{}{u7}": 13755, "cart{u7": 14656, "x}y{z": 10687, "a}b{u7}": 12568, "{{u7}}": 6625, "u7": 12568, "": 0,
		"café": 5735, "\xff\x00\x80": 7915,
	} {
		byString, _ := b.Locate(key)
		byBytes, _ := b.LocateBytes([]byte(key))
		if Of(key) != slot || byString != names[slot] || byBytes != names[slot] {
			t.Errorf("%q: slot %d, on %s and %s; want slot %d", key, Of(key), byString, byBytes, slot)
		}
	}
}

func TestSlicedCRCEqualsBitwise(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	var key []byte
	var want uint16
	for range 1100 {
		if got := crc16(string(key)); got != want {
			t.Fatalf("%d bytes: got %#x, want %#x", len(key), got, want)
		}
		if key = append(key, byte(rng.Uint32())); key[len(key)-1] == '}' {
			key[len(key)-1] = '{'
		}
		for bit := 7; bit >= 0; bit-- {
			carry := byte(want>>15) ^ key[len(key)-1]>>bit&1
			if want <<= 1; carry != 0 {
				want ^= 0x1021
			}
		}
	}
}
