// Command figures regenerates the measured tables and the charts in docs/. Run it
// from bench/peers, with nothing else running:
//
//	go run ./figures [speed] [balance] [conformance]
//
// With no arguments it does all three, which takes about eight minutes.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const docs = "../../docs"

func main() {
	// Conformance comes last, because a peer that hung would go on using a core.
	names, parts := []string{"speed", "balance", "conformance"}, []func() error{speed, balance, conform}
	for _, arg := range os.Args[1:] {
		if !slices.Contains(names, arg) {
			log.Fatalf("unknown part %q; choose from %q", arg, names)
		}
	}
	if _, err := os.Stat(docs); err != nil {
		log.Fatalf("%v; run this from bench/peers", err)
	}
	for i, name := range names {
		if len(os.Args) == 1 || slices.Contains(os.Args[1:], name) {
			log.Print("measuring ", name)
			if err := parts[i](); err != nil {
				log.Fatal(err)
			}
		}
	}
}

// fill replaces what stands in a page between <!-- name --> and <!-- end -->.
func fill(page, name, text string) error {
	path := filepath.Join(docs, page)
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	opening := "<!-- " + name + " -->\n"
	before, rest, _ := strings.Cut(string(data), opening)
	_, after, found := strings.Cut(rest, "<!-- end -->")
	if !found {
		return errors.New(path + " has no place marked for " + name)
	}
	return os.WriteFile(path, []byte(before+opening+text+"<!-- end -->"+after), 0o644)
}

func cpuModel() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	if m := regexp.MustCompile(`(?s)cpu family\s*: (\d+).*?model name\s*: ([^\n]+)`).FindSubmatch(info); m != nil {
		return fmt.Sprintf("%s (family %s)", m[2], m[1])
	}
	return "an unknown CPU"
}

func thousands(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", thousands(n/1000), n%1000)
}
