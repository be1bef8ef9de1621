package testkit

import "github.com/locushash/locus"

// Prefix is what a [Prefixed] puts before each key.
const Prefix = "tenant/"

// A Prefixed is a wrapper that overrides Locate and LocateN. All the lookups that it
// inherits give other answers, so code that calls one of them is found out.
type Prefixed struct{ locus.Cluster }

// Locate returns the owner of the key with its prefix.
func (p Prefixed) Locate(key string) (string, bool) { return p.Cluster.Locate(Prefix + key) }

// LocateN returns the holders of the key with its prefix.
func (p Prefixed) LocateN(key string, n int) []string { return p.Cluster.LocateN(Prefix+key, n) }
