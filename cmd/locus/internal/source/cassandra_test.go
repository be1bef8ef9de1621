package source_test

import (
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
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

func TestCassandraMessages(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.CopyEdited(t, "nodetool-ring.txt", "joining.txt", "192.0.2.3   r2          Up     Normal ", "192.0.2.3   r2          Up     Joining")
	const keyspace = " --nodetool-ring nodetool-ring.txt --replication east=2 "
	command.Expect(t, "locate --nodetool-ring joining.txt --replication 1 k", "owns nothing yet: 192.0.2.3", 0)
	command.Expect(t, "locate --nodetool-ring joining.txt --replication west=3 k", "only 2 of the 3 replicas", 0)
	command.Expect(t, "locate"+keyspace+"42", "--key-type", 0)
	command.Expect(t, "locate"+keyspace+"2026-01-31", "--key-type", 0)
	command.Expect(t, "locate --nodetool-ring nodetool-ring.txt --replication 2 k", "means SimpleStrategy", 0)
	command.Expect(t, "locate --nodetool-ring nodetool-ring.txt --replication dc1=3 k", `"dc1", where no node owns tokens; the ring has ["east" "west"]`, 1)
	command.Expect(t, "locate"+keyspace+"--key-type int k", `"k" is not of type int`, 1)
	command.Expect(t, "locate --nodetool-ring nodetool-ring.txt k", "give --replication", 2)
	command.Expect(t, "locate --nodetool-ring nodetool-ring.txt --replication east:2 k", "give dc1=3,dc2=2", 2)
	command.Expect(t, "locate"+keyspace+"--replicas 2 k", "--replicas does not go with --nodetool-ring", 2)
	command.Expect(t, "plan"+keyspace+"--to joining.txt --save state", "--save does not go with --nodetool-ring", 2)
}
