//go:build go1.25

package movingdata

import (
	"testing"
	"testing/synctest"
)

// inVirtualTime runs a test under a clock that skips ahead whenever it is waited for. A driver's
// pauses then take no real time, and do not depend on the machine.
func inVirtualTime(t *testing.T, test func(*testing.T)) { synctest.Test(t, test) }
