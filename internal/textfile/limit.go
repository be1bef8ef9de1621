package textfile

import (
	"fmt"
	"io"

	"github.com/locushash/locus"
)

// Limit returns a reader that fails, wrapping [locus.ErrLimit], if r has more than
// size bytes. advice completes the error's message.
func Limit(r io.Reader, size int64, advice string) io.Reader {
	tooLong := fmt.Errorf("%w: more than %d bytes; %s", locus.ErrLimit, size, advice)
	return &limited{io.LimitedReader{R: r, N: size + 1}, tooLong}
}

type limited struct {
	in      io.LimitedReader
	tooLong error
}

func (l *limited) Read(p []byte) (int, error) {
	n, err := l.in.Read(p)
	if l.in.N == 0 {
		return 0, l.tooLong
	}
	return n, err
}

// ReadAll returns the text of r, with a line feed at the end of each line.
func ReadAll(r io.Reader) (string, error) {
	var text []byte
	err := EachLine(r, func(line []byte) error {
		text = append(append(text, line...), '\n')
		return nil
	})
	return string(text), err
}
