package locus

import (
	"iter"
	"slices"

	"github.com/locushash/locus/internal/lists"
	"github.com/locushash/locus/internal/registry"
)

// A Copy is a key whose holders differ between two balancers: it must be copied to
// each node in Gain, and can then be deleted from each node in Lose.
type Copy struct {
	Key        string
	From       []string // its holders before, in order: any can be the source
	Gain, Lose []string
}

// Copies yields those of keys whose n holders differ, as a set, between before and
// after. A key's holders are its LocateN, so for replicas that are spread over zones,
// pass [Zoned] views of both. A key whose holders only change order needs no copy,
// and is left out.
//
// It holds one key at a time, and the two may be of different algorithms. The caller
// owns each Copy's slices.
func Copies(before, after Balancer, n int, keys iter.Seq[string]) iter.Seq[Copy] {
	return func(yield func(Copy) bool) {
		var was, is []string
		for key := range keys {
			was = registry.AppendN(was[:0], before, key, n)
			is = registry.AppendN(is[:0], after, key, n)
			if slices.Equal(was, is) {
				continue
			}
			c := Copy{Key: key, Gain: lists.Without(is, was), Lose: lists.Without(was, is)}
			if len(c.Gain)+len(c.Lose) == 0 {
				continue
			}
			c.From = append(c.From, was...)
			if !yield(c) {
				return
			}
		}
	}
}
