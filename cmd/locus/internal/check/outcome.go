package check

import (
	"errors"
	"fmt"
	"strings"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/conformance"
)

// An outcome is the result of checking a program.
type outcome struct {
	conformance.Report
	fault error // how the program broke the protocol, which cut the report short
}

// err sums up why the check did not pass, or is nil if it did.
func (o outcome) err() error {
	if o.fault != nil {
		return o.fault
	}
	var failed []string
	for _, r := range o.Results {
		if r.Status == conformance.Failed {
			failed = append(failed, r.Rule)
		}
	}
	if len(failed) == 0 {
		if o.Err() != nil {
			return errors.New("too few rules could run for a pass; the report says why the others were skipped")
		}
		return nil
	}
	message := "the program fails " + strings.Join(failed, ", ")
	if flags := allowanceFlags(o.Needs()); flags != "" {
		message += "\nFor what is by design, declare " + flags
	}
	return errors.New(message)
}

func allowanceFlags(g conformance.Guarantees) string {
	var flags []string
	if g.Imbalance > 0 {
		flags = append(flags, fmt.Sprint("--imbalance ", g.Imbalance))
	}
	if g.ExtraMovement > 0 {
		flags = append(flags, fmt.Sprint("--extra-movement ", g.ExtraMovement))
	}
	return strings.Join(flags, " ")
}

func (o outcome) printText(s cli.Streams) error {
	if o.fault == nil {
		return s.Print(o.String() + "\n")
	}
	// Leave out the totals, which would look like those of a complete run.
	var text strings.Builder
	for _, r := range o.Results {
		fmt.Fprintln(&text, r)
	}
	return s.Print(text.String())
}

type outcomeJSON struct {
	OK      bool           `json:"ok"`
	Error   string         `json:"error,omitempty"`
	Needs   allowancesJSON `json:"needs,omitzero"`
	Results []ruleJSON     `json:"results"`
}

type ruleJSON struct {
	Rule         string             `json:"rule"`
	Status       conformance.Status `json:"status"`
	Why          string             `json:"why"`
	Detail       string             `json:"detail,omitempty"`
	Needs        allowancesJSON     `json:"needs,omitzero"`
	Steps        []string           `json:"steps,omitempty"`
	Measurements []measurementJSON  `json:"measurements,omitempty"`
}

type allowancesJSON struct {
	Imbalance     float64 `json:"imbalance,omitempty"`
	ExtraMovement float64 `json:"extra_movement,omitempty"`
}

func allowancesOf(g conformance.Guarantees) allowancesJSON {
	return allowancesJSON{g.Imbalance, g.ExtraMovement}
}

type measurementJSON struct {
	Name     string  `json:"name"`
	Observed float64 `json:"observed"`
	Allowed  float64 `json:"allowed"`
}

func (o outcome) printJSON(s cli.Streams) error {
	out := outcomeJSON{OK: true, Needs: allowancesOf(o.Needs()), Results: []ruleJSON{}}
	if err := o.err(); err != nil {
		out.OK, out.Error = false, err.Error()
	}
	for _, r := range o.Results {
		rule := ruleJSON{Rule: r.Rule, Status: r.Status, Why: r.Why, Detail: r.Detail, Needs: allowancesOf(r.Needs), Steps: r.Steps}
		for _, m := range r.Measurements {
			rule.Measurements = append(rule.Measurements, measurementJSON(m))
		}
		out.Results = append(out.Results, rule)
	}
	return cli.PrintJSON(s, &out)
}
