package workload

import (
	"fmt"
	"testing"
)

// The command's sampled plans are counted on these keys, so they must stay the same.
func TestKeys(t *testing.T) {
	for i, key := range Keys(1000) {
		if want := fmt.Sprintf("user:%011x", uint64(i)*0x9e3779b97f5%(1<<44)); key != want {
			t.Fatalf("key %d is %q, want %q", i, key, want)
		}
	}
}
