// Package savedstate writes, validates and loads the JSON form of a balancer.
package savedstate

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/membership"
)

const (
	stateVersion = 1
	// MaxSize is the maximum size of saved state, in bytes.
	MaxSize = 256 << 20
	// MaxReplicas is the maximum number of Redis replicas that a slot map may list.
	MaxReplicas = 1 << 16
)

// State is the saved form of a table whose configuration is saved as a C.
type State[C any] struct {
	Version   int         `json:"version"`
	Algorithm string      `json:"algorithm"`
	Hash      string      `json:"hash,omitempty"`
	Config    *C          `json:"config"`
	Nodes     []SavedNode `json:"nodes"`
	Removed   string      `json:"removed,omitempty"`
	Table     string      `json:"table,omitempty"`
}

// A SavedNode is a member and its part of the history.
type SavedNode struct {
	Name     string   `json:"name"`
	Weight   int      `json:"weight,omitempty"` // left out if 1
	Zone     string   `json:"zone,omitempty"`
	Holds    string   `json:"holds,omitempty"`
	Replicas []string `json:"replicas,omitempty"`
	Seed     *uint64  `json:"seed,omitempty,string"` // left out if it is that of Name
}

// Save returns the state of a table, to which the caller adds any history.
func Save[C any](b *membership.Base, r membership.Rules, config C) *State[C] {
	s := &State[C]{Version: stateVersion, Algorithm: r.Name, Hash: b.Hash.Fingerprint(), Config: &config,
		Nodes: make([]SavedNode, len(b.Nodes))}
	for i, node := range b.Members() {
		s.Nodes[i] = SavedNode{Name: node.Name, Zone: node.Zone}
		if node.Weight > 1 {
			s.Nodes[i].Weight = node.Weight
		}
		if b.Seeds != nil && b.Seeds[i] != membership.NameSeed(node.Name) {
			s.Nodes[i].Seed = &b.Seeds[i]
		}
	}
	return s
}

// Encode returns the state as JSON, unless it is too large to be loaded again.
func (s *State[C]) Encode() ([]byte, error) {
	if err := checkSize(s.minSize()); err != nil {
		return nil, err
	}
	data, err := json.Marshal(s)
	if err == nil {
		err = checkSize(int64(len(data)))
	}
	if err != nil {
		return nil, err
	}
	return data, nil
}

// minSize returns the length of the state's text, before quoting and escaping.
func (s *State[C]) minSize() int64 {
	size := int64(len(s.Removed)) + int64(len(s.Table))
	for _, node := range s.Nodes {
		size += int64(len(node.Name)) + int64(len(node.Zone)) + int64(len(node.Holds))
		for _, replica := range node.Replicas {
			size += int64(len(replica))
		}
	}
	return size
}

// Load replaces the cell's table with the one that data describes. configure
// makes an empty table from the saved configuration and the cell's custom hash,
// and restore gives it the saved members.
func Load[C, T any, P membership.Table[T]](
	cell *membership.Cell[T, P], data []byte,
	configure func(config C, custom func(string) uint64) (*T, error),
	restore func(empty *T, members *membership.Change, s *State[C]) (*T, error),
) error {
	err := cell.Update(func(old *T) (*T, error) {
		hash := &P(old).Shared().Hash
		s, err := decode[C](data, P(old).Rules())
		if err != nil {
			return nil, err
		}
		if err := checkHash(hash, s.Hash); err != nil {
			return nil, err
		}
		empty, err := configure(*s.Config, hash.Custom)
		if err != nil {
			return nil, err
		}
		nodes := make([]locus.Node, len(s.Nodes))
		for i, node := range s.Nodes {
			nodes[i] = locus.Node{Name: node.Name, Weight: node.Weight, Zone: node.Zone}
		}
		members, err := P(empty).Shared().Populate(nodes, P(empty).Rules())
		if err != nil {
			return nil, err
		}
		members.Next.Seeds = savedSeeds(s.Nodes, members)
		return restore(empty, members, s)
	})
	return Invalid(err)
}

// savedSeeds returns the members' seeds, or nil if none was saved.
func savedSeeds(nodes []SavedNode, members *membership.Change) []uint64 {
	if !slices.ContainsFunc(nodes, func(node SavedNode) bool { return node.Seed != nil }) {
		return nil
	}
	seeds := make([]uint64, len(nodes))
	for k, node := range nodes {
		seed := membership.NameSeed(node.Name)
		if node.Seed != nil {
			seed = *node.Seed
		}
		seeds[members.Named[k]] = seed
	}
	return seeds
}

