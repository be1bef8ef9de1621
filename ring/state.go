package ring

import (
	"errors"
	"slices"
	"strings"

	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/savedstate"
)

type savedConfig struct {
	Layout  *Layout `json:"layout"`
	VNodes  int     `json:"vnodes"`
	HashTag string  `json:"hash_tag,omitempty"`
	Unnamed bool    `json:"unnamed,omitempty"`
}

// MarshalJSON saves the configuration and membership, so that another process
// can give the same answers and make the same further changes.
//
// Give encoding/json a pointer: it would write a Balancer passed by value as {}.
func (b *Balancer) MarshalJSON() ([]byte, error) {
	t := b.cell.Table()
	return savedstate.Save(&t.Base, t.Rules(), savedConfig{&t.kind, t.vnodes(), t.Hash.Tag, t.unnamed}).Encode()
}

// UnmarshalJSON replaces b's configuration and membership with saved ones, in one
// step. State saved under a custom hash loads only into a balancer made with that
// hash. Errors wrap [locus.ErrInvalidState] or [locus.ErrLimit].
func (b *Balancer) UnmarshalJSON(data []byte) error {
	return savedstate.Load(&b.cell, data, savedConfig.table, restore)
}

func restore(empty *table, members *membership.Change, _ *savedstate.State[savedConfig]) (*table, error) {
	// Saved state may hold a socket or an IPv6 address with a weight, which Add refuses.
	plain := slices.DeleteFunc(slices.Clone(members.Next.Names), func(name string) bool {
		return strings.HasPrefix(name, "/") || strings.HasPrefix(name, "[")
	})
	if err := empty.checkNewNames(plain); err != nil {
		return nil, err
	}
	return empty.build(members)
}

func (c savedConfig) table(hash func(string) uint64) (*table, error) {
	if c.Layout == nil || c.VNodes == 0 {
		return nil, errors.New("saved ring state has no layout or no vnodes")
	}
	return newTable(Config{VNodes: c.VNodes, Hash: hash, HashTag: c.HashTag, Layout: *c.Layout, Unnamed: c.Unnamed})
}
