package conformance

// Keeping a rule that could not have failed from being reported as a pass.

import (
	"fmt"
	"slices"
)

// A topic is something that a rule makes comparisons about, such as load. A rule tries several
// sizes, and at some the declarations may allow every outcome that is possible.
type topic struct {
	name   string
	judged bool // whether any of the comparisons could have failed
}

// couldFail records whether a comparison's bounds left any outcome outside them, and returns that.
func (t *trial) couldFail(name string, could bool) bool {
	i := slices.IndexFunc(t.topics, func(other topic) bool { return other.name == name })
	if i < 0 {
		t.topics = append(t.topics, topic{name, could})
	} else if could {
		t.topics[i].judged = true
	}
	return could
}

// judged reports whether any comparison about a topic could have failed.
func (t *trial) judged(name string) bool { return slices.Contains(t.topics, topic{name, true}) }

// whyInconclusive returns the reason that passing the trial shows nothing, or the zero skip.
func (t *trial) whyInconclusive() skip {
	for _, topic := range t.topics {
		if !topic.judged {
			return skip{fmt.Sprintf("the declarations allow any outcome in its test of %s", topic.name), "declare less, if the hash does better"}
		}
	}
	return t.inconclusive
}
