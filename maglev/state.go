package maglev

import (
	"errors"
	"fmt"

	"github.com/locushash/locus/internal/savedstate"
)

const envoyLayout = "envoy"

type savedConfig struct {
	TableSize int `json:"table_size"`
	// Layout is envoyLayout or absent. A release without NewEnvoy refuses the unknown field.
	Layout *string `json:"layout,omitempty"`
}

// MarshalJSON saves the configuration and membership, so that another process
// can give the same answers and make the same further changes.
//
// Give encoding/json a pointer: it would write a Balancer passed by value as {}.
func (b *Balancer) MarshalJSON() ([]byte, error) {
	t := b.cell.Table()
	config := savedConfig{TableSize: t.size()}
	if t.envoy {
		layout := envoyLayout
		config.Layout = &layout
	}
	return savedstate.Save(&t.Base, t.Rules(), config).Encode()
}

// UnmarshalJSON replaces b's configuration and membership with saved ones, in one
// step. State saved under a custom hash loads only into a balancer made with that
// hash. Errors wrap [locus.ErrInvalidState] or [locus.ErrLimit].
func (b *Balancer) UnmarshalJSON(data []byte) error {
	return savedstate.Load(&b.cell, data, savedConfig.table, savedstate.Rebuild[savedConfig, table])
}

func (c savedConfig) table(hash func(string) uint64) (*table, error) {
	switch {
	case c.TableSize == 0:
		return nil, errors.New("saved maglev state has no table_size")
	case c.Layout == nil:
		return newTable(Config{TableSize: c.TableSize, Hash: hash})
	case *c.Layout != envoyLayout:
		return nil, fmt.Errorf("saved maglev state has layout %.40q, and this release knows only %q; upgrade locus", *c.Layout, envoyLayout)
	case hash != nil:
		return nil, errors.New("saved maglev state has both the envoy layout and a custom hash; use the state exactly as it was saved")
	}
	return newEnvoyTable(c.TableSize)
}
