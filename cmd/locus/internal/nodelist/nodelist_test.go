package nodelist

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

func input(t *testing.T, name string) string {
	t.Helper()
	return string(testkit.Value(os.ReadFile("../../../../testdata/inputs/" + name))(t))
}

// show writes nodes as "name*weight@zone", without the defaults.
func show(nodes []locus.Node) string {
	var all []string
	for _, node := range nodes {
		text := node.Name
		if node.Weight != 1 {
			text += fmt.Sprint("*", node.Weight)
		}
		if node.Zone != "" {
			text += "@" + node.Zone
		}
		all = append(all, text)
	}
	return strings.Join(all, " ")
}

// expect checks the nodes in every saved form of text, and that there is one warning
// that holds warning, or none if that is empty.
func expect(t *testing.T, text string, naming Naming, nodes, warning string) {
	t.Helper()
	for form, data := range testkit.SavedForms(strings.TrimSuffix(text, "\n") + "\n") {
		list, err := Parse(bytes.NewReader(data), naming)
		warned := len(list.Warnings) == 1 && strings.Contains(list.Warnings[0], warning)
		if err != nil || show(list.Nodes) != nodes || warning != "" && !warned || warning == "" && list.Warnings != nil {
			t.Errorf("%q, %s: got %s, %q, %v; want %s, %q", text, form, show(list.Nodes), list.Warnings, err, nodes, warning)
			return
		}
	}
}

func refuse(t *testing.T, text string, naming Naming, want string) {
	t.Helper()
	if list, err := Parse(strings.NewReader(text), naming); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%q gave %s, %v; want %q", text, show(list.Nodes), err, want)
	}
}

func TestFilesThatUsersBring(t *testing.T) {
	for name, want := range map[string]string{
		"kubectl-column.txt":    "192.0.2.11 192.0.2.12",
		"kubectl-pods.txt":      "memcached-0 memcached-1",
		"sheet-notes.csv":       "cache-a@eu-1 cache-b*2@eu-2",
		"sheet-host-port.csv":   "cache-a:11211 cache-b:11211",
		"kubectl-endpoints.txt": "192.0.2.1:11211 192.0.2.2:11211 192.0.2.3:11211",
		"array.json":            "cache-a cache-b cache-c",
		"comma-list.txt":        "192.0.2.1:11211 192.0.2.2:11211 192.0.2.3:11211",
	} {
		expect(t, input(t, name), AnyText, want, "")
	}
	for name, flag := range map[string]string{
		"twemproxy.yml": "--twemproxy", "nginx.conf": "--nginx", "redis-password-warning.txt": "--cluster-nodes",
		"nodetool-ring.txt": "--nodetool-ring", "../state-v1/jump.json": "--state",
	} {
		refuse(t, input(t, name), AnyText, "pass it with "+flag)
	}
}

// tables each hold a*2@x and b.
var tables = []string{
	"Cache fleet 2026,,,\n,,,\n,Host,Weight,Zone\n,a,2,x\n,,,\n,b,1,\n,Total,3,\n",
	"Server list\nLast updated: 1 May\n\nHostname;;Wt;AZ;Notes\na;;2,0;x;\"two\nlines; \"\"quoted\"\"\"\nb;;;;'til #5\n",
	"ID,Server Name,Relative weight,Availability Zone,Time zone\n1,a,2,x,UTC\n2,b,1,,UTC\nGrand Total,,3,,\n",
	",name,weight,zone\n0,a,2,x\n1,b,1,\n,,3,\n",
	"Notes\tHost\tWeight\tZone\n\ta\t2\tx\nold\tb\n",
	"Host\t\tWeight\tZone\tNotes\na\t2\tx\tnew\nb\t\t1\n",
	"host,weight,zone,notes\n# a \"comment\na,2,x # big\nhost,weight,zone,notes\nb\n",
	"name,weight,zone,notes\na,2,x\nx Subtotal,2\nb,1\nSubtotal,1\nTOTAL:,3.00\n",
	"Host,,Weight,Zone\na,,2,x\nb\n",
	"```text\n\x1b[1mNAME   WEIGHT   ZONE\x1b[0m\n\x1b[32ma\x1b[0m      2        x\nb\n```\n",
	",,a,2,x\n,,b\n",
	"NAME   RESTARTS     ZONE     WEIGHT   LABELS\na      1 (5m ago)   x        2        k=v,l=w\nb      0                     1        <none>\n",
	"NAME RESTARTS ZONE WEIGHT\na 1 (5m ago) x 2\nb 0 <none> 1\n",
	"name weight zone notes\na 2 x the old box\nb\n",
	"\nName Weight Zone\n---- ------ ----\na         2 x\nb         1\n",
	"Host name  Weight  Zone\na  2  x\nb\n",
	"Host name\na 2 x\nb\n",
	"#,Host,Weight,Zone\n1,a,2,x\n2,b,1,\n",
	"| **Host** | Weight | Zone |\n|:--|--:|---|\n| `a` | 2 | x |\n| b | 1 | |\n",
	" host | weight | zone\n------+--------+-----\n a    |      2 | x\n b    |      1 |\n(2 rows)\n",
	"host|weight|zone\na|2|x\nb|1|\n",
	"me@box:~$ cat nodes\na 2 x\nb\nme@box:~$ \n",
	"(env) [me@box ~]$ cat nodes\na 2 x\nb\n(env) [me@box tmp]$ exit\n",
	"$ kubectl get\nNAME   WEIGHT   ZONE   AGE\na      2        x      3d\nb      1               3d\n➜  ~ \nPS C:\\Users\\me>\n",
	"Our fleet\nname\na 2 x\nb\n",
	`[{"name": "a", "weight": 2, "zone": "x", "tags": [1]}, "b"]`,
	"{\"nodes\": [\n  {\"Host\": \"a\", \"Weight\": \"2\", \"az\": \"x\"},\n  {\"Host\": \"b\", \"az\": null}\n]}",
}

