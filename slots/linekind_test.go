package slots

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

// The patterns are the short definitions of the string tests.
func TestLineKindsMatchTheirPatterns(t *testing.T) {
	pieces := strings.Split(" | |\t|,|:|@|-|_|0|17|16383|af|x|$|=|*|#|>|%|❯|]|1) |1# |...|…|->-|-<-|connected|dis|master|slave|slots|"+
		"ERR|BUSY|(error) |Error: |Warning: |Redis-cli|CLUSTER NODES|:7@1", "|")
	for pattern, test := range map[string]func(string) bool{
		`[0-9] (dis)?connected(\s|$)|:[0-9]+@[0-9]`:                                                                 hasNodeMarks,
		`^([^%$#>❯]*[%$#>❯](\s|$)|#|Warning: |[$=][0-9]+$)|(?i:(redis|valkey)-cli|cluster nodes)`:                   isFraming,
		`^[0-9a-f]+(\s|$)|[\s,](master|slave)[\s,]|connected$|(^|\s)[-0-9]+$|\]$|->-|-<-|^(\.\.\.|…)`:               isFragment,
		`^(\(error\) |-?(ERR|NOAUTH|WRONGPASS|NOPERM|DENIED|LOADING|BUSY)\b|Could not connect|AUTH failed|Error: )`: isServerError,
		`^([0-9]{1,5}$|slots$|1[)#] |\*[0-9]+$)`:                                                                    startsOtherReply,
	} {
		definition, rng := regexp.MustCompile(pattern), rand.New(rand.NewPCG(1, 2))
		for range 20_000 {
			line := ""
			for range rng.IntN(7) {
				line += pieces[rng.IntN(len(pieces))]
			}
			if got := test(line); got != definition.MatchString(line) {
				t.Fatalf("%q gives %v, unlike %s", line, got, pattern)
			}
		}
	}
}
