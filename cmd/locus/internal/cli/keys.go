package cli

import (
	"bufio"
	"cmp"
	"io"

	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/textfile"
)

// BufferedOut returns a buffered writer to standard output, for EachKey.
func (s Streams) BufferedOut() *bufio.Writer { return bufio.NewWriterSize(s.Out, 64<<10) }

// EachKey calls visit with each line of in, the named file, in constant memory. The key is
// valid only during the call. It flushes out before it waits for more input, so that each
// answer appears as soon as its key has arrived.
func (s Streams) EachKey(path string, in io.Reader, out *bufio.Writer, visit func(key string) error) error {
	const progressStep = 1 << 12
	count := 0
	err := textfile.EachLine(flushingReader{in, out}, func(line []byte) error {
		if count%progressStep == 0 {
			s.SetProgress("%d keys read", count)
		}
		count++
		return visit(keyhash.AsString(line))
	})
	// A failed write comes first, because it is no fault of the file.
	return cmp.Or(out.Flush(), InFile(path, err))
}

// A flushingReader flushes out before each read.
type flushingReader struct {
	in  io.Reader
	out *bufio.Writer
}

func (r flushingReader) Read(p []byte) (int, error) {
	if err := r.out.Flush(); err != nil {
		return 0, err
	}
	return r.in.Read(p)
}
