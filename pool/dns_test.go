package pool_test

import (
	"context"
	"encoding/binary"
	"io"
	"net"
	"net/netip"
)

// resolverOf returns a resolver that gives these IPv4 addresses for any name. Its
// server is in this process, at the other end of a pipe.
func resolverOf(addrs ...string) *net.Resolver {
	return &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
		client, server := net.Pipe()
		go func() {
			_ = answerQuery(server, addrs) // a failure shows as a failed lookup
			_ = server.Close()
		}()
		return client, nil
	}}
}

// answerQuery answers one query, in the format of RFC 1035, sections 4.1 and 4.2.2.
func answerQuery(conn net.Conn, addrs []string) error {
	const headerSize, typeA = 12, 1
	var size uint16
	if err := binary.Read(conn, binary.BigEndian, &size); err != nil {
		return err
	}
	query := make([]byte, size)
	if _, err := io.ReadFull(conn, query); err != nil {
		return err
	}
	nameEnd := headerSize
	for query[nameEnd] != 0 {
		nameEnd += 1 + int(query[nameEnd])
	}
	if binary.BigEndian.Uint16(query[nameEnd+1:]) != typeA {
		addrs = nil
	}

	// The query's ID, the flags of an authoritative reply, and the sections' sizes.
	reply := []byte{query[0], query[1], 0x85, 0x80, 0, 1, 0, byte(len(addrs)), 0, 0, 0, 0}
	reply = append(reply, query[headerSize:nameEnd+5]...) // the question
	for _, addr := range addrs {
		// A pointer to the question's name, the type, class IN, a TTL of 0, and the length.
		reply = append(reply, 0xc0, headerSize, 0, typeA, 0, 1, 0, 0, 0, 0, 0, 4)
		reply = append(reply, netip.MustParseAddr(addr).AsSlice()...)
	}
	_, err := conn.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(reply))), reply...))
	return err
}
