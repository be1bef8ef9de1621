package interop

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/servers"
)

const loopback = "127.0.0.1"

// Many tests here have a variable called servers, which would hide the package.
var (
	program    = servers.Program
	eventually = servers.Eventually
)

// freePort returns a port that is free on loopback.
func freePort(t *testing.T) string {
	t.Helper()
	_, port, err := net.SplitHostPort(servers.FreeAddress(t))
	testkit.Must(t, err)
	return port
}

func address(port string) string { return net.JoinHostPort(loopback, port) }

// start runs a server until the test ends, and waits for it to listen on port.
func start(t *testing.T, port, path string, args ...string) {
	t.Helper()
	startAt(t, "tcp", address(port), path, args...)
}

// startAt is start for any kind of address. It returns a function that kills the
// server sooner.
func startAt(t *testing.T, network, addr, path string, args ...string) (kill func()) {
	t.Helper()
	cmd := exec.Command(path, args...)
	cmd.Dir = t.TempDir()
	log := testkit.Value(os.Create(filepath.Join(cmd.Dir, "output")))(t)
	cmd.Stdout, cmd.Stderr = log, log
	testkit.Must(t, cmd.Start())
	kill = sync.OnceFunc(func() {
		_ = cmd.Process.Kill() // it may have exited already
		_ = cmd.Wait()
		_ = log.Close()
	})
	t.Cleanup(func() {
		kill()
		if t.Failed() {
			t.Logf("%s: %s", path, testkit.Value(os.ReadFile(log.Name()))(t))
		}
	})
	eventually(t, path, func() bool {
		conn, err := net.Dial(network, addr)
		return err == nil && conn.Close() == nil
	})
	return kill
}

func configFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "config")
	testkit.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// startRedis returns a plain client, which follows no redirection.
func startRedis(t *testing.T, args ...string) *redis.Client {
	t.Helper()
	port := freePort(t)
	start(t, port, program(t, "redis-server", "redis-server"), append([]string{"--bind", loopback, "--port", port, "--save", ""}, args...)...)
	client := redis.NewClient(&redis.Options{Addr: address(port)})
	t.Cleanup(func() { testkit.Must(t, client.Close()) })
	return client
}

// keys returns n keys, among them hash tags and bytes above ASCII.
func keys(n int) []string {
	list := testkit.Names("user:", n)
	for i := range list {
		list[i] = []string{list[i], "{" + list[i/16] + "}:" + strconv.Itoa(i), strconv.Itoa(i) + "-café", "x{}" + list[i]}[i%4]
	}
	return list
}
