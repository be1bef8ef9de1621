package plan

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
)

// A listedKey is an element of "keys" in either kind of plan.
type listedKey struct {
	Key        string
	Base64     []byte `json:"key_base64"`
	From       json.RawMessage
	To         string
	Gain, Lose []string
}

type keysJSON struct {
	Algorithm string
	Keys      []listedKey
	Read      int `json:"keys_read"`
	Listed    int `json:"keys_listed"`
}

func listedAsJSON(t *testing.T, keys, args string) (list keysJSON) {
	t.Helper()
	stdout, _, _ := command.Invoke(keys, "plan --keys - --format json "+args)
	testkit.Must(t, json.Unmarshal([]byte(stdout), &list))
	return list
}

// located returns the nodes that locate prints for each key.
func located(t *testing.T, keys, args string) (nodes [][]string) {
	t.Helper()
	stdout, stderr, status := command.Invoke(keys, "locate "+args)
	if status != 0 {
		t.Fatalf("locate %s: %s", args, stderr)
	}
	for line := range strings.Lines(stdout) {
		nodes = append(nodes, strings.Fields(line)[1:])
	}
	return nodes
}

func TestListedKeysAgreeWithLocateForEverySource(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.WriteNodes(t, "six", testkit.InZones(2, 2, 2)...)
	clitest.WriteNodes(t, "seven", testkit.InZones(2, 2, 3)...)
	clitest.CopyEdited(t, "nginx.conf", "down.conf", "weight=2", "weight=2 down; server 192.0.2.3:8080")
	command.Output(t, "", "plan --algo partitions --partitions 50 --from six --to six --save table")
	const (
		redis     = "--cluster-nodes redis-password-warning.txt"
		cassandra = "--nodetool-ring nodetool-ring.txt --key-type int --replication "
	)
	keys := testkit.Names("", 2000)
	input := strings.Join(keys, "\n")
	for _, c := range []struct {
		plan, before, after string
		copies              bool
	}{
		{"--algo jump --from six --to seven", "--algo jump --nodes six", "--algo jump --nodes seven", false},
		{"--algo ring --from six --to seven --replicas 3 --zones", "--algo ring --nodes six --replicas 3 --zones", "--algo ring --nodes seven --replicas 3 --zones", true},
		{"--state table --to-partitions 100 --to-replicas 4 --save grown", "--state table --replicas 3", "--state grown --replicas 4", true},
		{redis + " --to six --save slots", redis, "--state slots", false},
		{"--twemproxy twemproxy-before.yml --to twemproxy-after.yml", "--twemproxy twemproxy-before.yml", "--twemproxy twemproxy-after.yml", false},
		{"--nginx nginx.conf --to down.conf", "--nginx nginx.conf", "--nginx down.conf", false},
		{cassandra + "east=2 --to-replication east=1,west=1", cassandra + "east=2", cassandra + "east=1,west=1", true},
	} {
		text, stderr, status := command.Invoke(input, "plan --keys - "+c.plan)
		var want []string
		before, after := located(t, input, c.before), located(t, input, c.after)
		for i, key := range keys {
			gain := slices.DeleteFunc(slices.Clone(after[i]), func(node string) bool { return slices.Contains(before[i], node) })
			lose := slices.DeleteFunc(slices.Clone(before[i]), func(node string) bool { return slices.Contains(after[i], node) })
			line := key + "\t" + strings.Join(before[i], ",") + "\t" + strings.Join(gain, ",")
			if c.copies {
				line += "\t" + strings.Join(lose, ",")
			}
			if len(gain)+len(lose) > 0 {
				want = append(want, line+"\n")
			}
		}
		if len(want) == 0 || status != 0 || text != strings.Join(want, "") || !strings.Contains(stderr, fmt.Sprint(len(want), " of 2000 keys")) {
			t.Errorf("%s: status %d, %s, with %.200q; want %d lines", c.plan, status, stderr, text, len(want))
		}

		list := listedAsJSON(t, input, c.plan)
		var got []string
		for _, k := range list.Keys {
			line := k.Key + "\t" + strings.NewReplacer("[", "", "]", "", `"`, "").Replace(string(k.From)) + "\t" + k.To
			if c.copies {
				line += strings.Join(k.Gain, ",") + "\t" + strings.Join(k.Lose, ",")
			}
			got = append(got, line+"\n")
		}
		if !slices.Equal(got, want) || list.Read != len(keys) || list.Listed != len(want) || list.Algorithm == "" {
			t.Errorf("%s: the JSON lists %d of %d keys, want %d, or other nodes", c.plan, list.Listed, list.Read, len(want))
		}
	}
}

func TestJSONKeepsEveryKeyIntact(t *testing.T) {
	clitest.AmongSmallFiles(t)
	list := listedAsJSON(t, "a\t\"b\"\n\n\xff\x80\n", "--algo ring --from three --to six")
	if list.Read != 2 || list.Keys[0].Key != "a\t\"b\"" || string(list.Keys[1].Base64) != "\xff\x80" {
		t.Errorf("got %+v", list)
	}
	if list := listedAsJSON(t, "", "--algo ring --from three --to six"); list.Keys == nil || list.Read != 0 {
		t.Errorf("with no keys, got %+v", list)
	}
}

func TestEachKeyIsListedBeforeTheNextIsRead(t *testing.T) {
	clitest.AmongSmallFiles(t)
	for _, format := range []string{"text", "json"} {
		var stdout strings.Builder
		in := io.MultiReader(strings.NewReader("first-key\n"), readerFunc(func([]byte) (int, error) {
			if !strings.Contains(stdout.String(), "first-key") {
				t.Errorf("%s: the first key was held back", format)
			}
			return 0, io.EOF
		}))
		args := "plan --algo slots --from three --to six --keys - --format " + format
		if status := command(cli.Streams{In: in, Out: &stdout, Err: io.Discard}, strings.Fields(args)); status != 0 {
			t.Errorf("%s: status %d", format, status)
		}
	}
}

type readerFunc func([]byte) (int, error)

func (r readerFunc) Read(data []byte) (int, error) { return r(data) }

func TestKeysErrors(t *testing.T) {
	clitest.AmongInputs(t)
	const (
		ring      = "plan --algo ring --from array.json --to array.json "
		cassandra = "plan --nodetool-ring nodetool-ring.txt --replication east=1 --to-replication east=2 --key-type int"
	)
	command.Expect(t, ring+"--keys missing", "open missing", 1)
	command.Expect(t, ring+"--keys=", "--keys is empty", 2)
	command.Expect(t, ring+"--keys - --format html", "use text or json", 2)
	command.Expect(t, "plan --algo ring --from array.json --to - --keys -", "standard input cannot", 2)
	command.Expect(t, cassandra, "--key-type goes with --keys", 2)
	command.Expect(t, cassandra+" --keys comma-list.txt", "comma-list.txt: line 1: ", 1)
}
