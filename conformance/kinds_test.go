package conformance

import (
	"errors"
	"fmt"
	"math"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf16"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

// keyedBy hashes what part makes of each key.
func keyedBy(part func(key string) string) func(*toy) {
	return func(b *toy) { b.hashKey = func(key string) uint64 { return xxh3.HashString(part(key)) } }
}

// asNumber changes the keys that are unsigned numbers.
func asNumber(change func(x uint64) uint64) func(string) string {
	return func(key string) string {
		if x, err := strconv.ParseUint(key, 10, 64); err == nil && len(key) != keyDigits {
			return strconv.FormatUint(change(x), 10)
		}
		return key
	}
}

// replacing puts a question mark in place of each character above limit.
func replacing(limit rune) func(string) string {
	return func(text string) string {
		return strings.Map(func(r rune) rune {
			if r > limit && r != unicode.ReplacementChar {
				return '?'
			}
			return r
		}, text)
	}
}

func TestEachKindOfKeyCatchesItsFault(t *testing.T) {
	slow(t)
	t.Parallel()
	for kind, part := range map[string]func(string) string{
		"small id":                        asNumber(func(x uint64) uint64 { return x >> 20 }), // its own hash, on a ring
		"64-bit id with shared high bits": asNumber(func(x uint64) uint64 { return math.Float64bits(float64(x)) }),
		"64-bit id with shared low bits":  asNumber(func(x uint64) uint64 { return x & math.MaxUint32 }),
		"negative id": func(key string) string {
			if strings.HasPrefix(key, "-") {
				return "0"
			}
			return key
		},
		"IPv6 address": func(key string) string {
			before, _, _ := strings.Cut(key, "::")
			return before
		},
		"timestamp": func(key string) string {
			if when, err := time.Parse(time.RFC3339, key); err == nil {
				return when.Format(time.DateOnly)
			}
			return key
		},
		"Chinese": replacing(0x7ff),
		"emoji": func(key string) string {
			return strings.Map(func(r rune) rune {
				if first, _ := utf16.EncodeRune(r); first != unicode.ReplacementChar {
					return first & 0xfff
				}
				return r
			}, key)
		},
		"mixed-case": strings.ToLower,
	} {
		t.Run(kind, func(t *testing.T) {
			// The older shapes include bytes that are not text, which these faults are not about.
			onlyText := func(key string) string {
				if strings.HasPrefix(key, "\xff") {
					return key
				}
				return part(key)
			}
			mentions(t, candidate{broken(keyedBy(onlyText)), Guarantees{}}.apply(t, full, "key-shapes").String(), "FAIL", kind+" keys")
		})
	}
}

func TestEachKindOfNameCatchesItsFault(t *testing.T) {
	slow(t)
	t.Parallel()
	for example, part := range map[string]func(string) string{
		"[fd00::1]:11211": func(name string) string {
			parts := strings.Split(name, ":")
			return strings.Join(parts[:min(2, len(parts))], ":")
		},
		"2001:db8::1": func(name string) string {
			if net.ParseIP(name) != nil {
				return name[:strings.LastIndex(name, ":")+1]
			}
			return name
		},
		"redis://db.example:6379/0": func(name string) string {
			if u, err := url.Parse(name); err == nil && u.Host != "" {
				return u.Host
			}
			return name
		},
		"007":      func(name string) string { return strings.TrimLeft(name, "0") },
		"rack one": func(name string) string { return strings.Fields(name)[0] },
		"北京":       replacing(unicode.MaxASCII),
	} {
		mentions(t, candidate{broken(knownBy(part)), Guarantees{}}.apply(t, quick, "name-shapes").String(), "FAIL", example)
	}
}

func TestRemoveMustKnowANameAsAddDoes(t *testing.T) {
	for example, change := range map[string]func(string) string{"/run/Cache-a": strings.ToLower, "[fd00::3]:11211": strings.NewReplacer("[", "", "]", "").Replace} {
		faulty := broken(func(b *toy) { b.remove = func(names []string) error { return b.soundRemove(mapped(names, change)) } })
		mentions(t, candidate{faulty, Guarantees{}}.apply(t, quick, "remove-all").String(), "FAIL", example)
	}
}

func TestARefusedKindOfNameIsSkippedAndTheOthersAreTried(t *testing.T) {
	refusing := func(b *toy) {
		b.add = func(names []string) error {
			if slices.ContainsFunc(names, func(name string) bool { return strings.Contains(name, "://") }) {
				return errors.New("want host:port")
			}
			return b.soundAdd(names)
		}
	}
	sound := candidate{broken(refusing), Guarantees{}}
	mentions(t, sound.result(t, "name-shapes").String(), "skip name-shapes", "does not take URLs that differ in their hosts", "want host:port")
	mentions(t, sound.result(t, "remove-all").String(), "pass remove-all", "does not take URLs")

	faulty := candidate{broken(func(b *toy) {
		refusing(b)
		knownBy(replacing(unicode.MaxASCII))(b)
	}), Guarantees{}}
	mentions(t, faulty.result(t, "name-shapes").String(), "FAIL", "北京")
}

func TestAHashThatTakesOnlyASCIINamesFailsNoRule(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	asciiOnly := broken(func(b *toy) {
		b.add = func(names []string) error {
			if strings.ContainsFunc(strings.Join(names, ""), func(r rune) bool { return r > unicode.MaxASCII }) {
				return fmt.Errorf("%w: want a host name", locus.ErrInvalidNode)
			}
			return b.soundAdd(names)
		}
	})
	report := testkit.Value(CheckWith(asciiOnly, Guarantees{}, Options{Quick: true}))(t)
	testkit.Must(t, report.Err())
	mentions(t, report.String(), "does not take names in Chinese, names that differ in their accents")
}
