package peers

// Plain baselines, written here from the descriptions, for the two algorithms
// that have no peer in this comparison.

import (
	"slices"
	"strings"

	"github.com/dchest/siphash"
	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
)

const maglevSize = 65537

// textbookMaglev is the paper's fill over []int, with each preference computed
// when it is needed rather than stored.
type textbookMaglev struct {
	roster
	entries []int
}

func newTextbookMaglev() locus.Balancer { return new(textbookMaglev) }

func (m *textbookMaglev) Add(nodes ...string) error {
	if _, err := m.admit(nodes); err != nil || len(m.names) == 0 {
		return err
	}
	slices.Sort(m.names)
	m.entries = textbookFill(m.names, maglevSize)
	return nil
}

func textbookFill(names []string, size int) []int {
	offset, skip, next := make([]int, len(names)), make([]int, len(names)), make([]int, len(names))
	for i, name := range names {
		h := siphash.Hash(0xdeadbeefcafebabe, 0, []byte(name))
		offset[i], skip[i] = int(h>>32)%size, int(uint32(h))%(size-1)+1
	}
	entries := slices.Repeat([]int{-1}, size)
	for filled := range size {
		i := filled % len(names)
		e := (offset[i] + next[i]*skip[i]) % size
		for entries[e] >= 0 {
			next[i]++
			e = (offset[i] + next[i]*skip[i]) % size
		}
		entries[e] = i
		next[i]++
	}
	return entries
}

func (m *textbookMaglev) Locate(key string) (string, bool) {
	return m.names[m.entries[xxh3.HashString(key)%uint64(len(m.entries))]], true
}

// textbookSlots takes its CRC a byte at a time from one table, as Redis does.
type textbookSlots struct {
	roster
	owners [16384]uint16
}

func newTextbookSlots() locus.Balancer { return new(textbookSlots) }

var crcTable = func() (t [256]uint16) {
	for i := range t {
		t[i] = uint16(i) << 8
		for range 8 {
			t[i] = t[i]<<1 ^ t[i]>>15*0x1021
		}
	}
	return t
}()

func (s *textbookSlots) Add(nodes ...string) error {
	_, err := s.admit(nodes)
	for slot := range s.owners {
		s.owners[slot] = uint16(slot * len(s.names) / len(s.owners))
	}
	return err
}

func (s *textbookSlots) Locate(key string) (string, bool) {
	if i := strings.IndexByte(key, '{'); i >= 0 {
		if n := strings.IndexByte(key[i+1:], '}'); n > 0 {
			key = key[i+1:][:n]
		}
	}
	var crc uint16
	for i := range len(key) {
		crc = crc<<8 ^ crcTable[byte(crc>>8)^key[i]]
	}
	return s.names[s.owners[crc%16384]], true
}
