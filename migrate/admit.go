package migrate

// The checks on a node that joins or returns.

import (
	"context"
	"fmt"
	"slices"

	"github.com/locushash/locus"
)

// admit checks that a node that is new, or has lost its disk, is empty. Any record on it could
// be older than a deletion marker that has been dropped.
func (r *run) admit(ctx context.Context, a *announcement, name string) error {
	key, found, err := r.fenceAndPeek(ctx, a.sequence, name)
	if !found {
		return err
	}
	holders := slices.DeleteFunc(a.routes().Migration.AppendWrites(nil, key), func(holder string) bool { return holder == name })
	example := ""
	if len(holders) > 0 {
		example = fmt.Sprintf(", starting with %q, where that key belongs", holders)
	}
	// Another call may have admitted it meanwhile, and then it must not be emptied.
	return r.ifStillLatest(ctx, a.sequence, fmt.Errorf("%w: node %q may be a member under another name: it should be empty, but holds the key %.80q. "+
		"To tell, compare the address and the server's own id behind its name with those of each member%s. "+
		"If they match, correct the name or the address, and delete nothing. Only if it is a server of its own, empty it first",
		locus.ErrInvalidNode, name, key, example))
}

// readmit checks a node that returns, and notes in next what it finds. A node that is empty may
// have lost its disk unnoticed.
func (r *run) readmit(ctx context.Context, a, next *announcement, name string) error {
	if a.Nodes[name].Blank {
		next.noteReturnedEmpty(name)
		return r.admit(ctx, a, name)
	}
	_, found, err := r.fenceAndPeek(ctx, a.sequence, name)
	if !found {
		next.noteReturnedEmpty(name)
	}
	return err
}

// fenceAndPeek fences off the announcements before sequence, and then looks for any key.
func (r *run) fenceAndPeek(ctx context.Context, sequence uint64, name string) (key string, found bool, err error) {
	store := r.storeUnder(sequence)
	if err := store.fence(ctx, name); err != nil {
		return "", false, err
	}
	for keys, err := range store.pages(ctx, name) {
		if err != nil {
			return "", false, err
		}
		return keys[0], true, nil
	}
	return "", false, nil
}
