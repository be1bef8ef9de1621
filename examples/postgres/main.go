// Postgres is a whole sharded service: a table of users, spread over several PostgreSQL databases,
// which can grow while it serves. Its processes are coordinated through etcd.
//
// README.md shows how to run it. To read it, start with schema.sql and store.go, which are what
// locus needs of a database. serve.go is the application, and operate.go is the operator's part.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/locushash/locus/clients/etcdstate"
	"github.com/locushash/locus/migrate"
)

const etcdTimeout = 10 * time.Second

// A cluster has what the subcommands share.
type cluster struct {
	store       store
	coordinator etcdstate.Coordinator
	driver      migrate.Driver
	replicas    int // for a move; 0 keeps the number in use
	log         *log.Logger
}

// A subcommand's args is empty if it takes no argument, and ends in "..." if it takes one or more.
type subcommand struct {
	name, args, help string
	run              func(c *cluster, ctx context.Context, args []string) error
}

var subcommands = []subcommand{
	{"init", "NODE", "make the existing database the first node", (*cluster).initialise},
	{"serve", "ADDRESS", "serve the users over HTTP", (*cluster).serve},
	{"status", "", "show the phase, the nodes and their marks", (*cluster).status},
	{"grow", "NODE...", "add empty databases, and move users to them", (*cluster).grow},
	{"remove", "NODE...", "move the users off these nodes", (*cluster).remove},
	{"mark-down", "NODE...", "go on without nodes that will return with their data", (*cluster).markDown},
	{"mark-lost", "NODE...", "go on without nodes that have lost their data", (*cluster).markLost},
	{"bring-back", "NODE...", "let marked nodes catch up, and use them again", (*cluster).bringBack},
	{"resume", "", "finish what was cut short, and drop old deletion markers", (*cluster).resume},
	{"roll-back", "", "undo a move that has not finished", (*cluster).rollBack},
}

func (s subcommand) accepts(args []string) bool {
	switch {
	case slices.ContainsFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "-") }):
		return false // a flag here would be taken for a node
	case s.args == "":
		return len(args) == 0
	case strings.HasSuffix(s.args, "..."):
		return len(args) >= 1
	}
	return len(args) == 1
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:], os.Stdout)
	stop()
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		log.Fatal(err)
	}
}

func run(ctx context.Context, args []string, out io.Writer) error {
	c := &cluster{log: log.New(out, "", 0)}
	flags := flag.NewFlagSet("postgres", flag.ContinueOnError)
	etcd := flags.String("etcd", "127.0.0.1:23790", "the `addresses` of etcd, with commas between")
	url := flags.String("url", "postgres://postgres@NODE/postgres?pool_max_conns=16", "the `URL` of a database, with NODE in place of its address")
	rate := flags.Int("rate", 20_000_000, "the `bytes` per second that a move may copy, or 0 for no limit")
	flags.IntVar(&c.replicas, "replicas", 0, "the `number` of copies of each user after grow or remove (default unchanged)")
	flags.SetOutput(out)
	flags.Usage = func() {
		c.log.Print("Usage: postgres [flags] subcommand\n\nA NODE is the host:port of a PostgreSQL server.\n\n")
		for _, s := range subcommands {
			c.log.Printf("  %-20s %s", s.name+" "+s.args, s.help)
		}
		c.log.Print("\nFlags:")
		flags.PrintDefaults()
	}
	if err := flags.Parse(args); err != nil {
		return err
	}
	i := slices.IndexFunc(subcommands, func(s subcommand) bool { return s.name == flags.Arg(0) })
	if i < 0 || !subcommands[i].accepts(flags.Args()[1:]) {
		flags.Usage()
		return fmt.Errorf("cannot run %q; give any flags, then one of the subcommands above, then its arguments", flags.Args())
	}
	if !strings.Contains(*url, "NODE") {
		return errors.New("-url lacks NODE, so every node would be the same database; put NODE in place of the address")
	}

	client, err := clientv3.New(clientv3.Config{
		Endpoints:         strings.Split(*etcd, ","),
		DialKeepAliveTime: 10 * time.Second,
		Logger:            zap.NewNop(), // the reports below say what goes wrong
	})
	if err != nil {
		return err
	}
	defer func() { _ = client.Close() }() // nothing is left to send
	c.coordinator = etcdstate.Coordinator{Client: client, Name: "/users", Report: func(problem error) {
		if problem != nil {
			c.log.Println(problem)
		}
	}}
	c.store = store{newNodes(*url)}
	defer c.store.close()
	c.driver = migrate.Driver{
		Store:          c.store,
		Coordinator:    c.coordinator,
		BytesPerSecond: *rate,
		Report: func(p migrate.Progress) {
			// The first report only gives the phase that the last move ended in.
			if p.Phase != migrate.Done || p.Scanned > 0 || len(p.Waiting) > 0 {
				c.log.Println("phase", p)
			}
		},
	}
	switch err := subcommands[i].run(c, ctx, flags.Args()[1:]); {
	case errors.Is(err, etcdstate.ErrNotFound):
		return errors.New("etcd has no state for this cluster; if the cluster is new, run init first")
	case errors.Is(err, context.Canceled):
		return fmt.Errorf("interrupted; the users are safe, and resume finishes the work: %w", err)
	default:
		return err
	}
}
