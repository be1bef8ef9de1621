package bench_test

import (
	"fmt"
	"log"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bench"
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
