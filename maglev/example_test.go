package maglev_test

import (
	"fmt"
	"log"

	"github.com/locushash/locus/maglev"
)

func Example() {
	var b maglev.Balancer
	if err := b.Add("web-1", "web-2", "web-3"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.LocateBytes([]byte{192, 0, 2, 7}))
	fmt.Printf("%.4f\n", b.Shares()["web-1"])
	// Output:
	// web-1 true
	// 0.3333
}
