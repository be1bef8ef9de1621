package nodelist

import (
	"strings"
	"testing"
)

func TestANameOfSeveralFieldsGetsAWarning(t *testing.T) {
	const warning = `several fields, but all of it is taken for one name; write each node as "host:port"`
	groups := strings.Fields(input(t, "elasticache-line.txt"))
	for n := 1; n <= len(groups); n++ {
		for _, separator := range []string{" ", ",", "\n"} {
			text := strings.Join(groups[:n], separator)
			// What is not refused must not be read in silence.
			if list, err := Parse(strings.NewReader(text), Addresses); err == nil && len(list.Warnings) == 0 {
				t.Errorf("%q gives %s in silence", text, show(list.Nodes))
			}
		}
	}
	expect(t, input(t, "elasticache-line.txt"), Addresses, strings.Join(groups, " "), warning)
	expect(t, "a=192.0.2.1:80\nb=192.0.2.2:80", AnyText, "a=192.0.2.1:80 b=192.0.2.2:80", warning)
	expect(t, "c2VydmVy==\nshard=a", AnyText, "c2VydmVy== shard=a", "")
}

func TestAnIgnoredAddressIsNamed(t *testing.T) {
	expect(t, input(t, "consul-catalog.json"), AnyText, "192.0.2.1:11211 192.0.2.2:11211", `from column "Address", not "ServiceAddress"`)
	for text, ignored := range map[string]string{
		"host,VIP\na,192.0.2.1":                                   "VIP",
		"host,Listens on\na,[2001:db8::1]:80":                     "Listens on",
		"host,ServiceHost\na,cache.example.com":                   "ServiceHost",
		"host,ServiceAddress\nb,\na,cache-1":                      "ServiceAddress",
		`[{"host": "a", "Service": {"Address": "198.51.100.1"}}]`: "Service",
		"name,ip,fqdn\na,192.0.2.1,a.example.com":                 `ip" or "fqdn`,
	} {
		list, err := Parse(strings.NewReader(text), AnyText)
		if err != nil || len(list.Warnings) != 1 || !strings.Contains(list.Warnings[0], `, not "`+ignored+`"`) {
			t.Errorf("%q gives %q, %v", text, list.Warnings, err)
		}
	}
	expect(t, "host,MAC address,Email address,Started,Image,Version\na,00:1b:44:11:3a:b7,me@example.com,12:30:00,redis:7,v1.31.2", AnyText, "a", "")
}

func TestZonesInIgnoredLabelsGetAWarning(t *testing.T) {
	expect(t, input(t, "kubectl-nodes-labels.txt"), AnyText, "node-1 node-2 node-3 node-4", `"LABELS" is left out, so no node has a zone`)
	expect(t, `[{"name": "a", "meta": {"zone": "x"}}]`, AnyText, "a", `"meta" is left out, so no node has a zone`)
	expect(t, "name,zone,labels\na,x,zone=x", AnyText, "a@x", "")
	expect(t, "name,labels\na,timezone=UTC", AnyText, "a", "")
}

func TestSpacesAroundJSONTextAreKeptWithAWarning(t *testing.T) {
	const warning = "has a space at one end"
	expect(t, input(t, "name-with-spaces.json"), AnyText, " cache-a @eu-1 cache-b*2@eu-2 cache-c*3@eu-3 cache-d@eu-1", warning)
	expect(t, `["a", "b "]`, AnyText, "a b ", warning)
	expect(t, `[{"name": "a", "zone": " x"}]`, AnyText, "a@ x", warning)
}

func TestATableWithoutNamesSaysSo(t *testing.T) {
	for _, text := range []string{input(t, "no-name-column.csv"), "Zone\tWeight\nx\t1", "weight,zone,notes\n1,x,old\n2,y,new"} {
		refuse(t, text, AnyText, "there is no column of names")
	}
	expect(t, "capacity,zone\n1,x\n2,y", AnyText, "1@x 2@y", `column "capacity" is taken for the names`)
}

func TestACapacityWithAUnitSaysWhatToWrite(t *testing.T) {
	const advice = "write every capacity as a whole number of one unit"
	for _, text := range []string{input(t, "capacities.txt"), "a 500G", "a 3.6 TiB", "name,weight\na,4 TB", `[{"name": "a", "weight": "10Gi"}]`} {
		refuse(t, text, AnyText, advice)
	}
	expect(t, "a 4 TB\nb 900 GB", AnyText, "a*4@TB b*900@GB", advice)
	expect(t, "a 4 e\nb 9 g", AnyText, "a*4@e b*9@g", "")
	expect(t, "name weight zone\na 4 GB", AnyText, "a*4@GB", "")
}
