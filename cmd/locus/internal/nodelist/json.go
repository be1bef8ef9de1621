package nodelist

// JSON: an array of names, or of objects whose keys are read as headings.

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

func parseJSON(f *file, text string) error {
	items, err := jsonItems(text)
	if err != nil {
		return err
	}
	f.schema = &schema{}
	columns := map[string][]role{} // by an object's keys
	for i, value := range items {
		if err := f.addJSON(item(i+1), value, columns); err != nil {
			return item(i + 1).wrap(err)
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

func (f *file) addJSON(at place, element json.RawMessage, columns map[string][]role) (err error) {
	if name, isString := jsonString(element); isString {
		return f.add(at, row{name: name})
	}
	var object map[string]json.RawMessage
	if err := json.Unmarshal(element, &object); err != nil {
		return fmt.Errorf("%.40q is neither a string nor an object; put a name in quotes", element)
	}
	keys := slices.Sorted(maps.Keys(object))
	if len(candidates(keys, nameRole)) == 0 {
		return errors.New(`it has no "name"; give every node one`)
	}
	shape := strings.Join(keys, "\n")
	roles, known := columns[shape]
	if !known || len(roles) != len(keys) {
		if roles, err = f.assignRoles(at, keys); err != nil {
			return err
		}
		columns[shape] = roles
	}
	cells := make([]string, len(keys))
	for i, key := range keys {
		value := object[key]
		text, isString := jsonString(value)
		if !isString {
			text = string(value)
		}
		if roles[i] != noRole && key == "endpoints" && value[0] == '[' {
			return errors.New(`it holds a list of nodes, as Thanos's hashrings file does; pass the inner "endpoints" array, but note that Thanos's own placement is not matched`)
		}
		if roles[i] != noRole && !isString && !isNumber(text) {
			return fmt.Errorf("%.40q is %.40q; give a string or a number", key, value)
		}
		cells[i] = text
	}
	f.noteUnused(at, keys, roles, cells)
	return f.add(at, rowOf(cells, roles))
}

// jsonString takes null for the empty string.
func jsonString(value json.RawMessage) (text string, isString bool) {
	err := json.Unmarshal(value, &text)
	return text, err == nil
}
