package partitions

import (
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/partitions/internal/deal"
)

// Split divides every partition into factor equal parts, in one step. Count becomes
// Count times factor, and partition p becomes the partitions from factor*p to
// factor*p + factor-1. A factor of 1 changes nothing, and a split cannot be undone.
//
// The parts keep the holders of the whole, except for the few copies that move because
// quotas are now rounded more finely. [Plan] lists those. A partition number belongs to
// one Count, so while another goroutine may split b, call Position and Holders on the
// same Clone. Fallback nodes depend on the number too, so a split changes them.
//
// It is [locus.ErrInvalidConfig] if factor is below 1, or if the new Count is past the
// limits in [Config]. An error changes nothing.
func (b *Balancer) Split(factor int) error {
	return b.cell.Update(func(t *table) (*table, error) {
		maxFactor := min(maxCount, maxCopies/t.replicas()) / t.count()
		switch {
		case factor < 1:
			return nil, fmt.Errorf("%w: split factor %d; use 2 or more, or 1 for no change", locus.ErrInvalidConfig, factor)
		case factor > maxFactor:
			return nil, fmt.Errorf("%w: splitting %d partitions of %d replicas by %d would exceed %d partitions or %d copies; use a factor of at most %d",
				locus.ErrInvalidConfig, t.count(), t.replicas(), factor, maxCount, maxCopies, maxFactor)
		}
		return t.resized(factor, t.replicas()), nil
	})
}

// SetReplicas changes how many nodes hold each partition, in one step, with as few new
// copies as the quotas and the zones allow. One more replica usually takes one copy of
// each partition, and more only if the new quotas need it, as when several zones must
// now hold every partition. One fewer usually takes none. [Plan] lists the copies to make
// and to delete. Under [Options.FixedPositions], it adds or drops the last positions.
// Dropping them can take more copies than the minimum, because the other holders keep their
// positions.
//
// It is [locus.ErrInvalidConfig] if n is below 1 or past the limits in [Config], and
// [locus.ErrLimit] if it would leave fewer copies than nodes. An error changes nothing.
func (b *Balancer) SetReplicas(n int) error {
	return b.cell.Update(func(t *table) (*table, error) {
		switch {
		case n < 1 || n > maxReplicas:
			return nil, fmt.Errorf("%w: %d replicas; use 1 to %d", locus.ErrInvalidConfig, n, maxReplicas)
		case t.count()*n > maxCopies:
			return nil, fmt.Errorf("%w: %d replicas of %d partitions is more than %d copies; use at most %d replicas",
				locus.ErrInvalidConfig, n, t.count(), maxCopies, maxCopies/t.count())
		case t.count()*n < len(t.Nodes):
			return nil, fmt.Errorf("%w: %d nodes, and Count %d times Replicas %d is only %d; split the table or remove nodes first",
				locus.ErrLimit, len(t.Nodes), t.count(), n, t.count()*n)
		}
		return t.resized(1, n), nil
	})
}

// resized returns a table of the same members, with each partition split by factor and
// the given number of replicas. It returns t itself if that is no change.
func (t *table) resized(factor, replicas int) *table {
	if factor == 1 && replicas == t.replicas() {
		return t
	}
	next := &table{Base: t.Base, settings: settings{t.count() * factor, replicas, t.options}}
	if len(next.Nodes) == 0 {
		return next
	}
	before := deal.Rows{Cells: make([]int32, 0, len(t.holders)*factor), Width: t.width}
	for partition := range next.count() {
		for _, node := range t.row(partition / factor) {
			before.Cells = append(before.Cells, int32(node))
		}
	}
	return next.withRows(next.cluster().Deal(before, false))
}
