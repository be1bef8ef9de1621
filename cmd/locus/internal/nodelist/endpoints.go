package nodelist

// The output of kubectl get endpoints, in which a row is a service and one cell lists its nodes.

import (
	"fmt"
	"slices"
	"strings"
)

// listsEndpoints is false for a table that has weights or zones too: its rows are nodes.
func listsEndpoints(headings []string) bool {
	return slices.Contains(headings, "NAME") && slices.Contains(headings, "ENDPOINTS") && countKnown(headings) == 2
}

func (t *table) addEndpoints(at place, cell string) error {
	if strings.HasSuffix(cell, " more...") {
		return fmt.Errorf("kubectl has cut the list %.80q short; list every address, as kubectl get pods -o custom-columns=IP:.status.podIP does", cell)
	}
	if len(t.rows) > 0 {
		t.warn(at, "the endpoints of this row join those above it; if it is another service, delete it")
	}
	endpoints := strings.Split(cell, ",")
	for _, name := range endpoints {
		if !isIP(name) && endsInPort.FindString(name) != endsInPort.FindString(endpoints[0]) {
			t.warn(at, "%.80q has another port than the first endpoint, and is taken for another node; if it is not one, delete it", name)
		}
		if err := t.add(at, row{name: name}); err != nil {
			return err
		}
	}
	return nil
}
