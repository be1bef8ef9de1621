package source_test

import (
	"os"
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
)

func TestLocateInCassandra(t *testing.T) {
	clitest.AmongInputs(t)
	for args, want := range map[string]string{
		"east=2,west=1 cassandra":   "cassandra\t192.0.2.3\t192.0.2.12\t192.0.2.1\n", // token 356242581507269238
		"2 cassandra":               "cassandra\t192.0.2.3\t192.0.2.12\n",
		"2 --key-type text,int a:1": "a:1\t192.0.2.1\t192.0.2.11\n", // token 8247712171917364652
	} {
		if got, _, status := command.Invoke("", "locate --nodetool-ring nodetool-ring.txt --replication "+args); got != want || status != 0 {
			t.Errorf("%s: got %q, want %q", args, got, want)
		}
	}
}

func TestCassandraFilesThatUsersBring(t *testing.T) {
	clitest.AmongInputs(t)
	timestampKey := strings.TrimSpace(string(testkit.Value(os.ReadFile("cassandra-timestamp-keys.txt"))(t)))
	for _, c := range [][3]string{
		{"scylla-two-tokens.txt --replication dc1=2", "alice", "192.0.2.1\t192.0.2.2"},
		{"cassandra-ring.txt --replication {'class':'SimpleStrategy','replication_factor':3}", "alice", "192.0.2.1\t192.0.2.6\t192.0.2.5"},
		{"cassandra-ring.txt --replication {'class':'NetworkTopologyStrategy','dc1':'3'}", "alice", "192.0.2.1\t192.0.2.6\t192.0.2.5"},
		{"cassandra-ring.txt --replication dc1=3 --key-type timestamp,inet", timestampKey, "192.0.2.3\t192.0.2.4\t192.0.2.2"},
	} {
		if got, warnings, _ := command.Invoke(c[1], "locate --nodetool-ring "+c[0]); got != c[1]+"\t"+c[2]+"\n" || warnings != "" {
			t.Errorf("%s: got %q and %q, want %q", c[0], got, warnings, c[2])
		}
	}
}

func TestRingsThatDoNotShowTheReplicas(t *testing.T) {
	clitest.AmongInputs(t)
	for file, want := range map[string]string{
		"scylla-tablets.txt":      "the replicas cannot be known",
		"cassandra-replacing.txt": "use a ring from before the replacement",
	} {
		command.Expect(t, "locate --replication dc1=3 --nodetool-ring "+file+" k", want, 0)
		command.Expect(t, "plan --replication dc1=3 --nodetool-ring cassandra-ring.txt --to "+file, want, 0)
	}
	command.Expect(t, "plan --replication dc1=3 --nodetool-ring scylla-tablets.txt --to cassandra-ring.txt", "tablets", 0)
	clitest.CopyEdited(t, "scylla-tablets.txt", "uneven.txt", "2305843009213693951", "2305843009213693950")
	if _, warnings, status := command.Invoke("", "locate --replication dc1=3 --nodetool-ring uneven.txt k"); warnings != "" || status != 0 {
		t.Errorf("uneven tokens gave %q, with status %d", warnings, status)
	}
}

func TestCassandraMessages(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.CopyEdited(t, "nodetool-ring.txt", "joining.txt", "192.0.2.3   r2          Up     Normal ", "192.0.2.3   r2          Up     Joining")
	const keyspace = " --nodetool-ring nodetool-ring.txt --replication east=2 "
	command.Expect(t, "locate --nodetool-ring joining.txt --replication 1 k", "owns nothing yet: 192.0.2.3", 0)
	command.Expect(t, "locate --nodetool-ring joining.txt --replication west=3 k", "only 2 of the 3 replicas", 0)
	command.Expect(t, "locate"+keyspace+"42", "--key-type", 0)
	command.Expect(t, "locate"+keyspace+"2026-01-31T00:00:00Z", "--key-type", 0)
	command.Expect(t, "locate"+keyspace+"2026-01-31", "--key-type", 0)
	command.Expect(t, "locate --nodetool-ring nodetool-ring.txt --replication 2 k", "means SimpleStrategy", 0)
	command.Expect(t, "locate --nodetool-ring nodetool-ring.txt --replication dc1=3 k", `"dc1", where no node owns tokens; the ring has ["east" "west"]`, 1)
	command.Expect(t, "locate"+keyspace+"--key-type int k", `"k" is not of type int`, 1)
	command.Expect(t, "locate --nodetool-ring nodetool-ring.txt k", "give --replication", 2)
	command.Expect(t, "locate --nodetool-ring nodetool-ring.txt --replication east:2 k", "give dc1=3,dc2=2", 2)
	command.Expect(t, "locate"+keyspace+"--replicas 2 k", "--replicas does not go with --nodetool-ring", 2)
	command.Expect(t, "plan"+keyspace+"--to joining.txt --save state", "--save does not go with --nodetool-ring", 2)
}
