package local

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/savedmove"
)

const fileVersion = 1

// savedState is what the file holds: the values of an etcdstate.Coordinator's two keys. Every
// later release loads it.
type savedState struct {
	Version int             `json:"version"`
	Move    json.RawMessage `json:"move"`
	Notes   json.RawMessage `json:"notes"`
}

// A file is the state's file, locked against other processes.
type file struct {
	path string
	lock *os.File
}

var errInUse = errors.New("it is open already, in this process or another; close that first, or coordinate several processes with clients/etcdstate")

// lockFile locks a second file beside path, because path itself is replaced at each write. That
// file is never removed: another process may be about to lock it.
func lockFile(path string) (*file, error) {
	path, err := resolve(path)
	if err != nil {
		return nil, err
	}
	lock, err := openLocked(path + ".lock")
	if err != nil {
		return nil, err
	}
	return &file{path, lock}, nil
}

// resolve returns an absolute path that is not a symbolic link, so that each name for the file
// leads to the same lock, and a write does not replace the link.
func resolve(path string) (string, error) {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return "", err
	case info.IsDir():
		return "", fmt.Errorf("%w: it is a directory; give the name of a file in it", locus.ErrInvalidConfig)
	default:
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return "", err
		}
	}
	return filepath.Abs(path)
}

func (f *file) read() (saved savedState, err error) {
	data, err := os.ReadFile(f.path)
	if err != nil {
		return saved, err
	}
	if err := savedmove.DecodeVersioned(data, fileVersion, &saved); err != nil {
		return saved, fmt.Errorf("%w: %w", locus.ErrInvalidState, err)
	}
	if saved.Move == nil || saved.Notes == nil {
		return saved, fmt.Errorf("%w: it has no move or no notes; give the path of a file that Open made", locus.ErrInvalidState)
	}
	return saved, nil
}

// write replaces the file in one step, and returns once that would survive a power cut.
func (f *file) write(saved savedState) error {
	data, err := json.Marshal(saved)
	if err != nil {
		return err
	}
	temporary, err := os.OpenFile(f.path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return err
	}
	if old, errStat := os.Stat(f.path); errStat == nil {
		_ = temporary.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	_, err = temporary.Write(append(data, '\n'))
	if err := errors.Join(err, temporary.Sync(), temporary.Close()); err != nil {
		return err
	}
	if err := os.Rename(temporary.Name(), f.path); err != nil {
		return err
	}
	return syncDirectory(filepath.Dir(f.path))
}

func syncDirectory(path string) error {
	if runtime.GOOS == "windows" {
		return nil // it has no way to do that
	}
	directory, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(directory.Sync(), directory.Close())
}

func (f *file) close() error { return f.lock.Close() }
