package plan

// The sentences of a plan, which the text and the HTML page share.

import (
	"fmt"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/internal/grid"
)

func (p *plan) ownerSummary() []string {
	summary := p.movedSummary()
	if len(p.Unreachable) > 0 {
		summary = append(summary, fmt.Sprintf("An unreachable master is given nothing, and keeps its slots unless it is removed: %s.", cli.SomeOf(p.Unreachable)))
	}
	return summary
}

// whySampled completes a sentence about the sample.
func (p *plan) whySampled() string {
	if p.rehashed {
		return "because the two sides hash keys differently"
	}
	return "because " + p.Algorithm + " keeps no ranges"
}

// movedSummary says how many keys change owner. It never presents an estimate as exact.
func (p *plan) movedSummary() []string {
	move := "move"
	if p.copyPlan != nil {
		move = "change owner"
	}
	minimum := fmt.Sprintf("the minimum for these shares is %s.", percent(p.Least))
	switch {
	case len(p.Moves) == 0 && (p.Sample == 0 || p.sameWeights):
		return []string{"No keys " + move + "."}
	case len(p.Moves) == 0:
		return []string{
			fmt.Sprintf("None of %d sampled keys would %s, but others may: %s", p.Sample, move, minimum),
			"--keys FILE lists exactly which of your own keys do.",
		}
	case p.Sample == 0:
		return []string{fmt.Sprintf("%s of keys %s; %s", percent(p.Moved), move, minimum)}
	}
	return []string{
		fmt.Sprintf("About %s of keys %s; %s", percent(p.Moved), move, minimum),
		fmt.Sprintf("Moves are estimated from %d keys, %s.", p.Sample, p.whySampled()),
	}
}

// copySummary says how much is copied.
func (p *plan) copySummary() []string {
	if p.Count > 0 {
		return p.partitionSummary()
	}
	if p.Streams != nil {
		return p.streamSummary()
	}
	estimated := fmt.Sprintf("These are shares of all keys, with %s of each, estimated from %d keys.", grid.Count(p.Replicas, "copy", "copies"), p.CopySample)
	switch {
	case p.Copied == 0 && p.sameState:
		return []string{estimated, "Nothing is copied."}
	case p.Copied == 0:
		return []string{estimated, "None of those keys is copied, but others may be: --keys FILE lists exactly which of yours are."}
	}
	return []string{estimated, fmt.Sprintf("About %s made per key; the minimum for these loads is about %.3g.", copiesAre(p.Copied), p.LeastCopied)}
}

// copiesAre starts a sentence about a mean number of copies.
func copiesAre(mean float64) string {
	rounded := fmt.Sprintf("%.3g", mean)
	if rounded == "1" {
		return "1 copy is"
	}
	return rounded + " copies are"
}

func (c *copyPlan) streamSummary() []string {
	exact := fmt.Sprintf("These are exact shares of all keys, with %s of each after the change.", grid.Count(c.Replicas, "replica", "replicas"))
	if c.Copied == 0 {
		return []string{exact, "Nothing is streamed."}
	}
	return []string{exact, fmt.Sprintf("%s streamed per key; the minimum for these loads is %.3g.", copiesAre(c.Copied), c.LeastCopied)}
}

func (c *copyPlan) partitionSummary() []string {
	summary := []string{
		fmt.Sprintf("Copies are counted in partitions: the table has %d, with %s of each.", c.Count, grid.Count(c.Replicas, "copy", "copies")),
		fmt.Sprintf("Copies made: %d, or %.3g per key; the minimum for these loads is %d.", c.inPartitions(c.Copied), c.Copied, c.inPartitions(c.LeastCopied)),
	}
	if c.CountBefore > 0 {
		summary = append(summary, fmt.Sprintf("The table is split from %d partitions: each partition p here is part of the old partition p/%d, rounded down.",
			c.CountBefore, c.Count/c.CountBefore))
	}
	if c.ReplicasBefore > 0 {
		summary = append(summary, fmt.Sprintf("The number of replicas changes from %d to %d.", c.ReplicasBefore, c.Replicas))
	}
	if c.FixedPositions && len(c.Partitions) > 0 {
		most := 0
		for _, each := range c.Partitions {
			most = max(most, len(each.Gain), len(each.Lose))
		}
		summary = append(summary, fmt.Sprintf("Positions are fixed, and a partition changes at most %d of them.", most))
	}
	if len(c.Capped) > 0 {
		summary = append(summary,
			fmt.Sprintf("Quotas are capped below their weight's share for %s.", cli.SomeOf(c.Capped)),
			"That is because a node holds a partition only once, and copies go to different zones where possible.")
		if c.fullest.Multiple >= 1.005 {
			summary = append(summary, fmt.Sprintf("The others take the rest: %s holds the most for its weight, at %.2f times its share.",
				grid.Printable(c.fullest.Name), c.fullest.Multiple))
		}
	}
	return summary
}
