// Command mutate plants small faults in the source, one at a time, and lists those that
// no test notices. It changes no file. Run it from the module's root:
//
//	go run ./internal/testkit/mutate [-n 100] [-seed 1] [-only REGEXP]
//
// A survivor calls for a test, unless it leaves behaviour as it was.
package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A pkg is what go list says of a package.
type pkg struct {
	Dir, ImportPath           string
	GoFiles, Deps             []string
	TestGoFiles, XTestGoFiles []string
	TestImports, XTestImports []string
}

func main() {
	count := flag.Int("n", 100, "how many faults to plant")
	seed := flag.Uint64("seed", 1, "which faults")
	only := flag.String("only", "", "a `regexp` that a fault's file:line must match")
	flag.Parse()
	if err := run(*count, *seed, *only); err != nil {
		log.Fatal(err)
	}
}

func run(count int, seed uint64, only string) error {
	pattern, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	packages, err := listPackages()
	if err != nil {
		return err
	}
	faults, err := allFaults(packages)
	if err != nil {
		return err
	}
	faults = slices.DeleteFunc(faults, func(f fault) bool { return !pattern.MatchString(f.place) })
	rand.New(rand.NewPCG(seed, 0)).Shuffle(len(faults), func(i, j int) { faults[i], faults[j] = faults[j], faults[i] })

	tally := map[outcome]int{}
	for _, f := range faults {
		if tally[caught]+tally[survived] == count {
			break
		}
		result, err := try(f, testersOf(f.pkg, packages))
		if err != nil {
			return err
		}
		tally[result]++
		fmt.Printf("%s\t%s\t%s\n", result, f.place, f.what)
	}
	fmt.Printf("%d caught and %d survived, of %d possible\n", tally[caught], tally[survived], len(faults))
	return nil
}

func listPackages() (packages []*pkg, err error) {
	out, err := exec.Command("go", "list", "-json", "./...").Output()
	if err != nil {
		return nil, err
	}
	for decoder := json.NewDecoder(bytes.NewReader(out)); ; {
		p := new(pkg)
		if err := decoder.Decode(p); errors.Is(err, io.EOF) {
			return packages, nil
		} else if err != nil {
			return nil, err
		}
		packages = append(packages, p)
	}
}

// testersOf returns the packages whose tests run p's code, p's own first.
func testersOf(p *pkg, packages []*pkg) (testers []string) {
	depsOf := map[string][]string{}
	for _, each := range packages {
		depsOf[each.ImportPath] = each.Deps
	}
	leadsToP := func(path string) bool { return path == p.ImportPath || slices.Contains(depsOf[path], p.ImportPath) }
	for _, each := range packages {
		switch {
		case len(each.TestGoFiles)+len(each.XTestGoFiles) == 0:
		case each == p:
			testers = slices.Insert(testers, 0, each.ImportPath)
		case slices.ContainsFunc(slices.Concat(each.Deps, each.TestImports, each.XTestImports), leadsToP):
			testers = append(testers, each.ImportPath)
		}
	}
	return testers
}

type outcome string

const (
	caught   outcome = "caught"
	survived outcome = "SURVIVED"
	invalid  outcome = "invalid" // it does not compile
)

// try runs tests until one fails, with the faulty file laid over the real one.
func try(f fault, testers []string) (outcome, error) {
	dir, err := os.MkdirTemp("", "mutate")
	if err != nil {
		return "", err
	}
	defer func() { _ = os.RemoveAll(dir) }() // it is only scratch
	faulty, overlay := filepath.Join(dir, "faulty.go"), filepath.Join(dir, "overlay.json")
	index, err := json.Marshal(map[string]map[string]string{"Replace": {f.path: faulty}})
	if err := errors.Join(err, os.WriteFile(faulty, f.source(), 0o600), os.WriteFile(overlay, index, 0o600)); err != nil {
		return "", err
	}
	if compiles := exec.Command("go", "build", "-o", os.DevNull, "-overlay", overlay, f.pkg.ImportPath).Run() == nil; !compiles {
		return invalid, nil
	}
	for _, tester := range testers {
		// Beyond a package's own tests, the root's and the algorithms', the short ones save most of the time.
		short := tester != f.pkg.ImportPath && strings.Count(tester, "/") > 2 && !strings.HasSuffix(tester, "/test/algorithms")
		// A fault can make a loop endless, or an allocation vast.
		test := exec.Command("go", "test", "-overlay", overlay, "-vet=off", "-failfast", "-timeout", "90s",
			"-exec", fmt.Sprint("prlimit --data=", int64(4)<<30), fmt.Sprint("-short=", short), tester)
		if passes := test.Run() == nil; !passes {
			return caught, nil
		}
	}
	return survived, nil
}
