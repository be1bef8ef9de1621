package docs_test

import (
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus/internal/testkit/ours"
)

func TestTheTableOfMethodsIsComplete(t *testing.T) {
	rows := regexp.MustCompile("(?m)^\\| `(.*)` \\| (.*) \\|$").FindAllStringSubmatch(pages(t)["docs/algorithms.md"], -1)
	for _, a := range ours.All {
		var listed, methods []string
		for _, row := range rows {
			if row[2] == "all" || slices.Contains(strings.Split(row[2], ", "), a.Name) {
				listed = append(listed, strings.Split(row[1], "`, `")...)
			}
		}
		slices.Sort(listed)
		typ := reflect.TypeOf(a.Zero())
		for i := range typ.NumMethod() {
			methods = append(methods, typ.Method(i).Name)
		}
		if !slices.Equal(listed, methods) {
			t.Errorf("the table gives %s the methods %q, and it has %q", a.Name, listed, methods)
		}
	}
}