func TestARowListedFirstIsNeverATotal(t *testing.T) {
	expect(t, "All 2\na 1\nb 1", AnyText, "All*2 a b", "")
}

func TestTablesGiveTheCleanFilesNodes(t *testing.T) {
	for _, text := range tables {
		expect(t, text, AnyText, "a*2@x b", "")
	}
}

func TestNamesOnOneLine(t *testing.T) {
	for text, want := range map[string]string{
		"cache-a, cache-b":            "cache-a cache-b",
		"192.0.2.1 192.0.2.2":         "192.0.2.1 192.0.2.2",
		"[cache-a, cache-b]":          "cache-a cache-b",
		"[192.0.2.1 192.0.2.2]":       "192.0.2.1 192.0.2.2",
		"Host,,Port\na,,1":            "a:1",
		"NAME  ENDPOINTS\nx  a:1,b:1": "a:1 b:1",
		"a:1,b:2,\nc:3":               "a:1 b:2 c:3",
		`"[::1]:1";"[::2]:1"`:         "[::1]:1 [::2]:1",
		"Port,IP\n1,::1\n2.0,a\n,b:3": "[::1]:1 a:2 b:3",
	} {
		expect(t, text, AnyText, want, "")
	}
}

func TestWhatOnlyLooksOddIsReadInSilence(t *testing.T) {
	for text, want := range map[string]string{
		"a\nb\nhost\nc":                 "a b host c",
		"server,,eu\nb,2":               "server@eu b*2",
		"a\t\track\nb\t2":               "a@rack b*2",
		"node,2 eu\nb,1":                "node*2@eu b",
		"node|a\nnode|b":                "node|a node|b",
		"rabbit@a\nrabbit@b 2 # big":    "rabbit@a rabbit@b*2",
		"#\tname\n1\t2":                 "1*2",
		"NAME   KERNEL\na      5.15.0":  "a",
		"a 2 # name | zone":             "a*2",
		"backend":                       "backend",
		"redis-server,,site\nb":         "redis-server@site b",
		"dc\nb":                         "dc b",
		"a 1\nb 1\nc 2":                 "a b c*2",
		"a 100\nb 8192":                 "a*100 b*8192",
		"name,weight\na,11211":          "a*11211",
		"a:1 8000\nb:1 8000":            "a:1*8000 b:1*8000",
		"localhost\n192.0.2.1":          "localhost 192.0.2.1",
		"cache-a\ncache-server\nnode-1": "cache-a cache-server node-1",
		"[::1]:11211\n{a}":              "[::1]:11211 {a}",
		"2001:db8::1:2\n::1:2":          "2001:db8::1:2 ::1:2",
	} {
		expect(t, text, AnyText, want, "")
	}
}

