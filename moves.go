package locus

import "iter"

// A Move is a key whose owner differs between two balancers. From or To is empty
// where the key has no owner.
type Move struct {
	Key, From, To string
}

// Moves yields those of keys that have another owner in after than in before. It
// holds one key at a time, and the two may be of different algorithms. It sees only
// owners: for data that has replicas, use [Copies].
func Moves(before, after Balancer, keys iter.Seq[string]) iter.Seq[Move] {
	return func(yield func(Move) bool) {
		for key := range keys {
			if m := (Move{key, owner(before, key), owner(after, key)}); m.From != m.To && !yield(m) {
				return
			}
		}
	}
}

func owner(b Balancer, key string) string {
	if node, ok := b.Locate(key); ok {
		return node
	}
	return ""
}

// A Transfer is a range of the key space that changes owner, as the Plan functions
// of ring, maglev and slots list them. Its units are ring positions, table entries
// or slots. From or To is empty where the range has no owner.
type Transfer struct {
	Start, End uint64 // inclusive
	From, To   string
}
