package bench

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/verdict"
)

// A Format is a way to write a Report.
type Format string

// Text and Markdown are for people, and their layout may change. JSON and CSV
// have a record for each Result, with times in nanoseconds and shares as
// fractions; what was not measured is null or empty. Fields may be added.
//
// HTML is the page of "locus compare": a verdict, charts and every table. For the
// verdict, Write calls each subject's New again, to see whether it needs shared state
// and, if a cluster has fewer than 100 nodes, how it places keys on 100. It finds the
// subjects through the report's Loads, so keep those when merging reports. The verdict
// and the charts count keys for every subject, and never use a subject's Shares.
const (
	Text     Format = "text"
	Markdown Format = "markdown"
	JSON     Format = "json"
	CSV      Format = "csv"
	HTML     Format = "html"
)

// Write writes the report to w. Names and KeySource are escaped so that a
// terminal, a Markdown renderer, a spreadsheet or a browser takes them as text.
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
	case HTML:
		err = r.html(&out)
	default:
		err = fmt.Errorf("%w: format %q; use text, json, csv, markdown or html", locus.ErrInvalidConfig, f)
	}
	if err == nil {
		_, err = out.WriteTo(w)
	}
	return err
}

// A Table is one of those that Text and Markdown show, for laying out in some other
// way. Like them, its columns may change.
type Table struct {
	Title  string
	Rows   [][]string // the headings come first, and a nil row divides two sizes
	Legend []string   // lines that explain the headings
}

// Tables returns the report's figures, rounded and with their units. The subjects'
// names are as they were given, with nothing escaped.
func (r Report) Tables() []Table {
	var tables []Table
	for _, s := range r.sections() {
		rows := [][]string{{"algorithm", "nodes"}}
		for _, c := range s.columns {
			rows[0] = append(rows[0], c.heading)
		}
		for i, result := range r.Results {
			if i > 0 && result.Nodes != r.Results[i-1].Nodes {
				rows = append(rows, nil)
			}
			row := []string{result.Name, strconv.Itoa(result.Nodes)}
			noisy := r.Noisy(i)
			for _, c := range s.columns {
				cell := c.text(&result, c.show, "-")
				if slices.Contains(noisy, c.key) {
					cell += verdict.NoisyMark
				}
				row = append(row, cell)
			}
			rows = append(rows, row)
		}
		tables = append(tables, Table{s.title, rows, slices.Clone(s.legend)})
	}
	return tables
}

func (r Report) tables(out *bytes.Buffer, title string, escape func(string) string, layout func([][]string) string) {
	fmt.Fprintf(out, "%s; vector path: %s; %d keys", r.Machine, r.VectorPath, r.Keys)
	if r.KeySource != "" {
		fmt.Fprintf(out, " (%s)", escape(r.KeySource))
	}
	out.WriteString("\n")
	for _, table := range r.Tables() {
		for _, row := range table.Rows {
			if row != nil {
				row[0] = escape(row[0])
			}
		}
		fmt.Fprintf(out, "\n"+title+"%s\n%s\n", table.Title, layout(table.Rows), strings.Join(table.Legend, "\n"))
	}
	for _, result := range r.Results {
		if result.Refused != "" {
			fmt.Fprintf(out, "\n%s refused %d nodes: %s\n", escape(result.Name), result.Nodes, escape(result.Refused))
		}
	}
	for _, note := range slices.Concat(r.lastOnlyNote(), r.adapterNote()) {
		fmt.Fprintf(out, "\n%s\n", escape(note))
	}
}

func (c column) text(r *Result, show func(float64) string, missing string) string {
	if v := c.value(r); !math.IsNaN(v) {
		return show(v)
	}
	return missing
}

// fields returns a result's measurements and their keys, in single precision.
func (r Report) fields(result *Result, missing string) (keys, values []string) {
	for _, s := range r.sections() {
		for _, c := range s.columns {
			keys = append(keys, c.key)
			values = append(values, c.text(result, func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 32) }, missing))
		}
	}
	return keys, values
}

// lastOnlyKey marks a subject that can remove only its last node. It appears only if one does.
const lastOnlyKey = "remove_last_only"

// noisyKey lists the keys of a result's noisy times. In CSV, spaces separate them.
const noisyKey = "noisy"

func (r Report) json(out *bytes.Buffer) error {
	records := []json.RawMessage{}
	for i, result := range r.Results {
		name, err := json.Marshal(result.Name)
		if err != nil {
			return err
		}
		record := fmt.Appendf(nil, `{"algorithm":%s,"nodes":%d`, name, result.Nodes)
		keys, values := r.fields(&result, "null")
		for k := range keys {
			record = fmt.Appendf(record, ",%q:%s", keys[k], values[k])
		}
		if r.removedLast(i) {
			record = fmt.Appendf(record, ",%q:true", lastOnlyKey)
		}
		noisy, err := json.Marshal(append([]string{}, r.Noisy(i)...)) // an empty list, not null
		if err != nil {
			return err
		}
		record = fmt.Appendf(record, ",%q:%s", noisyKey, noisy)
		refused, err := json.Marshal(result.Refused)
		if err != nil {
			return err
		}
		records = append(records, fmt.Appendf(record, `,"refused":%s}`, refused))
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(struct {
		Machine    string            `json:"machine"`
		VectorPath string            `json:"vector_path"`
		Keys       int               `json:"keys"`
		KeySource  string            `json:"key_source"`
		Results    []json.RawMessage `json:"results"`
		Replicas   int               `json:"replicas"`
		Zones      bool              `json:"zones"`
	}{r.Machine, r.VectorPath, r.Keys, r.KeySource, records, r.replicas(), r.Zones})
}

func (r Report) csv(out *bytes.Buffer) error {
	keys, _ := r.fields(new(Result), "")
	rows := [][]string{slices.Concat(
		[]string{"algorithm", "nodes", "vector_path", "keys", "key_source"},
		keys,
		[]string{"refused", "replicas", "zones"},
	)}
	for _, result := range r.Results {
		_, values := r.fields(&result, "")
		rows = append(rows, slices.Concat(
			[]string{grid.EscapeCSV(result.Name), strconv.Itoa(result.Nodes), r.VectorPath, strconv.Itoa(r.Keys), grid.EscapeCSV(r.KeySource)},
			values,
			[]string{grid.EscapeCSV(result.Refused), strconv.Itoa(r.replicas()), strconv.FormatBool(r.Zones)},
		))
	}
	if r.lastOnlyNote() != nil {
		rows[0] = append(rows[0], lastOnlyKey)
		for i := range r.Results {
			rows[i+1] = append(rows[i+1], strconv.FormatBool(r.removedLast(i)))
		}
	}
	rows[0] = append(rows[0], noisyKey)
	for i := range r.Results {
		rows[i+1] = append(rows[i+1], strings.Join(r.Noisy(i), " "))
	}
	return csv.NewWriter(out).WriteAll(rows)
}
