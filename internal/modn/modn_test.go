package modn

import (
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus/internal/testkit"
)

func TestTheOwnerIsTheHashModuloN(t *testing.T) {
	var b Balancer
	if node, ok := b.Locate("k"); ok || len(b.LocateN("k", 2)) > 0 {
		t.Errorf("with no members, the owner is %q", node)
	}
	names := []string{"c", "a", "b"}
	testkit.Must(t, b.Add(names...))
	for _, key := range testkit.Names("k", 20) {
		if got, _ := b.Locate(key); got != names[xxh3.HashString(key)%3] {
			t.Errorf("%q is on %s", key, got)
		}
	}
}
