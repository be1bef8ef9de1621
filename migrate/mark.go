package migrate

import "github.com/locushash/locus/internal/enum"

// A Mark says whether a node is read and written. As text it is "up", "write-only" or
// "down". Processes may be one mark apart, so a node goes through WriteOnly in both
// directions. Otherwise one process could read from it while another no longer writes to it.
type Mark int

// The marks.
const (
	Up        Mark = iota // read and written
	WriteOnly             // written, but not read
	Down                  // neither: a fallback node takes its writes
)

var markNames = enum.Choices[Mark]{Setting: "Mark", Names: []string{
	Up:        "up",
	WriteOnly: "write-only",
	Down:      "down",
}}

// String returns the mark's name.
func (m Mark) String() string { return markNames.Name(m) }

// MarshalText returns the name, for configuration files.
func (m Mark) MarshalText() ([]byte, error) { return []byte(m.String()), markNames.Check(m) }

// UnmarshalText reads a name that MarshalText returns.
func (m *Mark) UnmarshalText(name []byte) error { return markNames.Parse(m, name) }
