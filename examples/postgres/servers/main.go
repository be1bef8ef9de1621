//go:build unix

// Servers runs an etcd and four PostgreSQL servers on loopback, to try the example on. The first
// database has 100,000 users. Ctrl-C stops the servers, and deletes their data.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"syscall"

	"github.com/locushash/locus/examples/postgres/internal/loopback"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) (err error) {
	var started []*loopback.Server
	defer func() {
		for _, server := range started {
			err = errors.Join(err, server.Close())
		}
	}()

	etcd, err := loopback.StartEtcd("127.0.0.1:23790", "127.0.0.1:23800")
	if err != nil {
		return err
	}
	started = append(started, etcd)
	fmt.Println("etcd is on", etcd.Addr)

	for i := range 4 {
		database, err := loopback.StartPostgres(fmt.Sprint("127.0.0.1:", 5441+i))
		if err != nil {
			return err
		}
		started = append(started, database)
		if i == 0 {
			if err := database.AddUsers(ctx, 100_000); err != nil {
				return err
			}
		}
		fmt.Println("PostgreSQL is on", database.Addr)
	}

	fmt.Println("Ready. Ctrl-C stops the servers, and deletes their data.")
	<-ctx.Done()
	return nil
}
