// Package textfile reads text as editors, shells and spreadsheets save it: UTF-8
// or UTF-16, with or without a byte-order mark, and with any line ending.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// MaxLine is the maximum number of bytes in a line.
const MaxLine = 16 << 20

// EachLine calls visit with each line of r, without its ending, as soon as it has
// arrived. The slice is valid only during the call. An error gets the line's
// number put before it.
func EachLine(r io.Reader, visit func(line []byte) error) error {
	scanner := bufio.NewScanner(Decode(r))
	scanner.Buffer(make([]byte, 64<<10), MaxLine+len("\r\n"))
	var ending byte
	scanner.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		if ending == 0 {
			ending = lineEnding(data)
		}
		i := bytes.IndexByte(data, '\r')
		if ending == '\r' && i >= 0 {
			return i + 1, data[:i], nil
		}
		return bufio.ScanLines(data, atEOF && scanner.Err() == nil) // an error leaves no last line
	})
	number := 1
	for ; scanner.Scan(); number++ {
		if err := visit(scanner.Bytes()); err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	err := scanner.Err()
	switch {
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("line %d: it is longer than %d bytes; put one item on each line", number, MaxLine)
	case err != nil:
		return fmt.Errorf("line %d: %w", number, err)
	}
	return nil
}

// lineEnding returns 0 until the start of a file shows how its lines end. A lone
// carriage return ends lines only where there is no line feed in sight.
func lineEnding(start []byte) byte {
	if bytes.IndexByte(start, '\n') >= 0 {
		return '\n'
	}
	i := bytes.IndexByte(start, '\r')
	if i >= 0 && i < len(start)-1 {
		return '\r'
	}
	return 0
}
