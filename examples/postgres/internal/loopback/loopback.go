//go:build unix

// Package loopback runs throwaway PostgreSQL and etcd servers on this machine, for trying and
// testing the example. They ask for no password, so they listen on loopback only.
package loopback

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"
)

// A Server is a process and the directory that has its data.
type Server struct {
	Addr string

	dir     string
	command func() *exec.Cmd
	answers func(context.Context) error
	kill    os.Signal
	running *exec.Cmd
	exited  chan struct{}
}

// StartEtcd runs an etcd cluster of one member.
func StartEtcd(addr, peerAddr string) (*Server, error) {
	program, err := exec.LookPath("etcd")
	if err != nil {
		return nil, fmt.Errorf("%w; on Debian, run: apt-get install etcd-server", err)
	}
	s := &Server{Addr: addr, kill: os.Kill}
	if s.dir, err = os.MkdirTemp("", "locus-etcd-"); err != nil {
		return nil, err
	}
	url, peerURL := "http://"+addr, "http://"+peerAddr
	s.command = func() *exec.Cmd {
		return exec.Command(program, "--data-dir", filepath.Join(s.dir, "data"),
			"--listen-client-urls", url, "--advertise-client-urls", url,
			"--listen-peer-urls", peerURL, "--initial-advertise-peer-urls", peerURL, "--initial-cluster", "default="+peerURL)
	}
	s.answers = func(ctx context.Context) error {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", addr)
		if err != nil {
			return err
		}
		return conn.Close()
	}
	return s.startOrClose()
}

// StartPostgres runs a new PostgreSQL server, whose user and database are both called postgres.
func StartPostgres(addr string) (*Server, error) {
	host, port, err := net.SplitHostPort(addr)
	if err != nil {
		return nil, err
	}
	bin, err := findPostgres()
	if err != nil {
		return nil, err
	}
	// SIGQUIT stops every one of its processes at once, as a crash would.
	s := &Server{Addr: addr, kill: syscall.SIGQUIT}
	if s.dir, err = os.MkdirTemp("", "locus-postgres-"); err != nil {
		return nil, err
	}
	owner, err := unprivilegedOwner(s.dir)
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	command := func(name string, args ...string) *exec.Cmd {
		c := exec.Command(filepath.Join(bin, name), append(args, "-D", filepath.Join(s.dir, "data"))...)
		c.Dir, c.SysProcAttr = s.dir, &syscall.SysProcAttr{Credential: owner}
		return c
	}
	initdb := command("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync")
	if output, err := initdb.CombinedOutput(); err != nil {
		return nil, errors.Join(fmt.Errorf("initdb: %w: %s", err, output), s.Close())
	}
	s.command = func() *exec.Cmd { return command("postgres", "-h", host, "-p", port, "-k", "") }
	s.answers = func(ctx context.Context) error { return s.Exec(ctx, "SELECT 1") }
	return s.startOrClose()
}

// findPostgres returns the directory of PostgreSQL's programs, which Debian keeps off the PATH.
func findPostgres() (string, error) {
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 {
		return filepath.Dir(found[len(found)-1]), nil
	}
	path, err := exec.LookPath("initdb")
	if err != nil {
		return "", fmt.Errorf("%w; on Debian, run: apt-get install postgresql", err)
	}
	return filepath.Dir(path), nil
}

// unprivilegedOwner gives dir to the user nobody if this is root, as whom PostgreSQL will not run.
// Otherwise it returns nil, which means the current user.
func unprivilegedOwner(dir string) (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return nil, err
	}
	uid, errUser := strconv.Atoi(nobody.Uid)
	gid, errGroup := strconv.Atoi(nobody.Gid)
	if err := errors.Join(errUser, errGroup); err != nil {
		return nil, err
	}
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, os.Chown(dir, uid, gid)
}

func (s *Server) startOrClose() (*Server, error) {
	if err := s.Start(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Start runs a server that has been killed again, and waits until it answers.
func (s *Server) Start() error {
	// If something else had the port, its answer would be taken for this server's.
	listener, err := net.Listen("tcp", s.Addr)
	if err != nil {
		return fmt.Errorf("%w; stop whatever is using that port", err)
	}
	logPath := filepath.Join(s.dir, "log")
	logFile, err := os.Create(logPath)
	if err := errors.Join(err, listener.Close()); err != nil {
		return err
	}
	command, exited := s.command(), make(chan struct{})
	command.Stderr = logFile
	if err := errors.Join(command.Start(), logFile.Close()); err != nil {
		return err
	}
	s.running, s.exited = command, exited
	go func() {
		_ = command.Wait() // it reports the kill
		close(exited)
	}()

	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	for s.answers(ctx) != nil {
		select {
		case <-time.After(20 * time.Millisecond):
			continue
		case <-exited:
		case <-ctx.Done():
		}
		output, _ := os.ReadFile(logPath) // it is only for the message
		return fmt.Errorf("%s did not start on %s:\n%s", command.Path, s.Addr, output)
	}
	return nil
}

// Exec runs SQL on a PostgreSQL server.
func (s *Server) Exec(ctx context.Context, sql string) error {
	conn, err := pgx.Connect(ctx, "postgres://postgres@"+s.Addr+"/postgres")
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, sql)
	return errors.Join(err, conn.Close(ctx))
}

// AddUsers gives a PostgreSQL server the table of an application that has not been sharded yet,
// with the ids from 1 to n.
func (s *Server) AddUsers(ctx context.Context, n int) error {
	return s.Exec(ctx, fmt.Sprintf(`
		CREATE TABLE users (id bigint PRIMARY KEY, name text NOT NULL, email text NOT NULL);
		INSERT INTO users SELECT i, 'user ' || i, i || '@example.com' FROM generate_series(1, %d) AS i`, n))
}

// Kill stops the server abruptly, and keeps its data.
func (s *Server) Kill() {
	if s.running != nil {
		_ = s.running.Process.Signal(s.kill) // it may have ended already
		<-s.exited
		s.running = nil
	}
}

// Close stops the server, and deletes its data.
func (s *Server) Close() error {
	s.Kill()
	return os.RemoveAll(s.dir)
}
