package interop

import (
	"errors"
	"testing"
	"time"

	"github.com/bradfitz/gomemcache/memcache"

	"github.com/locushash/locus/internal/testkit"
)

// The procedure in docs/existing-systems.md, for leaving gomemcache's own placement.
func TestReadingThroughKeepsEveryHit(t *testing.T) {
	c := newCacheCluster(t)
	cache, old := c.client, memcache.New(testkit.NamesOf(c.nodes)...)
	old.Timeout = time.Minute
	t.Cleanup(func() { testkit.Must(t, old.Close()) })

	get := func(key string) (*memcache.Item, error) {
		item, err := cache.Get(key)
		if errors.Is(err, memcache.ErrCacheMiss) {
			return old.Get(key)
		}
		return item, err
	}

	// change is a write or a deletion, which first deletes the key at its old place.
	change := func(key string, apply func() error) {
		for _, err := range []error{old.Delete(key), apply()} {
			if !errors.Is(err, memcache.ErrCacheMiss) {
				testkit.Must(t, err)
			}
		}
	}
	wantEach := func(when, want string) {
		t.Helper()
		for _, key := range cacheKeys {
			item, err := get(key)
			if want == "" && !errors.Is(err, memcache.ErrCacheMiss) || want != "" && (err != nil || string(item.Value) != want) {
				t.Fatalf("%s, %q gives %v, %v; want %q", when, key, item, err, want)
			}
		}
	}
	fillOld := func() {
		for _, key := range cacheKeys {
			testkit.Must(t, old.Set(&memcache.Item{Key: key, Value: []byte("old")}))
		}
	}

	fillOld()
	if hits := c.read("")["old"]; !testkit.Near(hits, len(cacheKeys), 1.0/3) {
		t.Errorf("switching three servers at once keeps %d hits of %d, want about a third", hits, len(cacheKeys))
	}
	wantEach("reading through", "old")

	for _, key := range cacheKeys {
		change(key, func() error { return cache.Delete(key) })
	}
	wantEach("after deletions", "")

	fillOld()
	for _, key := range cacheKeys {
		change(key, func() error { return cache.Set(&memcache.Item{Key: key, Value: []byte("new")}) })
	}
	wantEach("after writes", "new")
	for _, key := range cacheKeys {
		testkit.Must(t, cache.Delete(key)) // as an eviction would
	}
	wantEach("after evictions", "")
}
