//go:build unix

package redisstore

// The servers and the other processes, all on loopback.

import (
	"bufio"
	"io"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/locushash/locus/internal/testkit"
)

// program returns the path of a program, or skips the test.
func program(t *testing.T, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		stop := t.Skipf
		if os.Getenv("LOCUS_REQUIRE_SERVERS") != "" {
			stop = t.Fatalf
		}
		stop("%s is missing; on Debian, run: apt-get install etcd-server redis-server", name)
	}
	return path
}

// freeAddresses picks from below the range that outgoing connections use, so that none of
// those takes a port while its server restarts.
func freeAddresses(t *testing.T, n int) (addresses []string) {
	t.Helper()
	for port := 22000 + os.Getpid()%80*100; len(addresses) < n && port < 32000; port++ {
		address := "127.0.0.1:" + strconv.Itoa(port)
		if l, err := net.Listen("tcp", address); err == nil {
			testkit.Must(t, l.Close())
			addresses = append(addresses, address)
		}
	}
	if len(addresses) < n {
		t.Fatal("too few ports are free")
	}
	return addresses
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// launch runs a command until it is killed, or the test ends.
func launch(t *testing.T, command *exec.Cmd) *exec.Cmd {
	t.Helper()
	testkit.Must(t, command.Start())
	t.Cleanup(func() { kill(command) })
	return command
}

func kill(command *exec.Cmd) {
	_, _ = command.Process.Kill(), command.Wait() // it may have ended already
}

func awaitListener(t *testing.T, address string) {
	t.Helper()
	eventually(t, address+" to listen", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}

func startEtcd(t *testing.T, address, peerAddress string) {
	t.Helper()
	url, peerURL := "http://"+address, "http://"+peerAddress
	launch(t, exec.Command(program(t, "etcd"), "--data-dir", t.TempDir()+"/data",
		"--listen-client-urls", url, "--advertise-client-urls", url, "--heartbeat-interval", "20", "--election-timeout", "200",
		"--listen-peer-urls", peerURL, "--initial-advertise-peer-urls", peerURL, "--initial-cluster", "default="+peerURL))
	awaitListener(t, address)
}

// startRedis runs a node that keeps its data in dir. It writes its log before it answers,
// which is enough to survive being killed. Surviving a power cut takes "appendfsync always".
func startRedis(t *testing.T, address, dir string) *exec.Cmd {
	t.Helper()
	host, port, _ := strings.Cut(address, ":")
	server := launch(t, exec.Command(program(t, "redis-server"), "--bind", host, "--port", port, "--dir", dir,
		"--save", "", "--appendonly", "yes", "--appendfsync", "no"))
	awaitListener(t, address)
	return server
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
	return &child{launch(t, command), t, input, bufio.NewScanner(output)}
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
