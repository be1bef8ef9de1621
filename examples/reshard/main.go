// Reshard grows a store from three nodes to five while it is being written, and then checks
// every key. It needs nothing installed:
//
//	go run ./examples/reshard
//
// docs/moving-data.md explains each step.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/migrate/local"
	"github.com/locushash/locus/migrate/migratetest"
	"github.com/locushash/locus/rendezvous"
)

const keyCount = 10_000

func main() {
	if err := run(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer) error {
	// The store is how locus reaches your nodes. This one keeps them all in memory.
	store := new(migratetest.Store)

	// The coordinator knows which nodes hold each key. Here that is two of the three.
	table := new(rendezvous.Balancer)
	if err := table.Add("a", "b", "c"); err != nil {
		return err
	}
	// With real nodes, give it the path of a file, so that it remembers after a restart.
	coordinator, err := local.Open("", migrate.Placement{Table: table, Replicas: 2})
	if err != nil {
		return err
	}
	defer func() { _ = coordinator.Close() }() // there is no file, so this cannot fail

	app := &application{store: store, coordinator: coordinator, expected: map[string]string{}}
	for i := range keyCount {
		if err := app.write(ctx, keyName(i), []byte("first")); err != nil {
			return err
		}
	}
	if _, err := fmt.Fprintf(out, "Stored %d keys on the nodes a, b and c. Adding d and e:\n", keyCount); err != nil {
		return err
	}

	// The application goes on writing for as long as the move takes.
	stop, stopped := make(chan struct{}), make(chan error)
	go func() { stopped <- app.keepWriting(ctx, stop) }()

	// The driver copies the keys that need to move, switches the reads over, and cleans up.
	driver := migrate.Driver{
		Store:          store,
		Coordinator:    coordinator,
		BytesPerSecond: 200_000, // slow enough to watch
		Report: func(p migrate.Progress) {
			if p.Scanned > 0 && len(p.Waiting) == 0 {
				_, _ = fmt.Fprintln(out, " ", p)
			}
		},
	}
	result, err := driver.Move(ctx, func(next *migrate.Placement) error {
		return next.Table.Add("d", "e")
	})
	close(stop)
	if err := errors.Join(err, <-stopped); err != nil {
		return err
	}

	if err := app.checkEveryKey(ctx); err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "The nodes are now %v. All %d keys are right, after %d writes during the move.\n",
		result.Nodes, len(app.expected), app.writes-keyCount)
	return err
}

func keyName(i int) string { return fmt.Sprint("user:", i) }

// An application reads and writes the store, and remembers what each key should hold.
type application struct {
	store       migrate.Store
	coordinator *local.Coordinator
	writes      uint64
	expected    map[string]string
}

// write stores a value. A nil value is a deletion marker, which deletes the key.
func (a *application) write(ctx context.Context, key string, value []byte) error {
	// Every request runs inside Do, so that the driver can wait for it between its steps.
	err := a.coordinator.Do(func(routes migrate.Routes) error {
		// A later write needs a higher version. A counter will do while one goroutine writes, and
		// the data ends with the process. A real store usually takes the time.
		a.writes++
		return routes.Write(ctx, a.store, migrate.Record{Key: key, Value: value, Version: a.writes})
	})
	if err == nil {
		a.expected[key] = string(value)
	}
	return err
}

func (a *application) read(ctx context.Context, key string) (string, error) {
	var record migrate.Record
	err := a.coordinator.Do(func(routes migrate.Routes) (err error) {
		record, err = routes.Read(ctx, a.store, key)
		return err
	})
	return string(record.Value), err
}

// keepWriting changes and deletes keys until it is told to stop.
func (a *application) keepWriting(ctx context.Context, stop <-chan struct{}) error {
	for i := 0; ; i++ {
		select {
		case <-stop:
			return nil
		case <-time.After(time.Millisecond):
		}
		value := []byte(fmt.Sprint("change ", i))
		if i%5 == 0 {
			value = nil
		}
		if err := a.write(ctx, keyName(i*7%keyCount), value); err != nil {
			return err
		}
	}
}

func (a *application) checkEveryKey(ctx context.Context) error {
	for key, want := range a.expected {
		got, err := a.read(ctx, key)
		if err != nil {
			return err
		}
		if got != want {
			return fmt.Errorf("%s holds %q, and should hold %q", key, got, want)
		}
	}
	return nil
}
