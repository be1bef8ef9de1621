// Command figures regenerates the measured tables and the charts in docs/, and the README's
// headline figures. Run it
// from bench/peers, with nothing else running:
//
//	go run ./figures [speed] [balance] [conformance]
//
// With no arguments it does all three. Only speed depends on the machine.
//
// It also checks the speed targets, or those
// whose description matches a regular expression, in any case:
//
//	go run ./figures targets [pattern]
//
// That prints a table, writes to no page, and exits with 1 if a target is missed twice.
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
	run, args := regenerate, os.Args[1:]
	if len(args) > 0 && args[0] == "targets" {
		run, args = checkTargets, args[1:]
	}
	if err := run(args); err != nil {
		log.Fatal(err)
	}
}

// regenerate measures the parts that args names, or all if it names none.
func regenerate(args []string) error {
	// Conformance comes last, because a peer that hung would go on using a core.
	names, parts := []string{"speed", "balance", "conformance"}, []func() error{speed, balance, conform}
	for _, arg := range args {
		if !slices.Contains(names, arg) {
			return fmt.Errorf("unknown part %q; choose from %q, or give targets first", arg, names)
		}
	}
	if _, err := os.Stat(docs); err != nil {
		return fmt.Errorf("%w; run this from bench/peers", err)
	}
	for i, name := range names {
		if len(args) == 0 || slices.Contains(args, name) {
			log.Print("measuring ", name)
			if err := parts[i](); err != nil {
				return err
			}
		}
	}
	return nil
}

// fill replaces the text of a page between <!-- name --> and <!-- end -->.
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
