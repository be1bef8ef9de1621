package migrate

import "github.com/locushash/locus/internal/enum"

// A Phase is a stage of a move. As text it is "not-started", "copying", "switched"
// or "done".
type Phase int

// The phases, in order.
const (
	NotStarted Phase = iota // read and write the old holders
	Copying                 // read the old holders, write both
	Switched                // read the new holders, write both
	Done                    // read and write the new holders
)

var phaseNames = enum.Choices[Phase]{Setting: "Phase", Names: []string{
	NotStarted: "not-started",
	Copying:    "copying",
	Switched:   "switched",
	Done:       "done",
}}

// String returns the phase's name.
func (p Phase) String() string { return phaseNames.Name(p) }

// MarshalText returns the name, for configuration files.
func (p Phase) MarshalText() ([]byte, error) { return []byte(p.String()), phaseNames.Check(p) }

// UnmarshalText reads a name that MarshalText returns.
func (p *Phase) UnmarshalText(name []byte) error { return phaseNames.Parse(p, name) }
