//go:build unix

package redisstore

// The servers and the other processes, all on loopback.

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/servers"
)

// startEtcd returns the address of a new server.
func startEtcd(t *testing.T) string {
	t.Helper()
	address := servers.FreeAddress(t)
	url, peerURL := "http://"+address, "http://"+servers.FreeAddress(t)
	servers.Launch(t, exec.Command(servers.Program(t, "etcd", "etcd-server"), "--data-dir", t.TempDir()+"/data",
		"--listen-client-urls", url, "--advertise-client-urls", url, "--heartbeat-interval", "20", "--election-timeout", "200",
		"--listen-peer-urls", peerURL, "--initial-advertise-peer-urls", peerURL, "--initial-cluster", "default="+peerURL))
	return address
}

// A child is this test's program, run again in one of the roles of roles_test.go.
type child struct {
	*exec.Cmd
	t      *testing.T
	input  io.Writer
	output *bufio.Scanner
}

func startChild(t *testing.T, role, name, etcd string, nodes []string) *child {
	t.Helper()
	command := exec.Command(testkit.Value(os.Executable())(t), append([]string{name, etcd}, nodes...)...)
	command.Env, command.Stderr = append(os.Environ(), roleVariable+"="+role), os.Stderr
	input, output := testkit.Value(command.StdinPipe())(t), testkit.Value(command.StdoutPipe())(t)
	return &child{servers.Launch(t, command), t, input, bufio.NewScanner(output)}
}

// await returns the rest of the child's next line that starts with word.
func (c *child) await(word string) string {
	c.t.Helper()
	for c.output.Scan() {
		if rest, found := strings.CutPrefix(c.output.Text(), word); found {
			return rest
		}
	}
	c.t.Fatalf("%s ended without saying %q", c.Args[1], word)
	return ""
}

func (c *child) tell(word string) {
	c.t.Helper()
	testkit.Value(io.WriteString(c.input, word+"\n"))(c.t)
}
