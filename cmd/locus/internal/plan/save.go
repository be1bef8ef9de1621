package plan

// Writing the state that --save asks for.

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/source"
	"github.com/locushash/locus/internal/grid"
)

// saveState writes the state after a change. The file may be the only record of a
// history, so it is replaced in one step, and only if the change starts from it.
func saveState(before, after *source.Cluster, path string) error {
	state, err := after.State()
	if err != nil {
		return err
	}
	info, err := os.Stat(path)
	if err != nil || info.Size() == 0 || !info.Mode().IsRegular() {
		return os.WriteFile(path, append(state, '\n'), 0o666)
	}
	old, err := source.ReadState(path, after.Algorithm)
	switch {
	case errors.Is(err, locus.ErrInvalidState), errors.Is(err, locus.ErrLimit):
		return fmt.Errorf("%s holds something other than %s state; save to another file, or delete that one", grid.Printable(path), after.Algorithm)
	case err != nil:
		return err
	case !sameState(old, before) && !sameState(old, after):
		return fmt.Errorf("%s holds state that this plan does not start from; plan with --state %[1]s, or save to another file", grid.Printable(path))
	}
	return replace(path, append(state, '\n'), info.Mode())
}

func sameState(a, b *source.Cluster) bool {
	first, errA := a.Balancer.MarshalJSON()
	second, errB := b.Balancer.MarshalJSON()
	return errA == nil && errB == nil && bytes.Equal(first, second)
}

func replace(path string, data []byte, mode os.FileMode) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	err = cmp.Or(err, file.Chmod(mode), file.Sync(), file.Close())
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // the first error says more
	}
	return err
}
