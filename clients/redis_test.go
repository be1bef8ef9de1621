package clients_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/slots"
)

func TestRedisHashSkipsShardsThatAreDown(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.Zero()
		testkit.Must(t, b.Set(testkit.Weighted(1, 2, 3, 1, 1)...))
		keys := testkit.Names("k", 500)
		owners := testkit.Owners(b, keys)
		for _, live := range [][]string{{"n4", "n2", "n0"}, {"n1"}, {"n2", "n0", "n3", "n1", "n4"}} {
			for _, each := range []locus.Balancer{b, struct{ locus.Balancer }{b}} {
				h := testkit.Value(clients.NewRedisHash(each, live))(t)
				for i, key := range keys {
					if got := h.Get(key); !slices.Contains(live, got) || slices.Contains(live, owners[i]) && got != owners[i] {
						t.Fatalf("with %q live, %q went from %s to %q", live, key, owners[i], got)
					}
				}
			}
		}
		h := testkit.Value(clients.NewRedisHash(b, testkit.NamesOf(b.Nodes())))(t)
		testkit.NoAllocs(t, "Get", func() { h.Get("k") })
	})
}

func TestRedisHashWithTheWrongShards(t *testing.T) {
	b := ours.All[0].With(t, 2)
	for _, c := range []struct {
		b     locus.Balancer
		live  []string
		shard string
		err   error
	}{
		{b, nil, "", nil},
		{b, []string{"unknown", "n1"}, "n1", locus.ErrInvalidNode},
		{nil, []string{"n1"}, "", locus.ErrInvalidConfig},
	} {
		if h, err := clients.NewRedisHash(c.b, c.live); !errors.Is(err, c.err) || h.Get("k") != c.shard {
			t.Errorf("%q gave %q and %v, want %q and %v", c.live, h.Get("k"), err, c.shard, c.err)
		}
	}
}

func TestRedisHashReportsKeysWithoutAnOwner(t *testing.T) {
	for _, c := range []struct{ owned, report string }{
		{"0-16383", ""},
		{"1-16383", " 1 of 16384"},
		{"0-7776 7778-16383", " 1 of 16384"},
		{"5", " 16383 of 16384"},
		{"0-8191", " 8192 of 16384"},
	} {
		const shard = "192.0.2.1:7000"
		line := "07c37dfeb235213a872192d90877d0cd55635b91 " + shard + "@17000 master - 0 0 1 connected " + c.owned + "\n"
		b := testkit.Value(slots.ParseClusterNodes(strings.NewReader(line)))(t)
		for _, each := range []locus.Balancer{b, locus.Zoned(b), struct{ locus.Balancer }{b}} {
			_, err := clients.NewRedisHash(each, []string{shard})
			if c.report == "" {
				testkit.Must(t, err)
			} else if !errors.Is(err, locus.ErrInvalidConfig) || !strings.Contains(err.Error(), c.report) {
				t.Errorf("a %T that owns %s gave %v, want%s", each, c.owned, err, c.report)
			}
		}
		b.Rebalance()
		testkit.Value(clients.NewRedisHash(b, []string{shard}))(t)
	}
}
