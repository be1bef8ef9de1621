package bench

import (
	"bytes"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/workload"
	"github.com/locushash/locus/jump"
)

func TestRoundsDisagreeWhenTheirMiddleHalfDoes(t *testing.T) {
	for _, c := range []struct {
		rounds rounds
		want   bool
	}{
		{rounds{10, 10, 10, 10, 10}, false},
		{rounds{900, 10, 11, 1, 12}, false}, // the median ignores one outlier on each side
		{rounds{10, 10, 11, 12.5, 13}, false},
		{rounds{10, 10, 11, 12.6, 13}, true},
		{rounds{10, 20, 10, 20, 10}, true},
	} {
		if got := c.rounds.disagree(); got != c.want {
			t.Errorf("%v: disagree is %v", c.rounds, got)
		}
	}
}

func TestANoisyTimeIsMarkedInEveryFormat(t *testing.T) {
	for _, locate := range []rounds{{10, 10, 10, 10, 10}, {10, 20, 10, 20, 10}} {
		subject := Subject{Name: "jump", New: func() locus.Balancer { return new(jump.Balancer) }}
		trial := newTrial(subject, newCluster(workload.Nodes(100)), Config{Keys: workload.Keys(2000), Replicas: 1, Duration: 1})
		testkit.Must(t, trial.run())
		trial.origin.noisy = nil // the real rounds may have disagreed
		trial.result.Locate = trial.median(locateKey, locate)
		trial.origin.attachTo(trial.loads)
		report := Report{Keys: 2000, Results: []Result{trial.result}, Loads: []Loads{trial.loads}}

		for format, mark := range map[Format]string{
			Text: "ns!", Markdown: "ns!", JSON: "[\n        \"locate_ns\"", CSV: ",locate_ns\n", HTML: "! marks a noisy time, whose",
		} {
			var out bytes.Buffer
			testkit.Must(t, report.Write(&out, format))
			if strings.Contains(out.String(), mark) != locate.disagree() {
				t.Errorf("for the rounds %v, %s has:\n%s", locate, format, &out)
			}
		}
	}
}
