package nginx

// Finding the upstream block that was asked for.

import (
	"errors"
	"fmt"
	"strings"

	"github.com/locushash/locus"
)

// A search finds the upstream blocks.
type search struct {
	*files
	upstreams []directive
	// unfollowed is the first include that failed. It matters only if the upstream is
	// missing, because nginx does not let a block be continued elsewhere.
	unfollowed error
}

func (s *search) visit(directives []directive, depth int) error {
	for _, d := range directives {
		var inner []directive
		switch d.words[0] {
		case "upstream":
			if len(d.words) != 2 {
				return d.errorf("upstream takes one name; check the braces")
			}
			s.upstreams = append(s.upstreams, d)
		case "http", "stream":
			inner = d.block
		case "include":
			included, err := s.follow(d, depth)
			if errors.Is(err, locus.ErrLimit) {
				return err
			}
			if s.unfollowed == nil && !strings.HasSuffix(d.words[len(d.words)-1], "mime.types") {
				s.unfollowed = err
			}
			inner = included
		}
		if err := s.visit(inner, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (s *search) choose(name string) (directive, error) {
	var names []string
	var chosen []directive
	for _, d := range s.upstreams {
		names = append(names, d.words[1])
		if name == "" || strings.EqualFold(name, d.words[1]) {
			chosen = append(chosen, d)
		}
	}
	switch {
	case len(chosen) == 1:
		return chosen[0], nil
	case len(chosen) > 1 && name == "":
		// In a template, choosing one would not be enough.
		for _, upstream := range chosen {
			for _, d := range upstream.block {
				if err := d.checkFilledIn(); err != nil {
					return directive{}, fmt.Errorf("%w, then choose one of the upstreams %.40q with --upstream", err, names)
				}
			}
		}
		return directive{}, fmt.Errorf("it has the upstreams %.40q; choose one with --upstream", names)
	case len(chosen) > 1:
		return directive{}, chosen[1].errorf("there is a second upstream %.80q; pass just the block that you mean", name)
	case s.unfollowed != nil:
		return directive{}, fmt.Errorf("the upstream was not found, and may be in a file that is missing: %w", s.unfollowed)
	case len(names) > 0:
		return directive{}, fmt.Errorf("it has no upstream %.80q; give --upstream one of %.40q", name, names)
	}
	return directive{}, errors.New("it has no upstream block; pass the file that has, or the output of nginx -T")
}
