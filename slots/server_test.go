package slots

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

func input(t *testing.T, name string) string {
	t.Helper()
	return string(testkit.Value(os.ReadFile("../testdata/inputs/redis-" + name + ".txt"))(t))
}

const twoShards = "aa h:1@11 myself,master - 0 0 1 connected 0-99 300\nbb h:2@12 master - 0 0 2 connected 100-199 400-499\n"

func TestWhatSurroundsAReplyIsSkipped(t *testing.T) {
	want := testkit.Value(parse(twoShards))(t).Ranges()
	warning, _, _ := strings.Cut(input(t, "password-warning"), "\n")
	for _, text := range []string{
		warning + "\n" + twoShards,
		"$ redis-cli -p 7000\n127.0.0.1:7000> CLUSTER NODES\n" + twoShards + "(0.52s)\n127.0.0.1:7000> exit\n[me@db 1]$\n",
		"h:1> cluster nodes\n(error) NOAUTH Authentication required.\nh:1> auth 1234\nOK\nh:1> cluster nodes\n" + twoShards,
		"Defaulted container \"redis\" out of: redis, metrics\n" + twoShards + "Connection to 192.0.2.1 closed.\n",
		"\x1b]0;title\x07\x1b[01;32mroot@master\x1b[00m:/data# cat nodes.conf\n\x1b[?2004l" + twoShards + "vars currentEpoch 2 lastVoteEpoch 0\n",
		"```text\n    " + strings.ReplaceAll(twoShards, "\n", "\n\n    ") + "```\n",
		"cluster_state:ok\ncluster_known_nodes:2\n" + twoShards,
		twoShards + "cluster_state:ok\ncluster_known_nodes:2\n",
		"$104\n" + twoShards + "\n+OK\n",
		"=108\ntxt:" + twoShards,
		fmt.Sprintf("%q\n", twoShards),
	} {
		for form, data := range testkit.SavedForms(text) {
			b, err := ParseClusterNodes(bytes.NewReader(data))
			if err != nil || !reflect.DeepEqual(b.Ranges(), want) {
				t.Fatalf("%q, %s: %v", text, form, err)
			}
		}
	}
}

func TestNoPieceOfALineIsSkipped(t *testing.T) {
	first, second, _ := strings.Cut(strings.TrimSpace(twoShards), "\n")
	for cut := len("aa"); cut < len(first); cut++ {
		if _, err := parse(first[cut:], second); err == nil {
			t.Errorf("a reply that starts %q is accepted", first[cut:])
		}
	}
	for cut := 1; cut < len(second); cut++ {
		if _, err := parse(first, second[:cut], second[cut:]); err == nil {
			t.Errorf("a line that wraps before %q is accepted", second[cut:])
		}
	}
}

func TestOtherRepliesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		input(t, "noauth"):        `"NOAUTH Authentication required."`,
		input(t, "cluster-slots"): "use CLUSTER NODES",
		input(t, "tls-only"):      "ask over TLS (redis-cli --tls), or pass nodes.conf",
		"Warning: Using a password\nAUTH failed: WRONGPASS invalid\nNOAUTH": "WRONGPASS",
		"Could not connect to Redis at 127.0.0.1:6379: Connection refused":  "Connection refused",
		"h:1> cluster slots\n1) 1) (integer) 0\n   2) (integer) 5460":       "use CLUSTER NODES",
		"slots\n0\n5460\nnodes":                           "use CLUSTER NODES",
		"cluster_state:ok":                                "use CLUSTER NODES",
		"bash: kubectl: command not found":                "command not found",
		strings.Replace(twoShards, "\n", "\n(snip)\n", 1): `interrupted by "(snip)"`,
		twoShards + "...":                                 "1 of the 8 fields",
	} {
		if _, err := parse(text); !errors.Is(err, locus.ErrInvalidState) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

func TestShardsStayApart(t *testing.T) {
	a, c := ":0#"+strings.Repeat("a", 40), ":0#"+strings.Repeat("c", 40)
	for text, want := range map[string][]Range{
		input(t, "two-without-address"): {
			{0, 5460, a, []string{"192.0.2.4:6379"}}, {5461, 10922, "192.0.2.2:6379", nil}, {10923, 16383, c, []string{"192.0.2.5:6379"}}},
		input(t, "shared-replica-id"): {{0, 16383, "192.0.2.1:6379", []string{"192.0.2.2:6379", "192.0.2.3:6379"}}},
		"a h:1@1 master,fail - 0 0 1 disconnected 0\nb h:1@1 master - 0 0 2 connected 1": {{0, 0, "h:1#a", nil}, {1, 1, "h:1", nil}},
		"a h:1@1 master - 0 0 1 connected 0\nb h:1@2 master - 0 0 2 connected 1":         {{0, 0, "h:1#a", nil}, {1, 1, "h:1#b", nil}},
	} {
		if got := testkit.Value(parse(text))(t).Ranges(); !reflect.DeepEqual(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestServer(t *testing.T) {
	valkey := string(testkit.Value(os.ReadFile("../testdata/inputs/valkey-client-address.txt"))(t))
	master := func(address string) string { return "a " + address + " master - 0 0 1 connected 0" }
	for _, c := range []struct {
		text, name string
		want       Server
	}{
		{input(t, "ipv6"), "2001:db8::1:6379", Server{Address: "[2001:db8::1]:6379"}},
		{input(t, "host-names"), "192.0.2.2:6379", Server{Address: "192.0.2.2:6379", Hostname: "shard-1.example.com"}},
		{input(t, "failed-master"), "192.0.2.4:6379", Server{Address: "192.0.2.4:6379", Unreachable: true}},
		{input(t, "two-without-address"), ":0#" + strings.Repeat("a", 40), Server{Unreachable: true}},
		{twoShards + "r h:3@1,r.example,shard-id=x slave,fail? aa 0 0 1 connected", "h:3", Server{"h:3", "r.example", true}},
		{twoShards + "c h:2@1,,shard-id=x master,fail - 0 0 1 connected 999", "h:2#c", Server{Address: "h:2", Unreachable: true}},
		{valkey, "192.0.2.1:7000", Server{Address: "192.0.2.101:30001"}},
		{valkey, "192.0.2.4:7000", Server{Address: "192.0.2.104:30004"}},
		{master("h:1@2,,client-ipv4=c,client-tcp-port=0"), "h:1", Server{Address: "c:1"}},
		{master("h:1@2,,client-tcp-port=3,client-tls-port=4,tls-port=5"), "h:1", Server{Address: "h:3"}},
		{master("h:1@2,,client-tcp-port=3,client-tls-port=4,tcp-port=0"), "h:1", Server{Address: "h:4"}},
		{master("h:0@2,,client-tcp-port=3,client-tls-port=4,tls-port=1"), "h:1", Server{Address: "h:4"}},
		{master("h:1@2,,client-ipv6=::2,client-ipv4=c"), "h:1", Server{Address: "c:1"}},
		{master("::1:1@2,,client-ipv4=c,client-ipv6=::2"), "::1:1", Server{Address: "[::2]:1"}},
		{twoShards, "[::1]:7", Server{Address: "[::1]:7"}},
		{twoShards, "cache-a", Server{}},
	} {
		if got := testkit.Value(parse(c.text))(t).Server(c.name); got != c.want {
			t.Errorf("%s: got %+v, want %+v", c.name, got, c.want)
		}
	}
}

func TestAnUnreachableMasterKeepsWhatItHas(t *testing.T) {
	for _, ill := range []string{"h:4@1 master,fail", "h:4@1 master,fail?", "h:4@1 master,noaddr"} {
		parsed := testkit.Value(parse(
			"a h:1@1 master - 0 0 1 connected 0-9999",
			"b h:2@1 master - 0 0 1 connected 10000-16379",
			"d "+ill+" - 0 0 1 disconnected 16380-16383",
		))(t)
		var loaded Balancer
		testkit.Must(t, loaded.UnmarshalJSON(testkit.Value(parsed.MarshalJSON())(t)))
		for name, c := range map[string]struct {
			change func(b *Balancer) error
			want   map[string]int
		}{
			"Rebalance":       {func(b *Balancer) error { b.Rebalance(); return nil }, map[string]int{"h:1": 8190, "h:2": 8190, "h:4": 4}},
			"Add":             {func(b *Balancer) error { return b.Add("h:3") }, map[string]int{"h:1": 5460, "h:2": 5460, "h:3": 5460, "h:4": 4}},
			"Remove":          {func(b *Balancer) error { return b.Remove("h:1") }, map[string]int{"h:2": 16380, "h:4": 4}},
			"Remove the rest": {func(b *Balancer) error { return b.Remove("h:1", "h:2") }, map[string]int{"": 16380, "h:4": 4}},
			"Put":             {func(b *Balancer) error { return b.Put(locus.Node{Name: "h:4", Weight: 9}) }, map[string]int{"h:1": 10000, "h:2": 6380, "h:4": 4}},
			"Replace, then Rebalance": {func(b *Balancer) error {
				defer b.Rebalance()
				return errors.Join(b.Replace("h:4", locus.Node{Name: "h:5"}), b.Add("h:4"))
			}, map[string]int{"h:1": 4096, "h:2": 4096, "h:4": 4096, "h:5": 4096}},
		} {
			for _, b := range []*Balancer{parsed.Clone(), loaded.Clone()} {
				testkit.Must(t, c.change(b))
				if got := tally(owners(b)); !maps.Equal(got, c.want) {
					t.Errorf("%s, %s: got %v, want %v", ill, name, got, c.want)
				}
			}
		}
	}
}

func TestStateNamesOnlyMembersAsUnreachable(t *testing.T) {
	const state = `{"version":1,"algorithm":"slots","config":{"unreachable":["a"]},"nodes":[{"name":"a","holds":"0-9"}]}`
	var b Balancer
	testkit.Must(t, b.UnmarshalJSON([]byte(state)))
	if again := testkit.Value(b.MarshalJSON())(t); string(again) != state || !b.Server("a").Unreachable {
		t.Errorf("it is saved again as %s", again)
	}
	testkit.Is(t, b.UnmarshalJSON([]byte(strings.Replace(state, `["a"]`, `["b"]`, 1))), locus.ErrInvalidState)
}