func TestWhatIsSuspectGetsAWarning(t *testing.T) {
	for _, c := range [][3]string{
		{input(t, "port-or-weight.csv"), "cache-a*11211 cache-b*6379", "look like ports"},
		{input(t, "node-named-all.txt"), "a b", `line 3: "All" is left out as a total`},
		{input(t, "sheet-total.csv"), "cache-a@eu-1 cache-b*2@eu-2 cache-c*3@eu-3 cache-d*1500@eu-1", `"Total" is left out as a total`},
		{"a,1\nb,1\n,2", "a b", "left out as a total"},
		{"Host,Weight,Notes\na,1\nb,1\nAll,2", "a b", `"All" is left out as a total`},
		{"NAME   AGE\na      3d\nsum    3d", "a", `"sum" is left out as a total`},
		{"NAME   ENDPOINTS   AGE\nx      a:1         3d\ny      b:1         3d", "a:1 b:1", "line 3: the endpoints of this row"},
		{"NAME   ENDPOINTS   AGE\nx      a:1,a:2     3d", "a:1 a:2", `"a:2" has another port`},
		{"NAME   ADDRESSTYPE   PORTS   ENDPOINTS   AGE\nx-1    IPv6          11211   ::1,::2     3d", "::1 ::2", "the names have no port"},
		{"a 7000\nb 7001", "a*7000 b*7001", "look like ports"},
		{"ADRESSE\n192.0.2.1", "ADRESSE 192.0.2.1", `line 1: "ADRESSE" looks like a heading`},
		{"Fleet\nHost\na", "Fleet Host a", `"Host" looks like a heading`},
		{"Host,Weight,Notes\na,2\nTotal,2\nTotal,4", "a*2", "do not add up"},
		{"redis-server\na\nb", "redis-server a b", "looks like a heading"},
		{"Backend\nFrontend", "Backend Frontend", "looks like a heading"},
		{"Our fleet\nservers\na\nb", "a b", "left out as a heading"},
		{"a 2\ntotal 2", "a*2", "left out as a total"},
		{"a 1 eu\nall 1 us", "a@eu all@us", "looks like a total"},
		{"Fleet\nname,weight\na,2", "a*2", "left out as a title"},
		{"a 1\nb 2\ntotal 7", "a b*2 total*7", "line 3: \"total\" looks like a total"},
		{"a 1\nb 2\nYhteensä 3", "a b*2 Yhteensä*3", "looks like a total"},
		{"host,weight,notes\na,2\nTotal,7", "a*2", "do not add up"},
		{"name,weight,notes\na,2\nAs of May", "a*2 As of May", "looks like a note"},
		{"Host,Gewicht\na,2\nb,3", "a b", `"Gewicht" is left out`},
		{"Host,Capacity\na,2", "a*2", `"Capacity" is taken for the weight`},
		{"name,weight,rack\na,2,r1", "a*2@r1", `"rack" is taken for the zone`},
		{"Rechner,Port\na,1", "a:1", `"Rechner" is taken for the names`},
		{"Host,Port,Name\nh,1,a", "a", `from column "Name", not "Host"`},
		{"NAME   READY   IP          NOMINATED NODE\np-0    1/1     192.0.2.1   <none>", "p-0", `not "IP"`},
		{"Host,Service Port\na,1", "a", `"Service Port" is left out, so the names have no port`},
		{`[{"host": "a", "memory": 2}]`, "a", `"memory" is left out`},
		{"Host,Weight\na,1\nb,3\n2 servers,4", "a b*3 2 servers*4", "looks like a total"},
		{"Host,Weight\na,1\nb,3\nAverage,2", "a b*3 Average*2", "looks like a summary"},
		{"Host,Weight\nEurope,\na,2", "Europe a*2", "title of a group"},
		{"192.0.2.1\nNone\nnull", "192.0.2.1 None null", "missing value"},
		{`"a:1,b:1"`, "a:1,b:1", "several fields"},
		{"cache[01:04]", "cache[01:04]", "range of names"},
		{"tcp://a:1?weight=2", "tcp://a:1?weight=2", "seems to hold a weight"},
		{"a 1 EU\nb 1 eu", "a@EU b@eu", "two zones"},
		{"me@box:~$ cat nodes\na\nbme@box:~$", "a", `"bme@box:~$" is left out`},
		{"alpha,beta,gamma", "alpha beta gamma", `"beta" is taken for a node`},
	} {
		expect(t, c[0], AnyText, c[1], c[2])
	}
}

func TestHostPortWeight(t *testing.T) {
	unnamed, named := input(t, "host-port-weight.txt"), input(t, "twemproxy-numbered.txt")
	expect(t, unnamed, Addresses, "192.0.2.1:11211 192.0.2.2:11211*3", "")
	expect(t, "[::1]:1:2,/run/m.sock:3,/run/n.sock:0", Addresses, "[::1]:1*2 /run/m.sock*3 /run/n.sock:0", "")
	expect(t, unnamed, AnyText, "192.0.2.1:11211:1 192.0.2.2:11211:3", "looks like host:port:weight")
	refuse(t, unnamed, ServerNames, "add --unnamed")
	expect(t, named+"h:1:3 shard\n", ServerNames, "1 2 shard*3", "")
	expect(t, named, AnyText, "192.0.2.1:6379:1 192.0.2.2:6379:1*2", "looks like host:port:weight")
	refuse(t, named, Addresses, `"host:port:weight name"`)
	refuse(t, "h:1:3 shard", AnyText, `"host:port:weight name"`)
}

func TestErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		input(t, "disks-fractional.txt"):  "scale all the weights by one factor before their first use",
		"a 4000000":                       "scale all the weights",
		input(t, "thanos-hashrings.json"): `pass the inner "endpoints" array, but note that Thanos's own placement is not matched`,
		input(t, "swift-devices.txt"):     `not understood; keep just the column "name"`,
		"NAME   ENDPOINTS                 AGE\nx      a:1,b:1,c:1 + 2 more...   3d": "cut the list",
		"NAME   ENDPOINTS   AGE\nx      <none>      3d":                             "<none> stands for",
		"p-0   1/1   Running   0   3d":                                              "--no-headers",
		"POD_IP\n192.0.2.1\n<none>":                                                 "line 3: <none> stands for a missing name",
		"Host,Port\na,\n":                                                           `line 2: "a" has no port`,
		"Host,Port\na:1,2\n":                                                        "give it once",
		"Host,Port\na,70000\n":                                                      "up to 65535",
		"Host,Rack,Region\na,r,eu":                                                  "could each give the zone",
		"Weight,Notes\n1,x":                                                         "gives the nodes' names",
		"Host,Notes\na,b,c":                                                         `"c" is under no heading`,
		"Host,Notes\na,\"open\nb,x":                                                 "double that quote",
		"Host,Weight,Notes\na,#N/A,":                                                "spreadsheet's error",
		"AGE NAME\n3 d a":                                                           "3 words under 2 headings",
		"[\"a\",\n\"b\",]":                                                          "line 2: it starts like JSON",
		`{"a": 1, "b": 2}`:                                                          "not an array",
		`["a", 2]`:                                                                  "item 2",
		`["a", "a"]`:                                                                "already given on item 1",
		`[{"weight": 2}]`:                                                           `no "name"`,
		`[{"name": ["a"]}]`:                                                         "a string or a number",
		"Server list\na 2":                                                          "a note starts with #",
		"[]":                                                                        "no nodes",
		"SERVERS=a:1,b:1":                                                           "looks like a setting",
		"a,eu\nb,us":                                                                `weight "eu"`,
		"POD   IP\na     192.0.2.1":                                                 "could each give the name",
		"a:1,b:1\nc:1,d:1":                                                          `"b:1" is an address`,
		"| Host |\n| a |\nSee above":                                                "line 3: \"See above\" does not have a |",
		"NAME   AGE\na      3d\nError: gone":                                        `line 3: "Error: gone" is not lined up`,
		"NAME   READY   AGE\na      1/1     3d\n\nNAME   CLUSTER-IP\nb      None": `line 4: "NAME" starts a second table`,
		"- a\n- b":                              "markup",
		"server a:80 weight=2;\nserver b:80;\n": "--nginx",
	} {
		refuse(t, text, AnyText, want)
	}
}

func TestLimits(t *testing.T) {
	refuse(t, "Host,Port"+strings.Repeat(",", maxColumns-1)+"\na,1", AnyText, "more than 1024 columns")
	if !testkit.Thorough {
		t.Skip("reads a million nodes")
	}
	names := testkit.Names("n", maxNodes+1)
	testkit.Value(Parse(strings.NewReader(strings.Join(names[1:], "\n")), AnyText))(t)
	_, err := Parse(strings.NewReader(strings.Join(names, "\n")), AnyText)
	testkit.Is(t, err, locus.ErrLimit)
	_, err = Parse(strings.NewReader(strings.Repeat(strings.Repeat(" ", 1<<20)+"\n", maxInput>>20)), AnyText)
	testkit.Is(t, err, locus.ErrLimit)
}

func TestManyWarningsOfOneKindHideNoOther(t *testing.T) {
	text := "cache-a,11211\n"
	for i := range 3 * maxAlike {
		text += fmt.Sprintf("\"see note %d\"\n", i)
	}
	warnings := testkit.Value(Parse(strings.NewReader(text+"cache-b,2\nTotal,7\n"), AnyText))(t).Warnings
	all := strings.Join(warnings, "\n")
	for part, want := range map[string]int{"looks like a note": maxAlike, "not shown": 1, "looks like a total": 1, "look like ports": 1} {
		if got := strings.Count(all, part); got != want {
			t.Errorf("%d warnings say %q, want %d:\n%s", got, part, want, all)
		}
	}
}
