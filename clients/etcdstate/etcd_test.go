package etcdstate

// A real etcd on loopback, and a link to it that can be cut.

import (
	"context"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/servers"
)

const name = "/store/table"

var eventually = servers.Eventually

type server struct {
	*testing.T
	addr, peerURL string
	dataDir       string
	flags         []string
	process       *exec.Cmd
	client        *clientv3.Client
}

// startEtcd runs a server until the test ends. The test runs in parallel with the others,
// because most of it is spent waiting.
func startEtcd(t *testing.T, flags ...string) *server {
	t.Helper()
	t.Parallel()
	s := &server{T: t, addr: servers.FreeAddress(t), peerURL: "http://" + servers.FreeAddress(t), dataDir: filepath.Join(t.TempDir(), "data"), flags: flags}
	t.Cleanup(s.stop)
	s.start()
	return s
}

func (s *server) clusterFlags() []string {
	return []string{"--data-dir", s.dataDir, "--initial-advertise-peer-urls", s.peerURL, "--initial-cluster", "default=" + s.peerURL}
}

func (s *server) start() {
	s.Helper()
	s.launch()
	s.awaitAnswer()
}

func (s *server) launch() {
	s.Helper()
	args := append(s.clusterFlags(), "--listen-peer-urls", s.peerURL,
		"--listen-client-urls", "http://"+s.addr, "--advertise-client-urls", "http://"+s.addr,
		"--heartbeat-interval", "20", "--election-timeout", "200")
	process := exec.Command(servers.Program(s.T, "etcd", "etcd-server"), append(args, s.flags...)...)
	testkit.Must(s, process.Start())
	s.process = process
}

func (s *server) awaitAnswer() {
	s.Helper()
	eventually(s.T, "etcd to listen", func() bool {
		conn, err := net.Dial("tcp", s.addr)
		return err == nil && conn.Close() == nil
	})
	s.client = s.dial(s.addr)
	eventually(s.T, "etcd to answer", func() bool {
		ctx, cancel := context.WithTimeout(s.Context(), time.Second)
		defer cancel()
		_, err := s.client.Get(ctx, name)
		return err == nil
	})
}

func (s *server) stop() {
	if s.process != nil {
		_, _ = s.process.Process.Kill(), s.process.Wait() // Wait reports the kill
		s.process = nil
	}
}

func (s *server) dial(addr string) *clientv3.Client {
	s.Helper()
	client := testkit.Value(clientv3.New(clientv3.Config{Endpoints: []string{addr}, Logger: zap.NewNop()}))(s)
	s.Cleanup(func() { _ = client.Close() }) // a test may have closed it
	return client
}

// value returns what the key holds, and the revision at which that was written.
func (s *server) value() (string, int64) {
	s.Helper()
	for _, kv := range testkit.Value(s.client.Get(s.Context(), name))(s).Kvs {
		return string(kv.Value), kv.ModRevision
	}
	return "", 0
}

// backUpDataDir copies the server's files, and returns a function that goes back to them.
func (s *server) backUpDataDir() (restore func()) {
	s.Helper()
	backup := filepath.Join(s.TempDir(), "data")
	s.stop()
	testkit.Must(s, os.CopyFS(backup, os.DirFS(s.dataDir)))
	s.start()
	return func() {
		s.stop()
		s.dataDir = backup
		s.start()
	}
}

// takeSnapshot is backUpDataDir by way of etcdctl's snapshots.
func (s *server) takeSnapshot() (restore func()) {
	s.Helper()
	etcdctl := func(args ...string) {
		if output, err := exec.Command(servers.Program(s.T, "etcdctl", "etcd-client"), args...).CombinedOutput(); err != nil {
			s.Fatalf("etcdctl %q: %v: %s", args, err, output)
		}
	}
	snapshot := filepath.Join(s.TempDir(), "snapshot")
	etcdctl("--endpoints", s.addr, "snapshot", "save", snapshot)
	return func() {
		s.stop()
		s.dataDir = filepath.Join(s.TempDir(), "data")
		etcdctl(append([]string{"snapshot", "restore", snapshot}, s.clusterFlags()...)...)
		s.start()
	}
}

// A link relays connections to a server. While it is cut, no bytes pass, and neither end
// is told.
type link struct {
	traffic sync.RWMutex
	isCut   bool
}

// dialThroughLink returns a client whose connection the test can cut.
func (s *server) dialThroughLink() (*clientv3.Client, *link) {
	s.Helper()
	l := new(link)
	listener := testkit.Value(net.Listen("tcp", "127.0.0.1:0"))(s)
	s.Cleanup(func() {
		testkit.Must(s, listener.Close())
		l.mend()
	})
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			far, err := net.Dial("tcp", s.addr)
			if err != nil {
				_ = near.Close() // the client will try again
				continue
			}
			go l.relay(near, far)
			go l.relay(far, near)
		}
	}()
	return s.dial(listener.Addr().String()), l
}

func (l *link) cut() {
	l.traffic.Lock()
	l.isCut = true
}

func (l *link) mend() {
	if l.isCut {
		l.isCut = false
		l.traffic.Unlock()
	}
}

func (l *link) relay(to, from net.Conn) {
	_, _ = io.Copy(gatedWriter{l, to}, from) // it ends when either side closes
	_ = to.Close()
}

type gatedWriter struct {
	link *link
	to   io.Writer
}

func (w gatedWriter) Write(p []byte) (int, error) {
	w.link.traffic.RLock()
	defer w.link.traffic.RUnlock()
	return w.to.Write(p)
}
