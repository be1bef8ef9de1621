package embedding

import (
	"sync"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/ring"
)

type unchanged struct {
	sync.Mutex
	ring.Balancer
}

type byPointer struct{ *ring.Balancer }

func (b byPointer) Locate(key string) (string, bool) { return b.Balancer.Locate("x" + key) }

type byValue struct{ ring.Balancer }

func (b *byValue) LocateN(key string, n int) []string { return b.Balancer.LocateN("x"+key, n) }

type byInterface struct{ locus.Cluster }

type generic[T any] struct{ locus.Cluster }

func (g *generic[T]) Locate(key string) (string, bool) { return g.Cluster.Locate("x" + key) }

type nested struct{ byPointer }

// thorough overrides the optional methods too.
type thorough struct{ byPointer }

func (b thorough) AppendN(dst []string, key string, n int) []string {
	return b.Balancer.AppendN(dst, "x"+key, n)
}

func (b *thorough) Shares() map[string]float64 { return b.Balancer.Shares() }

func TestAnInheritedMethodIsTrustedOnlyWithInheritedLookups(t *testing.T) {
	r := new(ring.Balancer)
	for name, c := range map[string]struct {
		balancer locus.Balancer
		trusted  bool
	}{
		"no wrapper":                   {r, true},
		"no override":                  {new(unchanged), true},
		"no override of an interface":  {byInterface{r}, true},
		"every method overridden":      {&thorough{byPointer{r}}, true},
		"a pointer":                    {byPointer{r}, false},
		"a pointer to that":            {&byPointer{r}, false},
		"a value":                      {new(byValue), false},
		"a generic type":               {&generic[int]{r}, false},
		"an override in a field":       {nested{byPointer{r}}, false},
		"an override in an interface":  {byInterface{byPointer{r}}, false},
		"an interface with no methods": {struct{ locus.Balancer }{r}, false},
	} {
		testkit.Must(t, c.balancer.Add("a"))
		if appends, shares := AppenderOf(c.balancer) != nil, SharesOf(c.balancer) != nil; appends != c.trusted || shares != c.trusted {
			t.Errorf("%s: AppendN is trusted: %v; Shares: %v; want %v", name, appends, shares, c.trusted)
		}
	}
}
