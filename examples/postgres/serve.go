package main

// The application: an HTTP service that reads, writes and deletes users.

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/locushash/locus/clients/etcdstate"
	"github.com/locushash/locus/migrate"
)

// A move waits for the requests that are running, so each has a limit.
const requestTimeout = 5 * time.Second

func (c *cluster) serve(ctx context.Context, args []string) error {
	address := args[0]
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return err
	}
	joining, cancel := context.WithTimeout(ctx, etcdTimeout)
	defer cancel()
	process, err := c.coordinator.Join(joining, address)
	if err != nil {
		return errors.Join(err, listener.Close())
	}

	s := service{store: c.store, process: process}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /users/{id}", s.getUser)
	mux.HandleFunc("PUT /users/{id}", s.putUser)
	mux.HandleFunc("DELETE /users/{id}", s.deleteUser)
	server := &http.Server{Handler: mux, ReadTimeout: requestTimeout}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	c.log.Printf("serving on http://%s/users/", listener.Addr())

	select {
	case err = <-failed:
	case <-ctx.Done():
		err = server.Shutdown(context.WithoutCancel(ctx))
	}
	// Closing gives up the lease, so that a move need not wait for it to expire.
	return errors.Join(err, process.Close())
}

type service struct {
	store   store
	process *etcdstate.Process
}

// read returns the key's record. Its Value is nil if there is no such user.
func (s service) read(ctx context.Context, key string) (migrate.Record, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	var record migrate.Record
	err := s.process.Do(func(routes migrate.Routes) (err error) {
		record, err = routes.Read(ctx, s.store, key)
		return err
	})
	return record, err
}

// write stores a value, or a deletion marker if the value is nil.
func (s service) write(ctx context.Context, key string, value []byte) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return s.process.Do(func(routes migrate.Routes) error {
		current, err := routes.Read(ctx, s.store, key)
		if err != nil {
			return err
		}
		return routes.Write(ctx, s.store, migrate.Record{Key: key, Value: value, Version: versionAfter(current.Version)})
	})
}

// versionAfter returns the version for a new write. It is normally the time, so that old markers
// can be found by age.
//
// The time alone is not enough. If this machine's clock is behind the last writer's, the nodes
// would acknowledge the write and keep the older one. So the version is always above the current
// one, by a random step, which keeps two such writers from choosing the same version.
func versionAfter(current uint64) uint64 {
	return max(uint64(time.Now().UnixNano()), current+1+rand.Uint64N(1_000_000))
}

func (s service) getUser(w http.ResponseWriter, r *http.Request) {
	key, ok := keyIn(w, r)
	if !ok {
		return
	}
	switch record, err := s.read(r.Context(), key); {
	case err != nil:
		unavailable(w, err)
	case record.Value == nil:
		http.NotFound(w, r)
	default:
		w.Header().Set("Content-Type", "application/json")
		_, _ = fmt.Fprintf(w, "%s\n", record.Value) // the client may have gone
	}
}

func (s service) putUser(w http.ResponseWriter, r *http.Request) {
	key, ok := keyIn(w, r)
	if !ok {
		return
	}
	var u user
	err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 4096)).Decode(&u)
	// PostgreSQL's text cannot hold a zero byte.
	if err != nil || u.Name == "" || strings.ContainsRune(u.Name+u.Email, 0) {
		http.Error(w, `send a user of at most 4096 bytes, such as {"name": "Ann", "email": "ann@example.com"}`, http.StatusBadRequest)
		return
	}
	value, err := json.Marshal(u)
	if err == nil {
		err = s.write(r.Context(), key, value)
	}
	acknowledge(w, err)
}

func (s service) deleteUser(w http.ResponseWriter, r *http.Request) {
	if key, ok := keyIn(w, r); ok {
		acknowledge(w, s.write(r.Context(), key, nil))
	}
}

// keyIn returns the key in the request's path. If it is not an id, keyIn answers the request.
func keyIn(w http.ResponseWriter, r *http.Request) (key string, ok bool) {
	key = r.PathValue("id")
	if _, err := idOf(key); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return "", false
	}
	return key, true
}

func acknowledge(w http.ResponseWriter, err error) {
	if err != nil {
		unavailable(w, err)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

// unavailable answers a request that failed. A write that failed may still have been stored on
// some nodes, so the client should send it again.
func unavailable(w http.ResponseWriter, err error) {
	log.Println(err)
	http.Error(w, "the store is unavailable; try again", http.StatusServiceUnavailable)
}
