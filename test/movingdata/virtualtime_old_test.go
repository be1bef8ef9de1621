//go:build !go1.25

package movingdata

import "testing"

func inVirtualTime(t *testing.T, _ func(*testing.T)) {
	t.Skip("the simulation needs the virtual clock of Go 1.25")
}
