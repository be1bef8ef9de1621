package conformance

// Rules for the optional lookups, which must agree with Locate and LocateN.

import "slices"

func checkAppendN(t *trial) {
	s := t.fresh()
	_, ok := s.b.(appender)
	require(ok, noAppendN)
	require(s.appends(), inherited("AppendN", "LocateN"))
	t.eachAnswer((*subject).appendAgrees)
}

func (s *subject) appendAgrees(key string, n int, answer []string) {
	// A member already in dst must not count as chosen.
	want := append([]string{s.members[0]}, answer...)
	dst := append(make([]string, 0, 1+len(key)%4), s.members[0])
	s.enter(call{method: "AppendN", key: key, n: n, steps: s.steps})
	got := s.b.(appender).AppendN(dst, key, n)
	if !slices.Equal(got, want) {
		s.fail("AppendN(%q, %q, %d) = %q, want %q", want[:1], key, n, got, want)
	}
}

func checkLocateBytes(t *trial) {
	s := t.fresh()
	_, ok := s.b.(byteLocator)
	require(ok, noLocateBytes)
	require(s.locatesBytes(), inherited("LocateBytes", "Locate"))
	for nodes := range clusters(0, 2, 10, 200) {
		t.fresh(nodes...).bytesAgree(t.keys.varied)
	}
}

func (s *subject) bytesAgree(keys []string) {
	var buf []byte
	for _, key := range keys {
		want, owned := s.ask(key)
		buf = append(buf[:0], key...)
		s.enter(call{method: "LocateBytes", key: key, steps: s.steps})
		if got, ok := s.b.(byteLocator).LocateBytes(buf); got != want || ok != owned || string(buf) != key {
			s.fail("LocateBytes(%q) = %q, %v and left the key as %q; Locate gives %q, %v", key, got, ok, buf, want, owned)
		}
	}
}
