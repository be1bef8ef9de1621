module github.com/locushash/locus

go 1.24

require (
	github.com/cespare/xxhash/v2 v2.3.0
	github.com/dchest/siphash v1.2.3
	github.com/dgryski/go-jump v0.0.0-20211018200510-ba001c3ffce0
	github.com/dgryski/go-rendezvous v0.0.0-20200823014737-9f7001d12a5f
	github.com/zeebo/xxh3 v1.2.0
	go.yaml.in/yaml/v4 v4.0.0
	golang.org/x/sys v0.30.0
)
