package source

// Slots that Redis Cluster is moving from one master to another. Package slots leaves such a
// slot with its old owner, and keeps no record of the move.

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/textfile"
)

// openSlot matches [slot->-id] on the line of a master that is migrating a slot, and
// [slot-<-id] on the line of one that is importing it.
var openSlot = regexp.MustCompile(`\[([0-9]+)-[<>]-[^\s\]]*\]`)

// openSlotWarnings names each slot that a reply to CLUSTER NODES shows to be moving.
func openSlotWarnings(reply string) []string {
	var open []int
	for _, match := range openSlot.FindAllStringSubmatch(textfile.WithoutEscapes(reply), -1) {
		if slot, err := strconv.Atoi(match[1]); err == nil {
			open = append(open, slot)
		}
	}
	slices.Sort(open)
	var numbers []string
	for _, slot := range slices.Compact(open) {
		numbers = append(numbers, strconv.Itoa(slot))
	}
	if numbers == nil {
		return nil
	}
	subject := "slot " + numbers[0] + " is"
	if len(numbers) > 1 {
		subject = "slots " + grid.List(numbers) + " are"
	}
	return []string{fmt.Sprintf("%s being migrated or imported, so some keys are not on the master that owns them; "+
		"finish that first (redis-cli --cluster fix finishes a move that has stopped), then run CLUSTER NODES again", subject)}
}
