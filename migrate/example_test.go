package migrate_test

import (
	"fmt"
	"log"

	"github.com/locushash/locus"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/rendezvous"
)

func Example() {
	before := new(rendezvous.Balancer)
	err := before.Set(
		locus.Node{Name: "a1", Zone: "a"}, locus.Node{Name: "a2", Zone: "a"},
		locus.Node{Name: "b1", Zone: "b"}, locus.Node{Name: "b2", Zone: "b"},
		locus.Node{Name: "c1", Zone: "c"}, locus.Node{Name: "c2", Zone: "c"},
	)
	if err != nil {
		log.Fatal(err)
	}
	after := before.Clone()
	if err := after.Put(locus.Node{Name: "a3", Zone: "a"}); err != nil {
		log.Fatal(err)
	}

	m := migrate.Migration{Before: locus.Zoned(before), After: locus.Zoned(after), Replicas: 3}
	for ; m.Phase <= migrate.Done; m.Phase++ {
		fmt.Println(m.Phase, m.AppendReads(nil, "fox"), m.AppendWrites(nil, "fox"), m.Keeps("a1", "fox"))
	}
	// Output:
	// not-started [b2 a1 c1] [b2 a1 c1] true
	// copying [b2 a1 c1] [b2 a1 c1 a3] true
	// switched [b2 a3 c1] [b2 a3 c1 a1] true
	// done [b2 a3 c1] [b2 a3 c1] false
}

func ExampleRoutes() {
	table := new(rendezvous.Balancer)
	for _, name := range []string{"a1", "a2", "b1", "b2", "c1", "c2"} {
		if err := table.Put(locus.Node{Name: name, Zone: name[:1]}); err != nil {
			log.Fatal(err)
		}
	}
	m := migrate.Migration{Before: locus.Zoned(table), Replicas: 3}

	routes := migrate.Routes{Migration: m, Marks: map[string]migrate.Mark{"a1": migrate.Down}}
	fmt.Println(routes.AppendReads(nil, "fox"))
	fmt.Println(routes.AppendWrites(nil, "fox"))
	// Output:
	// [b2 c1]
	// [b2 c1 a2] true
}

func ExampleFirstN() {
	before := new(partitions.Balancer) // three replicas
	if err := before.Add("a", "b", "c", "d", "e"); err != nil {
		log.Fatal(err)
	}
	after := before.Clone()
	if err := after.SetReplicas(4); err != nil {
		log.Fatal(err)
	}
	m := migrate.Migration{Before: migrate.FirstN(before, 3), After: after, Replicas: 4, Phase: migrate.Copying}
	fmt.Println("read from", len(m.AppendReads(nil, "fox")), "and write to", len(m.AppendWrites(nil, "fox")))
	// Output:
	// read from 3 and write to 4
}
