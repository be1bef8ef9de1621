package page

import (
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

func TestEveryStringIsText(t *testing.T) {
	const s = `"><i>` + "\u202e"
	list := []string{s}
	p := Page{Title: s, Intro: list, Sections: []Section{{
		Title: s, Intro: list, Warnings: list, Notes: list,
		Cards:    []Card{{s, []Answer{{s, s}}, s}},
		Bars:     []Bars{{s, []Bar{{s, s, 1, s, s}}}},
		Profiles: []Profile{{s, []float64{1}, 1, s}},
		Tables:   []Table{{s, [][]string{{s, s}, {s, "1" + s}}, list, true}, {s, [][]string{{s}}, nil, false}},
	}}}
	var out strings.Builder
	testkit.Must(t, p.Write(&out))
	for _, forbidden := range []string{"<i>", "\u202e"} {
		if strings.Contains(out.String(), forbidden) {
			t.Errorf("the page holds %q:\n%s", forbidden, &out)
		}
	}
	if !strings.Contains(out.String(), `&#34;&gt;&lt;i&gt;\u202e`) {
		t.Errorf("the text is lost:\n%s", &out)
	}
}

func TestALongTableSaysWhatItLeavesOut(t *testing.T) {
	var out strings.Builder
	rows := slices.Repeat([][]string{{"cell"}}, 1+maxRows+7)
	testkit.Must(t, Page{Sections: []Section{{Tables: []Table{{Rows: rows}}}}}.Write(&out))
	if shown := strings.Count(out.String(), "<td>"); shown != maxRows || !strings.Contains(out.String(), "small: 7.") {
		t.Errorf("%d rows are shown, and the page ends %s", shown, out.String()[out.Len()-200:])
	}
}

func TestBarsAreToScale(t *testing.T) {
	for want, bars := range map[string][]Bar{
		"25.0 100.0":      {{Value: 1}, {Value: 4}},
		"50.0 100.0(cut)": {{Value: 1}, {Value: 900, Tone: Muted}},
		"0.0 100.0":       {{Value: 0}, {Value: 900, Tone: Muted}},
		"0.0":             {{Value: 0}},
	} {
		var lengths []string
		for _, bar := range layOutBars(Bars{Bars: bars}) {
			if bar.Cut {
				bar.Percent += "(cut)"
			}
			lengths = append(lengths, bar.Percent)
		}
		if got := strings.Join(lengths, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAProfileKeepsItsExtremes(t *testing.T) {
	loads := append(slices.Repeat([]float64{1}, 5000), 1.15, 0.9)
	drawn := layOutProfile(Profile{Loads: loads, Reach: Reach(loads)})
	if drawn.Top != "1.2x" || drawn.Steps != maxSteps || !strings.HasPrefix(drawn.Path, "M0 0V50.0h1V0.0") || !strings.HasSuffix(drawn.Path, "V-75.0h1V0z") {
		t.Errorf("%+v", drawn)
	}
	loads = []float64{9000, 0.5}
	drawn = layOutProfile(Profile{Loads: loads, Reach: Reach(loads)})
	if drawn != (drawnProfile{2, "M0 0V50.0h1V-100.0h1V0z", "≥2x", "0x"}) {
		t.Errorf("%+v", drawn)
	}
}
