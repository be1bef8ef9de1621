package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/locushash/locus/conformance"
)

// A checkOutcome is what came of checking a program.
type checkOutcome struct {
	conformance.Report
	fault error // how the program broke the protocol, which cut the report short
}

// err sums up why the check did not pass, or is nil if it did.
func (o checkOutcome) err() error {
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
			return errors.New("too few rules could run for a pass; each one that was skipped says why")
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

func (o checkOutcome) writeText(w io.Writer) error {
	if o.fault == nil {
		return write(w, o.String()+"\n")
	}
	// Totals would read as those of a whole run.
	var text strings.Builder
	for _, r := range o.Results {
		fmt.Fprintln(&text, r)
	}
	return write(w, text.String())
}

type checkJSON struct {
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

func (o checkOutcome) writeJSON(w io.Writer) error {
	out := checkJSON{OK: true, Needs: allowancesOf(o.Needs()), Results: []ruleJSON{}}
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
	return writeJSON(w, &out)
}
