// Package rendezvous is highest-random-weight hashing (Thaler and Ravishankar,
// "Using Name-Based Mappings to Increase Hit Rates", 1998).
//
// Every node scores the key, and the best score wins. With equal weights the
// answer is that of github.com/dgryski/go-rendezvous over the same hash.
//
// Placement depends on the membership alone, and load is as even as chance allows. A change
// moves keys only to or from the nodes changed, and makes the minimum number of replica
// copies. When a key's owner leaves, its second choice takes it over. Heavy nodes hold less
// than their weight's share of the replicas, and light nodes more.
//
// A lookup takes time in proportion to the number of nodes, whatever their
// weights. On amd64 it scores several nodes at once with AVX-512 or AVX2, unless
// built with the purego tag; every path gives the same answers.
//
// Pick it by default, up to some hundreds of nodes. It holds at most 65,535.
package rendezvous
