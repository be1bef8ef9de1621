//go:build !(darwin || dragonfly || freebsd || linux || netbsd || openbsd || windows)

package local

import (
	"errors"
	"fmt"
	"os"
	"runtime"
)

func openLocked(string) (*os.File, error) {
	return nil, fmt.Errorf("%w: files cannot be locked on %s; pass an empty path, or use clients/etcdstate", errors.ErrUnsupported, runtime.GOOS)
}
