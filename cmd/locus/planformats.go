package main

import "io"

// planFormats are the ways to write a plan, by the names that --format takes.
var planFormats = map[string]func(*plan, io.Writer) error{
	"text": func(p *plan, w io.Writer) error { return write(w, p.text()) },
	"html": func(p *plan, w io.Writer) error { return p.page().Write(w) },
	"json": func(p *plan, w io.Writer) error { return writeJSON(w, p) },
}
