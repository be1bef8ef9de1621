package bench_test

import (
	"fmt"
	"hash/crc32"
	"log"
	"os"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/maglev"
)

func Example() {
	report, err := bench.Run([]bench.Subject{
		{Name: "mine", New: func() locus.Balancer { return new(maglev.Balancer) }, Concurrent: true},
	}, bench.Config{Nodes: []int{10}})
	if err != nil {
		log.Fatal(err)
	}
	// report.Write(os.Stdout, bench.Text) prints everything that was measured.
	moved := report.Results[0].OnAdd
	fmt.Printf("an 11th node moves %.1f%% of keys, against %.1f%%\n", 100*moved.Moved, 100*moved.Least)
	// Output:
	// an 11th node moves 9.3% of keys, against 9.1%
}

// buildMine stands for your own hash.
func buildMine(nodes []string) (locate func(key string) string) {
	return func(key string) string { return nodes[crc32.ChecksumIEEE([]byte(key))%uint32(len(nodes))] }
}

// This writes the page of "locus compare", with another hash beside all of locus's.
func ExampleReport_Write_html() {
	subjects := []bench.Subject{{Name: "mine", New: conformance.Adapt(buildMine)}}
	for _, name := range algorithm.Names() {
		create := func() locus.Balancer { b, _ := algorithm.New(name); return b }
		subjects = append(subjects, bench.Subject{Name: name, New: create, Concurrent: true})
	}
	report, err := bench.Run(subjects, bench.Config{Nodes: []int{10, 100}})
	if err == nil {
		err = report.Write(os.Stdout, bench.HTML)
	}
	if err != nil {
		log.Fatal(err)
	}
}
