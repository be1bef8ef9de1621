package plan

// Writing the state that --save asks for.

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/source"
	"github.com/locushash/locus/internal/grid"
)

// checkSave returns an error unless the state after the change may be written to path. The
// file may be the only record of a history, so it may be overwritten only by a change that
// starts from it.
func (c change) checkSave(path string) error {
	if _, err := c.after.State(); err != nil {
		return err
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		_, err = os.Stat(filepath.Dir(path))
		return cli.InFile(path, err)
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a directory; give --save a file", grid.Printable(path))
	case info.Size() == 0 || !info.Mode().IsRegular():
		return nil
	}
	old, err := source.ReadState(path, c.after.Algorithm)
	switch {
	case errors.Is(err, locus.ErrInvalidState), errors.Is(err, locus.ErrLimit):
		return fmt.Errorf("%s holds something other than %s state; save to another file, or delete that one", grid.Printable(path), c.after.Algorithm)
	case err != nil:
		return err
	case !sameState(old, c.before) && !sameState(old, c.after):
		return fmt.Errorf("%s holds state that this plan does not start from; plan with --state %[1]s, or save to another file", grid.Printable(path))
	}
	return nil
}

// syncOutput makes sure that a plan written to a file is on the disk. Some file systems
// report a full disk only then.
func syncOutput(s cli.Streams) error {
	if file := s.OutputFile(); file != nil {
		return file.Sync()
	}
	return nil
}

// save writes the state after the change. If that fails, any old state is intact.
func (c change) save(path string) error {
	// Check again, because the file may have changed while the plan was being written.
	if err := c.checkSave(path); err != nil {
		return err
	}
	state, err := c.after.State()
	if err != nil {
		return err
	}
	state = append(state, '\n')
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return create(path, state)
	case info.Size() == 0 || !info.Mode().IsRegular():
		return os.WriteFile(path, state, 0o666) // a pipe, a device, or a file made to receive it
	}
	return replace(path, state, info.Mode())
}

func create(path string, data []byte) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = cmp.Or(err, file.Sync(), file.Close()); err != nil {
		_ = os.Remove(path) // the first error says more
	}
	return err
}

func sameState(a, b *source.Cluster) bool {
	first, errA := a.Balancer.MarshalJSON()
	second, errB := b.Balancer.MarshalJSON()
	return errA == nil && errB == nil && bytes.Equal(first, second)
}

// replace swaps the new contents in with one rename.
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
