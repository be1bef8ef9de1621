package embedding

import "reflect"

// A Method is one of a balancer's methods.
type Method int

// These are the methods that can be asked about.
const (
	Locate Method = iota
	LocateN
	LocateBytes
	AppendN
	Candidates
	Shares
)

// of finds the method on t. Each name must be a literal: if MethodByName is ever given a variable,
// the linker keeps every exported method of every type in the user's program.
func (m Method) of(t reflect.Type) (reflect.Method, bool) {
	switch m {
	case Locate:
		return t.MethodByName("Locate")
	case LocateN:
		return t.MethodByName("LocateN")
	case LocateBytes:
		return t.MethodByName("LocateBytes")
	case AppendN:
		return t.MethodByName("AppendN")
	case Candidates:
		return t.MethodByName("Candidates")
	case Shares:
		return t.MethodByName("Shares")
	}
	return reflect.Method{}, false
}
