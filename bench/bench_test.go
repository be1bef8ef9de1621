package bench_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/ring"
)

// counting sends the key "i" to node i mod N, so its figures can be worked out.
type counting struct{ nodes []string }

func (c *counting) Add(nodes ...string) error { c.nodes = append(c.nodes, nodes...); return nil }

func (c *counting) Remove(nodes ...string) error {
	c.nodes = slices.DeleteFunc(c.nodes, func(n string) bool { return slices.Contains(nodes, n) })
	return nil
}

func (c *counting) Locate(key string) (string, bool) {
	i, _ := strconv.Atoi(key)
	return c.nodes[i%len(c.nodes)], true
}

func (c *counting) LocateN(string, int) []string { return slices.Clone(c.nodes) }

type limited struct{ counting }

func (*limited) Remove(...string) error       { return errors.ErrUnsupported }
func (*limited) LocateN(string, int) []string { panic(errors.ErrUnsupported) }

func run(t *testing.T, s bench.Subject, nodes int, keys []string) bench.Report {
	t.Helper()
	return testkit.Value(bench.Run([]bench.Subject{s}, bench.Config{Nodes: []int{nodes}, Keys: keys, Duration: time.Millisecond}))(t)
}

func TestFiguresOfAKnownBalancer(t *testing.T) {
	// On three nodes, 0 to 12 fall 5, 4, 4. A fourth node leaves 0, 1, 2 and 12
	// in place and takes 3, 7 and 11. Without the second, whose keys are 1, 4, 7
	// and 10, only 0, 5, 6, 11 and 12 stay.
	r := run(t, bench.Subject{New: func() locus.Balancer { return new(counting) }}, 3, testkit.Names("", 13)).Results[0]
	for name, pair := range map[string][2]float64{
		"Deviation": {r.Deviation, math.Sqrt2 / 13}, "ChurnDeviation": {r.ChurnDeviation, math.Sqrt2 / 13},
		"Peak": {r.Peak, 15.0 / 13}, "Noise": {r.Noise, math.Sqrt(2.0 / 13)},
		"OnAdd.Moved": {r.OnAdd.Moved, 9.0 / 13}, "OnAdd.Extra": {r.OnAdd.Extra, 6.0 / 13}, "OnAdd.Least": {r.OnAdd.Least, 0.25},
		"OnRemove.Moved": {r.OnRemove.Moved, 8.0 / 13}, "OnRemove.Extra": {r.OnRemove.Extra, 4.0 / 13}, "OnRemove.Least": {r.OnRemove.Least, 1.0 / 3},
		"LocateAllocs": {r.LocateAllocs, 0}, "ReplicasAllocs": {r.ReplicasAllocs, 1},
	} {
		if !(math.Abs(pair[0]-pair[1]) < 1e-12) {
			t.Errorf("%s = %v, want %v", name, pair[0], pair[1])
		}
	}
	if !math.IsNaN(r.LocateParallel) || !math.IsNaN(r.LocateChanging) {
		t.Error("a subject that is not Concurrent was run concurrently")
	}
}

func TestMemoryOfARing(t *testing.T) {
	r := run(t, bench.Subject{New: func() locus.Balancer { return new(ring.Balancer) }, Concurrent: true}, 1000, testkit.Names("k", 100)).Results[0]
	if perPoint := r.Memory / 160_000; perPoint < 14 || perPoint > 16 {
		t.Errorf("a point holds %.1f bytes, want 14 to 16", perPoint)
	}
	if math.IsNaN(r.Locate + r.LocateParallel + r.LocateChanging + r.Replicas + r.Add + r.Remove) {
		t.Errorf("a timing is missing: %+v", r)
	}
}

func TestFormatsKeepTextAsText(t *testing.T) {
	const hostile = "=1+1|<b>*\x1b[2J\n"
	report := run(t, bench.Subject{Name: hostile, New: func() locus.Balancer { return new(limited) }}, 3, testkit.Names("", 12))
	report.KeySource = "@keys,\".txt"
	written := func(f bench.Format) string {
		var out bytes.Buffer
		testkit.Must(t, report.Write(&out, f))
		if strings.Contains(out.String(), "\x1b") {
			t.Errorf("%s holds an escape character", f)
		}
		return out.String()
	}
	if text := written(bench.Text); !strings.Contains(text, strconv.Quote(hostile)) {
		t.Errorf("the name is not quoted in:\n%s", text)
	}
	if text := written(bench.Markdown); !strings.Contains(text, `1\|\<b\>\*`) {
		t.Errorf("the name is not escaped in:\n%s", text)
	}
	rows := testkit.Value(csv.NewReader(strings.NewReader(written(bench.CSV))).ReadAll())(t)
	if cell := func(key string) string { return rows[1][slices.Index(rows[0], key)] }; cell("key_source") != "'"+report.KeySource ||
		cell("algorithm")[0] == '=' || cell("remove_ns") != "" || cell("add_least") != "0.25" {
		t.Errorf("the CSV rows are %q", rows)
	}
	var decoded struct {
		Results []struct {
			Algorithm string
			Replicas  *float64 `json:"replicas_ns"`
			Moved     float64  `json:"add_moved"`
		}
	}
	testkit.Must(t, json.Unmarshal([]byte(written(bench.JSON)), &decoded))
	if r := decoded.Results[0]; r.Algorithm != hostile || r.Replicas != nil || r.Moved != 0.75 {
		t.Errorf("the JSON record is %+v", r)
	}
	testkit.Is(t, report.Write(new(bytes.Buffer), "yaml"), locus.ErrInvalidConfig)
}

func TestRefusals(t *testing.T) {
	small := []bench.Subject{{New: func() locus.Balancer { return testkit.Value(maglev.New(maglev.Config{TableSize: 7}))(t) }}}
	for _, o := range []bench.Config{{Nodes: []int{0}}, {Nodes: []int{math.MaxInt}}, {Duration: -1}} {
		_, err := bench.Run(small, o)
		testkit.Is(t, err, locus.ErrInvalidConfig)
	}
	_, err := bench.Run([]bench.Subject{{Name: "no New"}}, bench.Config{})
	testkit.Is(t, err, locus.ErrInvalidConfig)
	_, err = bench.Run(small, bench.Config{})
	testkit.Is(t, err, locus.ErrLimit)
}

// forgetful ignores removals.
type forgetful struct{ ring.Balancer }

func (*forgetful) Remove(...string) error { return nil }

// lossy has no owner for one key.
type lossy struct{ ring.Balancer }

func (b *lossy) Locate(key string) (string, bool) {
	node, ok := b.Balancer.Locate(key)
	return node, ok && key != "k7"
}

func TestLostKeysAreAnError(t *testing.T) {
	for _, s := range []bench.Subject{
		{Name: "forgetful", New: func() locus.Balancer { return new(forgetful) }},
		{Name: "lossy", New: func() locus.Balancer { return new(lossy) }},
	} {
		_, err := bench.Run([]bench.Subject{s}, bench.Config{Nodes: []int{3}, Keys: testkit.Names("k", 100), Duration: 1})
		if err == nil || !strings.Contains(err.Error(), "not a member") {
			t.Errorf("%s gave %v", s.Name, err)
		}
	}
}
