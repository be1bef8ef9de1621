package pool_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strconv"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
)

// A Backend is whatever your program uses to talk to a server.
type Backend struct{ Addr string }

func (b *Backend) Close() { fmt.Println("closed", b.Addr) }

func member(name, addr string) pool.Member[*Backend] {
	return pool.Member[*Backend]{Node: locus.Node{Name: name}, Value: &Backend{Addr: addr}}
}

// threeBackends returns a pool whose members are a, b and c.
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

func open(n locus.Node) (*Backend, error) {
	return &Backend{Addr: net.JoinHostPort(n.Name, "8080")}, nil
}

func Example() {
	p, err := pool.New[*Backend](new(rendezvous.Balancer), pool.Config{MinLoad: 8})
	if err != nil {
		log.Fatal(err)
	}
	p.OnLeave((*Backend).Close)
	if err := p.Sync([]locus.Node{{Name: "a"}, {Name: "b"}, {Name: "c"}}, open); err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Get("user:42")) // &{b:8080} true

	if err := p.Sync([]locus.Node{{Name: "a"}, {Name: "c"}}, open); err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Get("user:42"))
	// Output:
	// &{b:8080} true
	// closed b:8080
	// &{a:8080} true
}

func refresh(ctx context.Context, p *pool.Pool[*Backend], lookUp func(context.Context) ([]string, error)) error {
	addrs, err := lookUp(ctx)
	if err != nil {
		return err // the members stay
	}
	if len(addrs) == 0 { // Sync would close every value, and forget which members are draining
		return errors.New("discovery lists no backends, so the last list stays")
	}
	var nodes []locus.Node
	for _, addr := range addrs {
		nodes = append(nodes, locus.Node{Name: addr})
	}
	return p.Sync(nodes, open)
}

// Service discovery by DNS. A real program calls refresh on a timer, with
// net.DefaultResolver.
func ExamplePool_Sync() {
	p, err := pool.New[*Backend](new(rendezvous.Balancer), pool.Config{})
	if err != nil {
		log.Fatal(err)
	}
	p.OnLeave((*Backend).Close)
	for _, dns := range []*net.Resolver{
		resolverOf("127.0.0.1", "127.0.0.2"),
		resolverOf("127.0.0.2", "127.0.0.1"),
		resolverOf(), // the lookup fails
		resolverOf("127.0.0.2", "127.0.0.3", "127.0.0.4"),
	} {
		err := refresh(context.Background(), p, func(ctx context.Context) ([]string, error) { return dns.LookupHost(ctx, "web.example.") })
		fmt.Println(len(p.Members()), "members; failed:", err != nil)
	}

	// A registry can answer with no backend and no error.
	fmt.Println(refresh(context.Background(), p, func(context.Context) ([]string, error) { return nil, nil }))
	// Output:
	// 2 members; failed: false
	// 2 members; failed: false
	// 2 members; failed: true
	// closed 127.0.0.1:8080
	// 3 members; failed: false
	// discovery lists no backends, so the last list stays
}

func ExamplePool_OnChange() {
	p := threeBackends()
	logged := make(chan bool)
	log := log.New(signalling{logged}, "", 0)

	p.OnChange(func(c pool.Change) {
		log.Printf("backend %s: up=%v reason=%q error=%v", c.Node, c.Up, c.Reason, c.Err)
	})
	p.SetDraining("b", true)
	<-logged
	// Output: backend b: up=false reason="draining" error=<nil>
}

// A signalling writer prints a line, and then says that it has.
type signalling struct{ printed chan bool }

func (w signalling) Write(line []byte) (int, error) {
	defer close(w.printed)
	return fmt.Print(string(line))
}

func ExamplePool_GetBytes() {
	p := threeBackends()
	id, uuid := int64(42), [16]byte{0: 0x6b, 15: 0xc8}

	var buf [32]byte
	byID, _ := p.GetBytes(strconv.AppendInt(append(buf[:0], "user:"...), id, 10))
	byUUID, _ := p.GetBytes(uuid[:])

	fmt.Println(byID.Addr, byUUID.Addr)
	// Output:
	// 10.0.0.2 10.0.0.3
}

// A multi-get, with one request per backend.
func ExamplePool_Get_batches() {
	p := threeBackends()
	keys := []string{"user:1", "user:2", "user:3", "user:4", "user:42"}

	batches := map[*Backend][]string{}
	for _, key := range keys {
		backend, _ := p.Get(key) // nil if none is up
		batches[backend] = append(batches[backend], key)
	}

	for _, m := range p.Members() {
		fmt.Println(m.Name, batches[m.Value])
	}
	// Output:
	// a [user:4]
	// b [user:3 user:42]
	// c [user:1 user:2]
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

func ExamplePool_Report() {
	p := threeBackends()
	if err := p.SetEjection(pool.Ejection{Failures: 2, For: time.Minute}); err != nil {
		log.Fatal(err)
	}
	for range 3 {
		lease, _ := p.Acquire("user:42")
		ok := lease.Value.Addr != "10.0.0.2" // the outcome of your request
		p.Report(lease.Node, ok)
		lease.Release()
		fmt.Println(lease.Node, ok)
	}
	// Output:
	// b false
	// b false
	// a true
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

	p.SetDraining("b", true)
	if err := p.WaitIdle(ctx, "b"); err != nil {
		log.Fatal(err) // ctx ended first
	}
	if err := p.Remove("b"); err != nil {
		log.Fatal(err)
	}
	p.SetDraining("b", false) // Remove keeps marks, unlike Sync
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
