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

func TestABlankAmongLargeWeightsGetsAWarning(t *testing.T) {
	const rest = "@r1/h2 d3*4000@r2/h3 d4*4000@r2/h4 d5*4000@r1/h5"
	text := input(t, "blank-weight.csv")
	expect(t, text, AnyText, "d1*4000@r1/h1 d2"+rest, `line 3: "d2" has no weight, so it gets weight 1, while "d1" has 4000`)
	expect(t, strings.Replace(text, "d2,,", "d2,1,", 1), AnyText, "d1*4000@r1/h1 d2"+rest, "")
	for _, text := range []string{
		"a 8\nb", "Host,Weight,Notes\na,8,x\nb,,y", "| Host | Weight |\n| a | 8 |\n| b | |", "NAME   WEIGHT   AGE\na      8        3d\nb               3d",
		`[{"name": "a", "weight": 8}, "b"]`, `[{"name": "a", "weight": 8}, {"name": "b", "weight": null}]`,
	} {
		expect(t, text, AnyText, "a*8 b", `"b" has no weight`)
	}
	expect(t, "a:1:8\nb:1:1\nc:1", Addresses, "a:1*8 b:1 c:1", `"c:1" has no weight`)
	expect(t, "a 3\nb\nc", AnyText, "a*3 b c", "")
}

func TestAMisspeltZoneGetsAWarningAtEveryLevel(t *testing.T) {
	const others = " e1@east/r1 e2@east/r2 n1@north/r1 n2@north/r2"
	text := input(t, "zone-case.csv")
	expect(t, text, AnyText, "w1@west/r1 w2@west/r2 w3@West/r3 w4@West/r4"+others, `line 4: "west" and "West" are taken for two zones`)
	expect(t, strings.ReplaceAll(text, "West", "west"), AnyText, "w1@west/r1 w2@west/r2 w3@west/r3 w4@west/r4"+others, "")
	expect(t, "a 1 x/r/h1\nb 1 x/R/h2", AnyText, "a@x/r/h1 b@x/R/h2", `"x/r" and "x/R"`)
	expect(t, "a 1 x/r/h\nb 1 x/r/H", AnyText, "a@x/r/h b@x/r/H", `"x/r/h" and "x/r/H"`)
	expect(t, "a 1 x/r\nb 1 X/r", AnyText, "a@x/r b@X/r", `"x" and "X"`)
	expect(t, "name,zone\na,x/r1\nb,x /r2", AnyText, "a@x/r1 b@x /r2", `"x" and "x "`)
	expect(t, "a 1 x/r\nb 1 y/R", AnyText, "a@x/r b@y/R", "")
}

func TestTheHeaderRowGivesTheSeparator(t *testing.T) {
	expect(t, input(t, "semicolon.csv"), AnyText, "d1*2@r1/h1 d2;old*2@r1/h2 d3*2@r2/h3 d4*2@r2/h4", "")
	for text, want := range map[string]string{
		"name,zone\na;old,x":            "a;old@x",
		"name;weight\na,old;2":          "a,old*2",
		"name\tzone\na;b,c\tx":          "a;b,c@x",
		"name,weight,zone\na;b;c;d,2,x": "a;b;c;d*2@x",
		// These rows have a separator of their own throughout.
		"name,weight,zone\na;2;x":       "a*2@x",
		"name,weight,zone\na;2,0;x,y":   "a*2@x,y",
		"name\tzone\na,\tx":             "a@x",
		"name weight zone\na,2,us east": "a*2@us east",
	} {
		expect(t, text, AnyText, want, "")
	}
	refuse(t, "name,weight\na\told,2", AnyText, `"a\told" holds a tab; delete it`)
	expect(t, "name zone\na;old x", AnyText, "a@old x", "is split at each semicolon, although the header row is split at spaces")
}

func TestAnErrorNamesTheSeparatorThatSplitAName(t *testing.T) {
	for text, want := range map[string]string{
		"a;old,2,x": "a;old*2@x", "b,2\na;old": "b*2 a;old", "name,weight\na;old": "a;old", "name weight\na;old 2": "a;old*2",
	} {
		refuse(t, text+"\nc,1", AnyText, "The line is split at each semicolon, so quote any name that holds a semicolon")
		expect(t, strings.Replace(text, "a;old", `"a;old"`, 1)+"\nc,1", AnyText, want+" c", "")
	}
	refuse(t, "a\told,2\nb,1", AnyText, "split at each tab, so delete any tab inside a name")
	refuse(t, "a;3,2\nb,1", AnyText, "split at each semicolon")
	if _, err := Parse(strings.NewReader(`a,"4,000"`), AnyText); err == nil || strings.Contains(err.Error(), "split") {
		t.Errorf("a quoted weight gave %v", err)
	}
}
