package ring

import (
	"slices"
	"strings"
	"testing"
)

func TestTwemproxyReadsAPortAsANumber(t *testing.T) {
	for address, want := range map[string]string{"h:11211": "h", "h:0011211": "h", "h:06379": "h:06379", "h:111211": "h:111211"} {
		if got := unnamedLabel(address); got != want {
			t.Errorf("%s has the label %s, want %s", address, got, want)
		}
	}
}

func TestTwemproxyTruncatesLongLabels(t *testing.T) {
	// With room for one digit of the index, 10 to 19 repeat 1, and so on.
	for length, distinct := range map[int]int{200: 160, 269: 160, 270: 40, 271: 4, 400: 4} {
		label, got, whole := strings.Repeat("n", length), make([]uint64, 160), make([]uint64, 160)
		placeTwemproxy(got, label, nil)
		placeKetama(whole, label, nil)
		if slices.Equal(got, whole) != (distinct == 160) || len(slices.Compact(slices.Sorted(slices.Values(got)))) != distinct {
			t.Errorf("a label of %d bytes does not give %d distinct points", length, distinct)
		}
	}
}
