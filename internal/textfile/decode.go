package textfile

// Byte-order marks and UTF-16.

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"unicode/utf16"
	"unicode/utf8"
)

// Decode returns r without its byte-order mark, and as UTF-8 if it was UTF-16.
// Any other bytes pass unchanged.
func Decode(r io.Reader) io.Reader { return &decoder{in: bufio.NewReaderSize(r, 64<<10)} }

type decoder struct {
	in      *bufio.Reader
	started bool
	order   binary.ByteOrder // nil unless UTF-16
	pending []byte
	char    [utf8.UTFMax]byte
}

func (d *decoder) Read(p []byte) (n int, err error) {
	if !d.started {
		d.started = true
		if err := d.sniff(); err != nil {
			return 0, err
		}
	}
	if d.order == nil {
		return d.in.Read(p)
	}
	// Once there is something to return, do not wait for more input.
	for n < len(p) && err == nil && (n == 0 || len(d.pending) > 0 || d.in.Buffered() > 0) {
		if len(d.pending) == 0 {
			err = d.next()
		}
		copied := copy(p[n:], d.pending)
		n, d.pending = n+copied, d.pending[copied:]
	}
	return n, err
}

// sniff waits for more than one byte only if that one could start a mark, so a
// short first line on a terminal or a pipe is not held up.
func (d *decoder) sniff() error {
	start, err := d.in.Peek(1)
	if err != nil {
		return err
	}
	if start[0] >= 0xef {
		_, err := d.in.Peek(3)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	start, _ = d.in.Peek(d.in.Buffered())
	mark := 0
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	switch {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return errors.New("the text is UTF-32; save it as UTF-8")
	case has("\xef\xbb\xbf"):
		mark = 3
	case has("\xff\xfe"):
		d.order, mark = binary.LittleEndian, 2
	case has("\xfe\xff"):
		d.order, mark = binary.BigEndian, 2
	case looksWide(start, binary.LittleEndian):
		d.order = binary.LittleEndian
	case looksWide(start, binary.BigEndian):
		d.order = binary.BigEndian
	}
	_, err = d.in.Discard(mark)
	return err
}

// looksWide recognises UTF-16 that has no mark: it is mostly ASCII characters, has
// no NUL character, and either has a line feed or is one very long line, as state can be.
func looksWide(start []byte, order binary.ByteOrder) bool {
	ascii, lines := 0, len(start) >= 32<<10
	for i := 0; i+1 < len(start); i += 2 {
		unit := order.Uint16(start[i:])
		if unit == 0 {
			return false
		}
		if unit < utf8.RuneSelf {
			ascii++
		}
		lines = lines || unit == '\n'
	}
	return lines && ascii > len(start)/4
}

// next decodes one character into pending.
func (d *decoder) next() error {
	r, err := d.unit()
	if err == nil && utf16.IsSurrogate(r) {
		var low rune
		low, err = d.unit()
		r = utf16.DecodeRune(r, low)
		if r == utf8.RuneError && (err == nil || errors.Is(err, io.EOF)) {
			err = errDamaged
		}
	}
	if err == nil {
		d.pending = utf8.AppendRune(d.char[:0], r)
	}
	return err
}

var errDamaged = errors.New("the UTF-16 text is damaged or cut short; save it again, as UTF-8")

func (d *decoder) unit() (rune, error) {
	_, err := io.ReadFull(d.in, d.char[:2])
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errDamaged
	}
	return rune(d.order.Uint16(d.char[:])), err
}
