// Package servers runs real servers on loopback, for the length of a test.
package servers

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/locushash/locus/internal/testkit"
)

// Program returns the path of a program. It also looks in /usr/sbin, where Debian keeps some
// servers outside an ordinary user's PATH. If there is none, it does what Missing does.
func Program(tb testing.TB, name, debianPackage string) string {
	tb.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(tb, name, debianPackage)
	return ""
}

// Missing skips a test that needs a program, or fails it if LOCUS_REQUIRE_SERVERS is set.
func Missing(tb testing.TB, name, debianPackage string) {
	tb.Helper()
	stop := tb.Skipf
	if os.Getenv("LOCUS_REQUIRE_SERVERS") != "" {
		stop = tb.Fatalf
	}
	stop("%s is missing; on Debian, run: apt-get install %s", name, debianPackage)
}

var portsTried atomic.Int32

// FreeAddress picks from below the range that outgoing connections use, so that none of those
// takes the port before the server does, or while it restarts.
func FreeAddress(tb testing.TB) string {
	tb.Helper()
	for range 1000 {
		addr := "127.0.0.1:" + strconv.Itoa(12000+os.Getpid()%80*100+int(portsTried.Add(1)))
		if l, err := net.Listen("tcp", addr); err == nil {
			testkit.Must(tb, l.Close())
			return addr
		}
	}
	tb.Fatal("no port is free")
	return ""
}

// Eventually waits up to a minute for done to return true.
func Eventually(tb testing.TB, what string, done func() bool) {
	tb.Helper()
	Within(tb, time.Minute, what, done)
}

// Within is Eventually with another time limit.
func Within(tb testing.TB, limit time.Duration, what string, done func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(limit); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Launch runs a command until it is killed, or the test ends.
func Launch(tb testing.TB, command *exec.Cmd) *exec.Cmd {
	tb.Helper()
	testkit.Must(tb, command.Start())
	tb.Cleanup(func() { Kill(command) })
	return command
}

// Kill stops a command as kill -9 does, and waits for it.
func Kill(command *exec.Cmd) {
	_, _ = command.Process.Kill(), command.Wait() // it may have ended already
}

// A Redis is a server that writes its log before it answers, which is enough to survive a kill.
type Redis struct {
	Addr string
	Dir  string // has its data
	Cmd  *exec.Cmd

	tb    testing.TB
	flags []string
}

// StartRedis runs a new server. The flags override its settings.
func StartRedis(tb testing.TB, flags ...string) *Redis {
	tb.Helper()
	r := &Redis{Addr: FreeAddress(tb), Dir: tb.TempDir(), tb: tb, flags: flags}
	r.Restart()
	return r
}

// Restart kills the server if it is running, and starts it from the data in Dir.
func (r *Redis) Restart() {
	r.tb.Helper()
	if r.Cmd != nil {
		Kill(r.Cmd)
	}
	host, port, _ := strings.Cut(r.Addr, ":")
	args := []string{"--bind", host, "--port", port, "--dir", r.Dir, "--save", "", "--appendonly", "yes", "--appendfsync", "no"}
	r.Cmd = Launch(r.tb, exec.Command(Program(r.tb, "redis-server", "redis-server"), append(args, r.flags...)...))
	Eventually(r.tb, "Redis to answer", func() bool {
		conn, err := net.Dial("tcp", r.Addr)
		if err != nil {
			return false
		}
		_, _ = fmt.Fprint(conn, "PING\r\n") // the answer shows any failure
		answer, _ := bufio.NewReader(conn).ReadString('\n')
		return conn.Close() == nil && answer == "+PONG\r\n"
	})
}
