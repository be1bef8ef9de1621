package source_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
)

func TestTwemproxyMatchesTheRecording(t *testing.T) {
	for _, c := range testkit.Vectors(t, "twemproxy.json").Cases {
		config := fmt.Sprintf("pool:\n  hash: %s\n", c.Hash)
		if c.HashTag != "" {
			config += fmt.Sprintf("  hash_tag: %q\n", c.HashTag)
		}
		config += "  servers:\n"
		for i, node := range c.Nodes {
			if c.Named {
				config += fmt.Sprintf("  - h:%d:%d %s\n", i+1, node.Weight, node.Name)
			} else {
				config += fmt.Sprintf("  - %s:%d\n", node.Name, node.Weight)
			}
		}
		checkRecorded(t, c, "--twemproxy", config)
	}
}

func TestPlanBetweenPools(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.CopyEdited(t, "twemproxy.yml", "more.yml", "shard-2\n", "shard-2\n   - 192.0.2.3:6379:2 shard-3\n")
	clitest.WriteFile(t, "list", "shard-1\nshard-2\nshard-3 2\n")
	got := command.Output(t, "", "plan --twemproxy twemproxy.yml --pool pool --to more.yml --format json --save state")
	if want := command.Output(t, "shard-1\nshard-2\n", "plan --layout twemproxy --from - --to list --format json"); got != want {
		t.Errorf("got %.300s, want %.300s", got, want)
	}
	if got, want := command.Output(t, "", "locate --state state a bb ccc"), command.Output(t, "", "locate --twemproxy more.yml a bb ccc"); got != want {
		t.Errorf("the saved state gives %q, want %q", got, want)
	}
}

func TestAPlanForANewHashTagDoesNotSayThatNothingMoves(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.CopyEdited(t, "twemproxy.yml", "tagged.yml", "hash: fnv1a_64", `hash_tag: "{}"`)
	stdout, stderr, _ := command.Invoke("", "plan --twemproxy twemproxy.yml --to tagged.yml")
	if !strings.Contains(stdout, "but others may") || !strings.Contains(stderr, "most keys that hold a tag will move") {
		t.Errorf("got %s%s", stdout, stderr)
	}
}

func TestTwemproxyMessages(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.CopyEdited(t, "twemproxy.yml", "moved.yml", "192.0.2.2:6379:1 shard-2", "192.0.2.7:6379:1 shard-2")
	clitest.CopyEdited(t, "twemproxy.yml", "renamed.yml", "shard-2", "two")
	clitest.CopyEdited(t, "twemproxy.yml", "modula.yml", "ketama", "modula")

	command.Expect(t, "locate --twemproxy twemproxy.yml --replicas 2 k", "keeps no replicas", 0)
	command.Expect(t, "plan --twemproxy twemproxy.yml --to moved.yml", `"shard-2" keeps its keys but changes address`, 0)
	command.Expect(t, "plan --twemproxy twemproxy.yml --to renamed.yml", `"shard-2" is renamed "two"`, 0)
	command.Expect(t, "locate --twemproxy modula.yml k", `modula.yml: line 4: distribution "modula"`, 1)
	command.Expect(t, "plan --twemproxy twemproxy.yml --to array.json", "array.json: it has no pools", 1)
}
