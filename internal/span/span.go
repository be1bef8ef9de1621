// Package span reads and writes lists of numbers in the form "0-99 205 310-300",
// which is Redis's for slots, extended to runs that count down.
package span

import (
	"fmt"
	"strconv"
	"strings"
)

// Parse reads one number or one run, which must lie below limit.
func Parse(item string, limit int) (first, last int, err error) {
	from, to, isRun := strings.Cut(item, "-")
	if !isRun {
		to = from
	}
	a, errA := strconv.ParseUint(from, 10, 31)
	b, errB := strconv.ParseUint(to, 10, 31)
	if errA != nil || errB != nil || max(a, b) >= uint64(limit) {
		return 0, 0, fmt.Errorf("%.40q is not a number or a range within 0-%d", item, limit-1)
	}
	return int(a), int(b), nil
}

// Each calls visit with each number of a list, until one of them fails.
func Each(list string, limit int, visit func(int) error) error {
	for item := range strings.FieldsSeq(list) {
		first, last, err := Parse(item, limit)
		step := 1
		if last < first {
			step = -1
		}
		for i := first; err == nil && i != last+step; i += step {
			err = visit(i)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A List builds the text of a list. The zero value is empty.
type List struct {
	text        []byte // ends with the first number of the open run
	first, last int
}

// Add appends a number that is not in the list yet.
func (l *List) Add(i int) {
	if l.text != nil && (i == l.last+1 || i == l.last-1) {
		l.last = i
		return
	}
	if l.text != nil {
		l.text = append(l.closed(), ' ')
	}
	l.text, l.first, l.last = strconv.AppendInt(l.text, int64(i), 10), i, i
}

func (l *List) closed() []byte {
	if l.last == l.first {
		return l.text
	}
	return strconv.AppendInt(append(l.text, '-'), int64(l.last), 10)
}

func (l *List) String() string { return string(l.closed()) }
