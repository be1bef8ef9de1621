// Package keyhash hashes keys and node names, with optional hash tags.
package keyhash

import (
	"fmt"
	"strings"
	"sync"
	"unsafe"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
)

// A Hasher hashes keys and node names. The zero value is XXH3-64.
type Hasher struct {
	keys   func(string) uint64 // Custom after Tag; nil for plain XXH3
	Custom func(string) uint64 // Config.Hash
	Tag    string              // Config.HashTag
}

// New returns a Hasher over custom, or over XXH3 if custom is nil, that
// reduces keys by tag first.
func New(custom func(string) uint64, tag string) (Hasher, error) {
	h := Hasher{keys: custom, Custom: custom, Tag: tag}
	if tag == "" {
		return h, nil
	}
	if len(tag) != 2 || tag[0]|tag[1] >= 0x80 {
		return Hasher{}, fmt.Errorf(`%w: HashTag %.80q: give an opening and a closing ASCII character, such as "{}"`,
			locus.ErrInvalidConfig, tag)
	}
	if custom == nil {
		custom = xxh3.HashString
	}
	h.keys = func(key string) uint64 { return custom(Tagged(key, tag[0], tag[1])) }
	return h, nil
}

// Key returns the hash of a key. Passing XXH3 as an argument brings it within
// the compiler's budget for inlining, after which the call is a direct one.
func (h *Hasher) Key(key string) uint64 { return either(h.keys, xxh3.HashString, key) }

func either(special, plain func(string) uint64, key string) uint64 {
	if special != nil {
		return special(key)
	}
	return plain(key)
}

// Name returns the hash of a node's name, to which tags never apply.
func (h *Hasher) Name(name string) uint64 { return either(h.Custom, xxh3.HashString, name) }

var keyBuffers = sync.Pool{New: func() any { return new([]byte) }}

// Bytes returns the hash of a key held in a byte slice. It is written to inline, as Key is.
func (h *Hasher) Bytes(key []byte) uint64 {
	return h.eitherBytes((*Hasher).specialBytes, xxh3.Hash, key)
}

func (h *Hasher) eitherBytes(special func(*Hasher, []byte) uint64, plain func([]byte) uint64, key []byte) uint64 {
	if h.keys != nil {
		return special(h, key)
	}
	return plain(key)
}

func (h *Hasher) specialBytes(key []byte) uint64 {
	// Passing key itself to an unknown function would force every caller's
	// buffer onto the heap, even under the default hash.
	buf := keyBuffers.Get().(*[]byte)
	*buf = append((*buf)[:0], key...)
	sum := h.keys(AsString(*buf))
	keyBuffers.Put(buf)
	return sum
}

// Fingerprint identifies the custom hash by its answers, and is empty if there
// is none. The answers are hashed again so as not to publish those of a keyed
// hash.
func (h *Hasher) Fingerprint() string {
	if h.Custom == nil {
		return ""
	}
	var answers []byte
	for _, n := range []int{0, 1, 3, 8, 16, 33, 129, 241, 1025} {
		probe := strings.Repeat("Locus {0} é:", n)[:n]
		answers = fmt.Appendf(answers, "%x,", h.Custom(probe))
	}
	return fmt.Sprintf("%016x", xxh3.Hash(answers))
}

// Tagged returns the part of key to hash: what lies between the first opening
// byte and the next closing one, or all of key if that is missing or empty.
func Tagged(key string, opening, closing byte) string {
	if i := strings.IndexByte(key, opening); i >= 0 {
		if n := strings.IndexByte(key[i+1:], closing); n > 0 {
			return key[i+1 : i+1+n]
		}
	}
	return key
}

// AsString views b as a string, which must not outlive b's contents.
func AsString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// AsBytes views s as a slice, which must not be written to.
func AsBytes(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }
