//go:build unix

package redisstore

// What the child processes do. Each ends with an error as soon as it sees a wrong answer.

import (
	"bufio"
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9/logging"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/locushash/locus/clients/etcdstate"
	"github.com/locushash/locus/clients/redisstore"
	"github.com/locushash/locus/migrate"
)

const (
	roleVariable  = "LOCUS_TEST_ROLE"
	keysPerClient = 500
	contestedKey  = "contested"
)

func TestMain(m *testing.M) {
	logging.Disable() // the client logs every connection that a dead node refuses
	role := map[string]func(*user) error{"client": (*user).work, "sleeper": (*user).sleepInWrite, "driver": (*user).drive}[os.Getenv(roleVariable)]
	if role == nil {
		os.Exit(m.Run())
	}
	u, err := newUser(context.Background(), os.Args[1], os.Args[2], os.Args[3:])
	if err == nil {
		err = role(u)
	}
	if err != nil {
		log.Fatal(os.Args[1], ": ", err)
	}
}

// A user is a process that has connected to the store.
type user struct {
	ctx         context.Context
	name        string
	nodes       []string
	coordinator etcdstate.Coordinator
	store       *redisstore.Store
	process     *etcdstate.Process
}

func newCoordinator(etcd string) (etcdstate.Coordinator, error) {
	client, err := clientv3.New(clientv3.Config{Endpoints: []string{etcd}, Logger: zap.NewNop()})
	return etcdstate.Coordinator{Client: client, Name: "/store", TTL: 3 * time.Second}, err
}

func newUser(ctx context.Context, name, etcd string, nodes []string) (u *user, err error) {
	u = &user{ctx: ctx, name: name, nodes: nodes, store: newStore()}
	if u.coordinator, err = newCoordinator(etcd); err == nil {
		u.process, err = u.coordinator.Join(ctx, name)
	}
	return u, err
}

// drive begins the move, too slowly to finish it, and says when it has copied something.
func (u *user) drive() error {
	driver := migrate.Driver{Store: u.store, Coordinator: u.coordinator, BytesPerSecond: 10_000, Report: func(p migrate.Progress) {
		if p.Copied > 0 {
			fmt.Println("copying", p)
		}
	}}
	_, err := grow(u.ctx, driver, u.nodes[4:]...)
	return err
}

// work writes, deletes and reads keys of its own until it is told to stop, and then reads
// them all.
func (u *user) work() error {
	// A key may have the value last acknowledged, or that of a later write that failed.
	possible := make([][]string, keysPerClient)
	key := func(i int) string { return fmt.Sprint(u.name, ":", i) }
	operations, failures := 0, 0
	attempt := func(f func(context.Context) error) bool {
		ctx, cancel := context.WithTimeout(u.ctx, time.Second)
		defer cancel()
		if operations++; f(ctx) != nil {
			failures++
			return false
		}
		return true
	}
	set := func(i int, value string) bool {
		var bytes []byte // nil deletes the key
		if value != "" {
			bytes = []byte(value)
		}
		ok := attempt(func(ctx context.Context) error { return write(ctx, u.process, u.store, key(i), bytes) })
		if ok {
			possible[i] = nil
		}
		possible[i] = append(possible[i], value)
		return ok
	}
	check := func(i int) (ok bool, wrong error) {
		var got migrate.Record
		ok = attempt(func(ctx context.Context) (err error) {
			got, err = read(ctx, u.process, u.store, key(i))
			return err
		})
		if ok && !slices.Contains(possible[i], string(got.Value)) {
			wrong = fmt.Errorf("%s is %q, want one of %q", key(i), got.Value, possible[i])
		}
		return ok, wrong
	}

	for i := 0; i < keysPerClient; {
		if set(i, fmt.Sprintf("%100d", i)) {
			i++
		}
	}
	fmt.Println("ready")
	commands := make(chan bool)
	go func() {
		for input := bufio.NewScanner(os.Stdin); input.Scan(); {
			commands <- true
		}
		os.Exit(1) // the test has gone
	}()
	for random, stop := rand.New(rand.NewPCG(1, 0)), false; !stop; {
		select {
		case stop = <-commands:
		case <-time.After(time.Millisecond):
		}
		// Half the keys are never written again, so only the move can carry them over.
		switch i := random.IntN(keysPerClient); {
		case i%2 == 0 || random.IntN(2) == 0:
			if _, wrong := check(i); wrong != nil {
				return wrong
			}
		case random.IntN(3) == 0:
			set(i, "")
		default:
			set(i, fmt.Sprintf("%100d", operations))
		}
	}
	fmt.Println("stopped")

	<-commands
	for i := 0; i < keysPerClient; {
		ok, wrong := check(i)
		if wrong != nil {
			return wrong
		}
		if ok {
			i++
		}
	}
	fmt.Println("checked", operations, "operations, of which", failures, "failed")
	return u.process.Close()
}

// sleepInWrite stops the whole process in the middle of a write, until the test wakes it.
func (u *user) sleepInWrite() error {
	for u.process.Do(func(migrate.Routes) error { return nil }) != nil { // a slow start can use up the first lease
		time.Sleep(10 * time.Millisecond)
	}
	var late error
	err := u.process.Do(func(routes migrate.Routes) error {
		record := migrate.Record{Key: contestedKey, Value: []byte("late"), Version: uint64(time.Now().UnixNano())}
		fmt.Println("asleep")
		if err := syscall.Kill(os.Getpid(), syscall.SIGSTOP); err != nil {
			return err
		}
		bufio.NewScanner(os.Stdin).Scan() // the signal may take a moment
		late = routes.Write(u.ctx, u.store, record)
		return nil
	})
	fmt.Printf("awake: %v; %v\n", err, late)
	return nil
}
