package nodelist

// JSON: an array of names, or of objects whose keys are read as headings.

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// jsonStart does not match a bracketed IPv6 address, or a [section].
var jsonStart = regexp.MustCompile(`^\s*(\[\s*["'{\]]|\[\s*\n|\{\s*["}])`)

func isJSON(text string) bool { return jsonStart.MatchString(text) }

func (b *builder) readJSON(text string) error {
	items, err := jsonItems(text)
	if err != nil {
		return err
	}
	b.headed = true
	columns := map[string][]role{} // by an object's keys
	for i, item := range items {
		at := place{"item", i + 1}
		e, err := b.jsonEntry(at, item, columns)
		if err == nil {
			err = b.add(at, e)
		}
		if err != nil {
			return at.wrap(err)
		}
	}
	return nil
}

// jsonItems returns the elements of an array, which may be all that an object holds.
func jsonItems(text string) (items []json.RawMessage, err error) {
	const remedy = `give an array such as ["a", "b"] or [{"name": "a", "weight": 2}]`
	data := []byte(text)
	var wrapper map[string]json.RawMessage
	err = json.Unmarshal(data, &wrapper)
	if err == nil && len(wrapper) == 1 {
		data = slices.Collect(maps.Values(wrapper))[0]
	}
	err = json.Unmarshal(data, &items)
	var syntax *json.SyntaxError
	switch {
	case errors.As(err, &syntax):
		number := 1 + strings.Count(text[:max(syntax.Offset-1, 0)], "\n")
		return nil, line(number).wrap(fmt.Errorf("it starts like JSON, but: %w; %s", err, remedy))
	case err != nil:
		return nil, errors.New("it is JSON, but not an array of nodes; " + remedy)
	}
	return items, nil
}

func (b *builder) jsonEntry(at place, item json.RawMessage, columns map[string][]role) (entry, error) {
	name, isString := jsonString(item)
	if isString {
		return entry{name: name}, nil
	}
	var object map[string]json.RawMessage
	if err := json.Unmarshal(item, &object); err != nil {
		return entry{}, fmt.Errorf("%.40q is neither a string nor an object; put a name in quotes", item)
	}
	keys := slices.Sorted(maps.Keys(object))
	if len(candidates(keys, nameRole)) == 0 {
		return entry{}, errors.New(`it has no "name"; give every node one`)
	}
	shape := strings.Join(keys, "\n")
	roles, known := columns[shape]
	if !known || len(roles) != len(keys) {
		var err error
		if roles, err = b.assignRoles(at, keys); err != nil {
			return entry{}, err
		}
		columns[shape] = roles
	}
	row := make([]string, len(keys))
	for i, key := range keys {
		value := object[key]
		text, isString := jsonString(value)
		if !isString {
			text = string(value)
		}
		if roles[i] != noRole && !isString && !isNumber(text) {
			return entry{}, fmt.Errorf("%.40q is %.40q; give a string or a number", key, value)
		}
		row[i] = text
	}
	b.noteLeftOut(at, keys, roles, row)
	return entryOf(row, roles), nil
}

// jsonString takes null for the empty string.
func jsonString(value json.RawMessage) (text string, isString bool) {
	err := json.Unmarshal(value, &text)
	return text, err == nil
}
