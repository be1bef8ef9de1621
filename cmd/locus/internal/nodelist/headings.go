package nodelist

// What the headings of a table mean.

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A role is what a column gives.
type role int

const (
	noRole role = iota
	nameRole
	portRole
	weightRole
	zoneRole
)

// rowOf picks out the cells that have a role.
func rowOf(cells []string, roles []role) row {
	var byRole [zoneRole + 1]string
	for i, text := range cells[:min(len(cells), len(roles))] {
		byRole[roles[i]] = text
	}
	return row{name: byRole[nameRole], port: byRole[portRole], weight: byRole[weightRole], zone: byRole[zoneRole]}
}

const (
	nameWord  = `(name|node|host|server|address|addr|ip|ipv4|ipv6|pod|instance|machine|endpoint|member|backend|shard|fqdn|dns|url)(e?s)?`
	qualifier = `(internal|external|private|public|cluster|cache|redis|memcached)`
)

type meaning struct {
	role    role
	pattern *regexp.Regexp
	guess   bool // the word can mean something else
}

// meanings match a heading's letters and digits, in lower case. Where several
// columns could play a role, an earlier meaning wins.
var meanings = []meaning{
	{role: nameRole, pattern: regexp.MustCompile(`^name$`)},
	{role: nameRole, pattern: regexp.MustCompile(`^` + qualifier + `?(` + nameWord + `)+$`)},
	{role: portRole, pattern: regexp.MustCompile(`^(tcp|server|` + qualifier + `)?port(number|no)?$`)},
	{role: weightRole, pattern: regexp.MustCompile(`^(node|server|relative|hash)?(weights?|weighting|wt)$`)},
	{role: weightRole, pattern: regexp.MustCompile(`^(capacity|shares?)$|weight`), guess: true},
	{role: zoneRole, pattern: regexp.MustCompile(`^(.*zones?(name|id)?|az|failuredomain)$`)},
	{role: zoneRole, pattern: regexp.MustCompile(`^(rack|region|datacent(er|re)|dc|site|location)$`), guess: true},
}

var notAlphanumeric = regexp.MustCompile(`[^\pL\p{Nd}]`)

// meaningOf returns the index of a heading's meaning, or -1.
func meaningOf(heading string) int {
	letters := strings.ToLower(notAlphanumeric.ReplaceAllString(heading, ""))
	if letters == "timezone" {
		return -1
	}
	return slices.IndexFunc(meanings, func(m meaning) bool { return m.pattern.MatchString(letters) })
}

func countKnown(headings []string) (n int) {
	for _, heading := range headings {
		if meaningOf(heading) >= 0 {
			n++
		}
	}
	return n
}

// candidates returns the columns that could play a role, the likeliest first.
func candidates(headings []string, r role) (columns []int) {
	found := make([]int, len(headings))
	for i, heading := range headings {
		found[i] = meaningOf(heading)
		if found[i] >= 0 && meanings[found[i]].role == r {
			columns = append(columns, i)
		}
	}
	slices.SortStableFunc(columns, func(i, j int) int { return found[i] - found[j] })
	return columns
}

// namesNodes reports whether a heading could be that of the nodes' names.
func namesNodes(heading string) bool { return len(candidates([]string{heading}, nameRole)) > 0 }

// assignRoles gives each role to at most one column, and sets the schema.
func (f *file) assignRoles(at place, headings []string) ([]role, error) {
	roles := make([]role, len(headings))
	for r, noun := range []string{nameRole: "name", portRole: "port", weightRole: "weight", zoneRole: "zone"} {
		columns := candidates(headings, role(r))
		if len(columns) == 0 {
			continue
		}
		best := headings[columns[0]]
		if len(columns) > 1 && meaningOf(best) == meaningOf(headings[columns[1]]) {
			return nil, fmt.Errorf("%.40q and %.40q could each give the %s; delete or rename the one that does not", best, headings[columns[1]], noun)
		}
		if meanings[meaningOf(best)].guess {
			f.warn(at, "column %.40q is taken for the %s; call it %[2]q if that is right, or delete it", best, noun)
		}
		roles[columns[0]] = role(r)
	}
	f.schema = &schema{roles: slices.Clone(roles), borrowed: true}
	return roles, f.assignName(at, headings, roles)
}

const guessedNames = `column %.40q is taken for the names; call it "name" if that is right`

func noNamesError(headings []string) error {
	return fmt.Errorf(`there is no column of names: none of %.40q gives the nodes' names; add one, or call that column "name"`, headings[:min(len(headings), 10)])
}

func (f *file) assignName(at place, headings []string, roles []role) error {
	columns := candidates(headings, nameRole)
	if len(columns) == 0 {
		first := slices.IndexFunc(headings, func(heading string) bool { return heading != "" })
		if first < 0 || roles[first] != noRole {
			return noNamesError(headings)
		}
		f.warn(at, guessedNames, headings[first])
		columns = []int{first}
	}
	roles[columns[0]] = nameRole
	if len(columns) == 1 {
		return nil
	}
	chosen := headings[columns[0]]
	var ignored []string
	for _, column := range columns[1:min(len(columns), 10)] {
		ignored = append(ignored, fmt.Sprintf("%.40q", headings[column]))
	}
	f.warn(at, "nodes are named from column %.40q, not %s; if that is wrong, delete the column", chosen, strings.Join(ignored, " or "))
	port := slices.Index(roles, portRole)
	if port >= 0 && strings.EqualFold(chosen, "name") {
		roles[port] = noRole // it goes with the host, and not with the name
	}
	return nil
}
