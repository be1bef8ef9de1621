package main

import (
	"cmp"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus/bench/peers"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/grid"
)

func conform() error {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return errors.New("the versions of the peers were not built in; use go run")
	}
	rows := [][]string{{"Adapter", "Module", "Passed", "Skipped", "Failed"}}
	for _, l := range peers.Checked() {
		i := slices.IndexFunc(info.Deps, func(m *debug.Module) bool { return m.Path == l.Module })
		if i < 0 {
			return fmt.Errorf("%s is not among this program's modules", l.Module)
		}
		report := conformance.Check(l.New, l.Claims)
		count := func(s conformance.Status) string { return strconv.Itoa(len(peers.Rules(report, s))) }
		rows = append(rows, []string{l.Name, fmt.Sprintf("`%s` %s", l.Module, info.Deps[i].Version),
			count(conformance.Passed), count(conformance.Skipped), cmp.Or(strings.Join(peers.Rules(report, conformance.Failed), ", "), "none")})
	}
	return fill("conformance-results.md", "peers", grid.Markdown(rows))
}
