package jump

import (
	"errors"
	"fmt"

	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/savedstate"
	"github.com/locushash/locus/internal/span"
)

type savedConfig struct {
	Variant *Variant `json:"variant"`
}

// MarshalJSON saves the configuration, membership and history, so that another
// process can give the same answers and make the same further changes.
//
// Give encoding/json a pointer: it would write a Balancer passed by value as {}.
func (b *Balancer) MarshalJSON() ([]byte, error) {
	t := b.cell.Table()
	s := savedstate.Save(&t.Base, t.Rules(), savedConfig{&t.variant})
	holds := make([]span.List, len(t.Nodes))
	for bucket, owner := range t.owners {
		if owner >= 0 {
			holds[owner].Add(bucket)
		}
	}
	for i := range holds {
		s.Nodes[i].Holds = holds[i].String()
	}
	var removed span.List
	for _, r := range t.removals {
		removed.Add(int(r.bucket))
	}
	s.Removed = removed.String()
	return s.Encode()
}

// UnmarshalJSON replaces b's configuration and membership with saved ones, in one
// step. State saved under a custom hash loads only into a balancer made with that
// hash. Errors wrap [locus.ErrInvalidState] or [locus.ErrLimit].
func (b *Balancer) UnmarshalJSON(data []byte) error {
	return savedstate.Load(&b.cell, data, savedConfig.table, restore)
}

func (c savedConfig) table(hash func(string) uint64) (*table, error) {
	if c.Variant == nil {
		return nil, errors.New("its variant is missing")
	}
	return newTable(Config{Variant: *c.Variant, Hash: hash})
}

// restore gives every bucket an owner and then vacates the removed ones again.
func restore(empty *table, members *membership.Change, s *savedstate.State[savedConfig]) (*table, error) {
	n, err := countBuckets(members, s)
	if err != nil {
		return nil, err
	}
	t := &table{Base: members.Next, buckets: buckets{owners: make([]int32, n)}, variant: empty.variant}
	for k, node := range s.Nodes {
		if err := span.Each(node.Holds, n, func(b int) error { t.owners[b] = members.Named[k]; return nil }); err != nil {
			return nil, err
		}
	}
	err = span.Each(s.Removed, n, func(b int) error { t.vacate(int32(b)); return nil })
	return t.finished(), err
}

// countBuckets checks, with one bit for each, that the buckets listed are 0 to
// n-1 once each, in a history that could have happened.
func countBuckets(members *membership.Change, s *savedstate.State[savedConfig]) (n int, err error) {
	if err := checkWeight(members.Next.TotalWeight()); err != nil {
		return 0, err
	}
	var seen []uint64
	top, firstRemoved := -1, -1
	mark := func(b int) error {
		if words := b/64 + 1; words > len(seen) {
			seen = append(seen, make([]uint64, words-len(seen))...)
		}
		if seen[b/64]>>(b%64)&1 != 0 {
			return fmt.Errorf("bucket %d is listed twice", b)
		}
		seen[b/64] |= 1 << (b % 64)
		n, top = n+1, max(top, b)
		return nil
	}
	for _, node := range s.Nodes {
		before := n
		if err := span.Each(node.Holds, maxBuckets, mark); err != nil {
			return 0, err
		}
		if n-before != max(node.Weight, 1) {
			return 0, fmt.Errorf("%.80q has weight %d but holds %d buckets", node.Name, max(node.Weight, 1), n-before)
		}
	}
	err = span.Each(s.Removed, maxBuckets, func(b int) error {
		if firstRemoved < 0 {
			firstRemoved = b
		}
		return mark(b)
	})
	switch {
	case err != nil:
		return 0, err
	case n != top+1:
		return 0, fmt.Errorf("it lists bucket %d but only %d buckets in all", top, n)
	case firstRemoved >= 0 && (firstRemoved == top || len(s.Nodes) == 0):
		return 0, fmt.Errorf("the removal of bucket %d would have left no record", firstRemoved)
	}
	return n, nil
}