// Rebuild is Load's restore for a table that has no history.
func Rebuild[C, T any, P membership.Table[T]](empty *T, members *membership.Change, _ *State[C]) (*T, error) {
	return P(empty).Next(members)
}

// Invalid wraps err in locus.ErrInvalidState, unless it is nil or locus.ErrLimit.
func Invalid(err error) error {
	if err == nil || errors.Is(err, locus.ErrLimit) {
		return err
	}
	return fmt.Errorf("%w: %w", locus.ErrInvalidState, err)
}

// checkHash refuses state that was saved under another hash.
func checkHash(h *keyhash.Hasher, saved string) error {
	switch own := h.Fingerprint(); {
	case own == saved:
		return nil
	case saved == "":
		return errors.New("the state was saved under the default hash; load it into a balancer with no Config.Hash")
	default:
		return fmt.Errorf("the state was saved under custom hash %.20q; load it into a balancer made with that same Config.Hash", saved)
	}
}

const remedy = "use the whole state, exactly as it was saved"

// A Header is the part of saved state that says how to load the rest.
type Header struct {
	Version   int    `json:"version"`
	Algorithm string `json:"algorithm"`
	Hash      string `json:"hash"` // the fingerprint of a custom hash, or empty
}

// ReadHeader returns the header of state whose version this release reads.
func ReadHeader(data []byte) (Header, error) {
	if err := checkSize(int64(len(data))); err != nil {
		return Header{}, err
	}
	var h Header
	var mistyped *json.UnmarshalTypeError
	switch err := json.Unmarshal(data, &h); {
	case h.Version > stateVersion: // first, because a later version may differ in any other way
		return Header{}, fmt.Errorf("saved state has version %d, and this release reads version %d; upgrade locus", h.Version, stateVersion)
	case errors.As(err, &mistyped) && mistyped.Field == "":
		return Header{}, fmt.Errorf("it is a JSON %s, and saved state is an object; %s", mistyped.Value, remedy)
	case err != nil:
		return Header{}, fmt.Errorf("%w; %s", err, remedy)
	case h.Version < 1:
		return Header{}, fmt.Errorf("saved state has no version, or one below 1; %s", remedy)
	case h.Algorithm == "":
		return Header{}, fmt.Errorf(`saved state has no "algorithm"; %s`, remedy)
	}
	return h, nil
}

func decode[C any](data []byte, r membership.Rules) (*State[C], error) {
	switch header, err := ReadHeader(data); {
	case err != nil:
		return nil, err
	case header.Algorithm != r.Name:
		return nil, fmt.Errorf("the state was saved by %.40q, not %q; load it as that algorithm", header.Algorithm, r.Name)
	case !utf8.Valid(data):
		return nil, fmt.Errorf("saved state is not UTF-8; %s", remedy)
	}
	maxListed := r.MaxNodes
	if r.History.Replicas {
		maxListed += MaxReplicas
	}
	if listed, err := checkShape[C](data); err != nil {
		return nil, fmt.Errorf("%w; %s", err, remedy)
	} else if listed > maxListed {
		return nil, r.TooMany(listed)
	}
	s := new(State[C])
	if err := json.Unmarshal(data, s); err != nil {
		return nil, fmt.Errorf("%w; %s", err, remedy)
	}
	if s.Config == nil || s.Nodes == nil {
		return nil, fmt.Errorf(`saved state has no "config" or no "nodes"; %s`, remedy)
	}
	unexpected := s.Removed != "" && !r.History.Removed || s.Table != "" && !r.History.Table
	for _, node := range s.Nodes {
		unexpected = unexpected || node.Holds != "" && !r.History.Holds || node.Replicas != nil && !r.History.Replicas ||
			node.Seed != nil && r.History == membership.History{}
	}
	if unexpected {
		return nil, fmt.Errorf("saved state has history that %s does not keep; %s", r.Name, remedy)
	}
	return s, nil
}

func checkSize(size int64) error {
	if size > MaxSize {
		return fmt.Errorf("%w: saved state of at least %d bytes, and the maximum is %d; use fewer nodes or shorter names",
			locus.ErrLimit, size, MaxSize)
	}
	return nil
}
