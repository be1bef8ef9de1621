package bench

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/output/grid"
)

// A Format is a way to write a Report.
type Format string

// Text and Markdown are for people, and their layout may change. JSON and CSV
// have a record for each Result, with times in nanoseconds and shares as
// fractions; what was not measured is null or empty. Fields may be added.
const (
	Text     Format = "text"
	Markdown Format = "markdown"
	JSON     Format = "json"
	CSV      Format = "csv"
)

// Write writes the report to w. Names and KeySource are escaped so that a
// terminal, a Markdown renderer or a spreadsheet takes them as text.
func (r Report) Write(w io.Writer, f Format) error {
	var out bytes.Buffer
	var err error
	switch f {
	case Text:
		r.tables(&out, "%s\n\n", grid.Printable, grid.Text)
	case Markdown:
		r.tables(&out, "### %s\n\n", grid.EscapeMarkdown, grid.Markdown)
	case JSON:
		err = r.json(&out)
	case CSV:
		err = r.csv(&out)
	default:
		err = fmt.Errorf("%w: format %q; use text, json, csv or markdown", locus.ErrInvalidConfig, f)
	}
	if err == nil {
		_, err = out.WriteTo(w)
	}
	return err
}

func (r Report) tables(out *bytes.Buffer, title string, escape func(string) string, layout func([][]string) string) {
	fmt.Fprintf(out, "%s; vector path: %s; %d keys", r.Machine, r.VectorPath, r.Keys)
	if r.KeySource != "" {
		fmt.Fprintf(out, " (%s)", escape(r.KeySource))
	}
	out.WriteString("\n")
	for _, s := range sections {
		rows := [][]string{{"algorithm", "nodes"}}
		for _, c := range s.columns {
			rows[0] = append(rows[0], c.heading)
		}
		for i, result := range r.Results {
			if i > 0 && result.Nodes != r.Results[i-1].Nodes {
				rows = append(rows, nil)
			}
			row := []string{escape(result.Name), strconv.Itoa(result.Nodes)}
			for _, c := range s.columns {
				row = append(row, c.text(&result, c.show, "-"))
			}
			rows = append(rows, row)
		}
		fmt.Fprintf(out, "\n"+title+"%s\n%s\n", s.title, layout(rows), strings.Join(s.legend, "\n"))
	}
}

func (c column) text(r *Result, show func(float64) string, missing string) string {
	if v := c.value(r); !math.IsNaN(v) {
		return show(v)
	}
	return missing
}

// fields returns a result's measurements and their keys, in single precision.
func fields(r *Result, missing string) (keys, values []string) {
	for _, s := range sections {
		for _, c := range s.columns {
			keys = append(keys, c.key)
			values = append(values, c.text(r, func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 32) }, missing))
		}
	}
	return keys, values
}

func (r Report) json(out *bytes.Buffer) error {
	records := []json.RawMessage{}
	for _, result := range r.Results {
		name, err := json.Marshal(result.Name)
		if err != nil {
			return err
		}
		record := fmt.Appendf(nil, `{"algorithm":%s,"nodes":%d`, name, result.Nodes)
		keys, values := fields(&result, "null")
		for i := range keys {
			record = fmt.Appendf(record, ",%q:%s", keys[i], values[i])
		}
		records = append(records, append(record, '}'))
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(struct {
		Machine    string            `json:"machine"`
		VectorPath string            `json:"vector_path"`
		Keys       int               `json:"keys"`
		KeySource  string            `json:"key_source"`
		Results    []json.RawMessage `json:"results"`
	}{r.Machine, r.VectorPath, r.Keys, r.KeySource, records})
}

func (r Report) csv(out *bytes.Buffer) error {
	keys, _ := fields(new(Result), "")
	rows := [][]string{append([]string{"algorithm", "nodes", "vector_path", "keys", "key_source"}, keys...)}
	for _, result := range r.Results {
		_, values := fields(&result, "")
		rows = append(rows, append([]string{
			noFormula(result.Name), strconv.Itoa(result.Nodes), r.VectorPath, strconv.Itoa(r.Keys), noFormula(r.KeySource),
		}, values...))
	}
	return csv.NewWriter(out).WriteAll(rows)
}

// noFormula keeps a spreadsheet from evaluating s.
func noFormula(s string) string {
	s = grid.Printable(s)
	if strings.IndexAny(strings.TrimSpace(s), "=+-@") == 0 {
		return "'" + s
	}
	return s
}
