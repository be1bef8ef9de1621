package rendezvous

import "github.com/locushash/locus/internal/savedstate"

type savedConfig struct {
	HashTag string `json:"hash_tag,omitempty"`
}

// MarshalJSON saves the configuration and membership, so that another process
// can give the same answers and make the same further changes.
//
// Give encoding/json a pointer: it would write a Balancer passed by value as {}.
func (b *Balancer) MarshalJSON() ([]byte, error) {
	t := b.cell.Table()
	return savedstate.Save(&t.Base, t.Rules(), savedConfig{t.Hash.Tag}).Encode()
}

// UnmarshalJSON replaces b's configuration and membership with saved ones, in one
// step. State saved under a custom hash loads only into a balancer made with that
// hash. Errors wrap [locus.ErrInvalidState] or [locus.ErrLimit].
func (b *Balancer) UnmarshalJSON(data []byte) error {
	return savedstate.Load(&b.cell, data, savedConfig.table, savedstate.Rebuild[savedConfig, table])
}

func (c savedConfig) table(hash func(string) uint64) (*table, error) {
	return newTable(Config{Hash: hash, HashTag: c.HashTag})
}
