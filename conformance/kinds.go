package conformance

// The kinds of key and name that real systems use. The members of a kind differ only in the part
// that a careless hash loses, so that nothing else can spread them.

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"time"
)

// keyKinds are tried by key-shapes alone. They are all valid text, so a program can be sent them.
var keyKinds = sync.OnceValue(func() []shape {
	const n = 2048
	// Each key has its own draw from 65,536, because a hash may spread a plain counter by luck.
	drawn := rand.New(rand.NewPCG(1, 7)).Perm(1 << 16)[:n]
	kind := func(name string, key func(x uint64) string) shape {
		return newShape(name, n, func(i int) string { return key(uint64(drawn[i])) })
	}
	decimal := func(x uint64) string { return strconv.FormatUint(x, 10) }
	start := time.Date(2024, time.March, 1, 0, 0, 0, 0, time.UTC)
	return []shape{
		kind("small id", decimal),
		kind("negative id", func(x uint64) string { return "-" + decimal(x+1) }),
		kind("zero-padded id", func(x uint64) string { return fmt.Sprintf("%020d", x) }),
		// The first are too close for a float to tell apart, and the others agree in their low 32 bits.
		kind("64-bit id with shared high bits", func(x uint64) string { return decimal(0xe1<<56 | x) }),
		kind("64-bit id with shared low bits", func(x uint64) string { return decimal(x<<47 | 0x2a) }),
		kind("Snowflake id", func(x uint64) string { return decimal((400_000_000_000+x)<<22 | 5<<12) }),
		kind("Unix time", func(x uint64) string { return decimal(uint64(start.UnixMilli()) + 1000*x) }),
		kind("timestamp", func(x uint64) string { return start.Add(time.Duration(x) * time.Second).Format(time.RFC3339) }),
		kind("time-ordered UUID", func(x uint64) string { return fmt.Sprintf("018df7a2-%04x-7000-8000-00000000002a", x) }),
		kind("IPv4 address", func(x uint64) string { return fmt.Sprintf("198.18.%d.%d", x>>8, x&0xff) }),
		kind("IPv6 address", func(x uint64) string { return fmt.Sprintf("2001:db8::%x", x) }),
		kind("URL query", func(x uint64) string { return "https://example.com/search?q=" + decimal(x) }),
		kind("e-mail address", func(x uint64) string { return "user+" + decimal(x) + "@example.com" }),
		kind("Chinese", func(x uint64) string { return spell(x, '一', 256, 2) }),
		kind("Cyrillic", func(x uint64) string { return spell(x, 'а', 16, 4) }),
		kind("accented", func(x uint64) string { return spell(x, 'à', 16, 4) }),
		// In UTF-16 each of these is a pair of units, of which the first is the same.
		kind("emoji", func(x uint64) string { return spell(x, '\U0001F600', 16, 4) }),
		kind("mixed-case", func(x uint64) string { return withCase("sessiontokenwxyz", x) }),
	}
})

// spell writes x in the given base and number of digits, with letters from first on as the digits.
func spell(x uint64, first rune, base uint64, digits int) string {
	var text strings.Builder
	for range digits {
		text.WriteRune(first + rune(x%base))
		x /= base
	}
	return text.String()
}

// withCase puts in upper case the letters whose bits are set in mask.
func withCase(lower string, mask uint64) string {
	text := []byte(lower)
	for i := range text {
		text[i] -= byte(mask>>i&1) * ('a' - 'A')
	}
	return string(text)
}

// A nameKind is the names of a small cluster.
type nameKind struct {
	name  string
	nodes []string
}

// nameKinds go beyond the lookalikes, and a hash may refuse any of them.
var nameKinds = []nameKind{
	{"host names in mixed case", []string{"Cache-A.Example.com", "Cache-B.Example.com", "Cache-C.Example.com"}},
	{"host names that differ in their domains", []string{"cache.eu.example", "cache.us.example", "cache.ap.example"}},
	{"IPv6 addresses with ports", []string{"[fd00::1]:11211", "[fd00::2]:11211", "[fd00::3]:11211"}},
	{"IPv6 addresses that differ in their ports", []string{"[fd00::1]:11211", "[fd00::1]:11212", "[fd00::1]:11213"}},
	{"bare IPv6 addresses", []string{"2001:db8::1", "2001:db8::2", "2001:db8::3"}},
	{"URLs that differ in their hosts", []string{"http://a.example:8080/", "http://b.example:8080/", "http://c.example:8080/"}},
	{"URLs that differ in their paths", []string{"redis://db.example:6379/0", "redis://db.example:6379/1", "redis://db.example:6379/2"}},
	{"numbers that differ in their leading zeros", []string{"7", "07", "007"}},
	{"64-bit ids as names", []string{"18446744073709551601", "18446744073709551602", "18446744073709551603"}},
	{"names with spaces", []string{"rack one", "rack two", "rack three"}},
	{"names in Chinese", []string{"北京", "上海", "广州"}},
	{"names that differ in their accents", []string{"cafe", "café", "cafè"}},
}

// eachNameKind calls check with a new balancer for each kind of name that the hash accepts. It
// returns a sentence about the kinds that it refuses, or "" if there are none.
func (t *trial) eachNameKind(check func(*subject)) (refusals string) {
	var refused []string
	var first Result
	for _, kind := range nameKinds {
		s := t.fresh()
		t.exceedPromise(kind.name)
		result := t.try(func() { s.add(kind.nodes...) })
		if result.Status == Passed {
			t.exceedPromise("")
			check(s)
			continue
		}
		t.dropRemotes() // which starts a program again if that name ended it
		t.remotes = nil
		t.exceedPromise("")
		if len(refused) == 0 {
			first = result
		}
		refused = append(refused, kind.name)
	}
	if len(refused) == 0 {
		return ""
	}
	const longest = 300
	return fmt.Sprintf("the hash does not take %s: %s", strings.Join(refused, ", "), shorten(first.Detail, longest))
}
