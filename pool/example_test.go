package pool_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
)

// A Backend stands for whatever your program talks to a server through.
type Backend struct{ Addr string }

func (b *Backend) Close() { fmt.Println("closed", b.Addr) }

func member(name, addr string) pool.Member[*Backend] {
	return pool.Member[*Backend]{Node: locus.Node{Name: name}, Value: &Backend{Addr: addr}}
}

// threeBackends returns the pool of the first example.
func threeBackends() *pool.Pool[*Backend] {
	p, err := pool.New[*Backend](new(rendezvous.Balancer), pool.Config{MinLoad: 8})
	if err != nil {
		log.Fatal(err)
	}
	err = p.Set(member("a", "10.0.0.1"), member("b", "10.0.0.2"), member("c", "10.0.0.3"))
	if err != nil {
		log.Fatal(err)
	}
	return p
}

func Example() {
	p, err := pool.New[*Backend](new(rendezvous.Balancer), pool.Config{MinLoad: 8})
	if err != nil {
		log.Fatal(err)
	}
	err = p.Set(member("a", "10.0.0.1"), member("b", "10.0.0.2"), member("c", "10.0.0.3"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Get("user:42")) // &{10.0.0.2} true
	// Output:
	// &{10.0.0.2} true
}

func ExamplePool_SetDown() {
	p := threeBackends()
	p.SetDown("b", true)
	fmt.Println(p.Get("user:42")) // &{10.0.0.1} true
	p.SetDown("b", false)
	fmt.Println(p.Get("user:42")) // &{10.0.0.2} true
	// Output:
	// &{10.0.0.1} true
	// &{10.0.0.2} true
}

func ExamplePool_OnLeave() {
	p := threeBackends()
	p.OnLeave((*Backend).Close)
	if err := p.Put(member("b", "10.0.0.9")); err != nil { // closes 10.0.0.2
		log.Fatal(err)
	}
	fmt.Println(p.Get("user:42")) // &{10.0.0.9} true
	// Output:
	// closed 10.0.0.2
	// &{10.0.0.9} true
}

func ExamplePool_Acquire() {
	p := threeBackends()
	for range 20 {
		if lease, ok := p.Acquire("user:42"); ok {
			defer lease.Release() // once lease.Value has done the work
		}
	}
	fmt.Println(p.Loads()) // map[a:8 b:9 c:3]
	// Output:
	// map[a:8 b:9 c:3]
}

func ExamplePool_AcquireExcept() {
	p := threeBackends()
	send := func(b *Backend) error {
		fmt.Println("trying", b.Addr)
		if b.Addr == "10.0.0.2" {
			return errors.New("connection refused")
		}
		return nil
	}
	var failed []string
	for range 3 {
		lease, ok := p.AcquireExcept("user:42", failed...)
		if !ok {
			break // no member is left to try
		}
		err := send(lease.Value)
		lease.Release()
		if err == nil {
			break
		}
		failed = append(failed, lease.Node)
	}
	// Output:
	// trying 10.0.0.2
	// trying 10.0.0.1
}

func ExamplePool_WaitIdle() {
	p := threeBackends()
	p.OnLeave((*Backend).Close)
	lease, _ := p.Acquire("user:42")
	go lease.Release()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)

	p.SetDown("b", true)
	if err := p.WaitIdle(ctx, "b"); err != nil {
		log.Fatal(err) // ctx ended first
	}
	if err := p.Remove("b"); err != nil {
		log.Fatal(err)
	}
	p.SetDown("b", false) // forget the mark
	cancel()
	// Output:
	// closed 10.0.0.2
}

func ExamplePool_Adopt() {
	var loaded jump.Balancer // say, from saved state
	if err := loaded.Add("b", "a"); err != nil {
		log.Fatal(err)
	}
	p, err := pool.New[*Backend](new(jump.Balancer), pool.Config{})
	if err != nil {
		log.Fatal(err)
	}
	err = p.Adopt(&loaded, map[string]*Backend{"a": {Addr: "10.0.0.1"}, "b": {Addr: "10.0.0.2"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(loaded.Locate("user:42"))
	fmt.Println(p.Get("user:42"))
	// Output:
	// a true
	// &{10.0.0.1} true
}

// sticky sends each user's requests to one backend, while it is up and has room.
func sticky(backends *pool.Pool[*httputil.ReverseProxy]) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		lease, ok := backends.Acquire(r.Header.Get("X-User"))
		if !ok {
			http.Error(w, "no backend is up", http.StatusServiceUnavailable)
			return
		}
		defer lease.Release()
		lease.Value.ServeHTTP(w, r)
	}
}

// A sticky reverse proxy, in front of two servers that answer with their names.
func Example_proxy() {
	backends, err := pool.New[*httputil.ReverseProxy](new(rendezvous.Balancer), pool.Config{MinLoad: 8})
	if err != nil {
		log.Fatal(err)
	}
	for _, name := range []string{"a", "b"} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			_, _ = io.WriteString(w, name+"\n")
		}))
		defer server.Close()
		proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: server.Listener.Addr().String()})
		if err := backends.Put(pool.Member[*httputil.ReverseProxy]{Node: locus.Node{Name: name}, Value: proxy}); err != nil {
			panic(err)
		}
	}
	ask := func() {
		request, answer := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
		request.Header.Set("X-User", "user:42")
		sticky(backends).ServeHTTP(answer, request)
		fmt.Print(answer.Body)
	}
	ask()
	backends.SetDown("b", true) // as a health check would
	ask()
	backends.SetDown("a", true)
	ask()
	// Output:
	// b
	// a
	// no backend is up
}
