package hostfile

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"dps7/machine/rc"
)

// A Prefix is a way to give a record's length in the 4 bytes before it: 2 of length,
// big-endian, and 2 of zero. Its value is what the length adds to the record's.
type Prefix int

const (
	RDW      Prefix = prefixSize
	GnuCOBOL Prefix = 0

	prefixSize = 4
)

// AppendVariable appends a record of at most 65,531 bytes after its RDW.
func AppendVariable(dst, record []byte) []byte { return RDW.append(dst, record) }

func (p Prefix) append(dst, record []byte) []byte {
	return append(append(binary.BigEndian.AppendUint16(dst, uint16(len(record)+int(p))), 0, 0), record...)
}

type binaryReader struct {
	name        string
	r           *bufio.Reader
	size        int // of fixed records; zero for prefixed ones
	prefix      Prefix
	record      []byte
	records     int64
	start, next int64 // offsets
	blocks      int64 // records that are themselves a series of prefixed ones
}

// NewFixedReader reads records of one size, with nothing between them.
func NewFixedReader(name string, r io.Reader, size int) Reader {
	return &binaryReader{name: name, r: bufio.NewReaderSize(r, 64<<10), size: size, record: make([]byte, size)}
}

// NewVariableReader reads records that each follow their length.
func NewVariableReader(name string, r io.Reader, p Prefix) Reader {
	return &binaryReader{name: name, r: bufio.NewReaderSize(r, 64<<10), prefix: p, record: make([]byte, math.MaxUint16)}
}

func (b *binaryReader) Next() ([]byte, error) {
	if _, err := b.r.Peek(1); err != nil {
		return nil, err
	}
	b.records, b.start = b.records+1, b.next
	if b.size != 0 {
		return b.read(b.size, "record", "it is cut short, or its records have another size")
	}
	advice := "it is cut short, or it is --format gnucobol"
	if b.prefix == GnuCOBOL {
		advice = "it is cut short, or it is --format variable"
	}
	head, err := b.read(prefixSize, "prefix", advice)
	if err != nil {
		return nil, err
	}
	length := int(binary.BigEndian.Uint16(head)) - int(b.prefix)
	if head[2] != 0 || head[3] != 0 {
		return nil, b.fault("X'%X' is no record's prefix, which ends with two zero bytes: the file has another format, or spanned records", head)
	} else if length < 0 {
		return nil, b.fault("X'%X' is no RDW, whose length counts its own 4 bytes: the file may be --format gnucobol", head)
	}
	record, err := b.read(length, "record", advice)
	if b.prefix == RDW && b.blocks == b.records-1 && isBlock(record) {
		b.blocks++
	}
	return record, err
}

func isBlock(data []byte) bool {
	for len(data) >= prefixSize && data[2] == 0 && data[3] == 0 {
		length := int(binary.BigEndian.Uint16(data))
		if length < prefixSize || length >= len(data) {
			return length == len(data)
		}
		data = data[length:]
	}
	return false
}

func (b *binaryReader) read(size int, what, advice string) ([]byte, error) {
	n, err := io.ReadFull(b.r, b.record[:size])
	if b.next += int64(n); err == io.EOF || err == io.ErrUnexpectedEOF {
		return nil, b.fault("the file ends after %d of the %s's %d bytes: %s", n, what, size, advice)
	}
	return b.record[:size], err
}

func (b *binaryReader) fault(format string, args ...any) error {
	return rc.DataErr.Errorf("%s: %s", b.Where(b.records), fmt.Sprintf(format, args...))
}

func (b *binaryReader) Where(n int64) string {
	switch {
	case b.size != 0:
		return fmt.Sprintf("%s, record %d at offset %d", b.name, n, (n-1)*int64(b.size))
	case n == b.records:
		return fmt.Sprintf("%s, record %d at offset %d", b.name, n, b.start)
	}
	return fmt.Sprintf("%s, record %d", b.name, n)
}

func (b *binaryReader) Warnings() []string {
	if b.blocks == 0 || b.blocks < b.records {
		return nil
	}
	return []string{"each record of " + b.name + " is itself a series of RDWs and records: if the file has block descriptors, its blocks have been imported as records"}
}

type variableWriter struct {
	w      *bufio.Writer
	prefix Prefix
}

// NewVariableWriter is the reverse of NewVariableReader.
func NewVariableWriter(w *bufio.Writer, p Prefix) Writer { return variableWriter{w, p} }

func (v variableWriter) Warnings() []string { return nil }

func (v variableWriter) Put(record []byte) error {
	if most := math.MaxUint16 - int(v.prefix); len(record) > most {
		return rc.LnErr.Errorf("it has %d bytes, and a prefix can give at most %d", len(record), most)
	}
	_, err := v.w.Write(v.prefix.append(v.w.AvailableBuffer(), record))
	return err
}

type fixedWriter struct {
	w       *bufio.Writer
	size    int
	pads    bool
	blank   byte
	records int64
	padded  tally
}

// NewFixedWriter writes records of one size, and pads shorter ones. With a size of
// zero, all must be as long as the first.
func NewFixedWriter(w *bufio.Writer, size int, blank byte) Writer {
	return &fixedWriter{w: w, size: size, pads: size != 0, blank: blank}
}

func (f *fixedWriter) Put(record []byte) error {
	if f.records++; f.size == 0 {
		f.size = len(record)
	}
	switch {
	case f.size == 0:
		return rc.LnErr.Errorf("it is empty: give --record-size to pad it, or use --format variable")
	case f.pads && len(record) > f.size:
		return rc.LnErr.Errorf("it has %d bytes, and --record-size is %d", len(record), f.size)
	case !f.pads && len(record) != f.size:
		return rc.LnErr.Errorf("it has %d bytes, and the first has %d: give --record-size to pad them, or use --format variable", len(record), f.size)
	case len(record) < f.size:
		f.padded.addRecord(f.records)
	}
	_, err := f.w.Write(record)
	for range f.size - len(record) {
		err = f.w.WriteByte(f.blank)
	}
	return err
}

func (f *fixedWriter) Warnings() []string {
	return f.padded.warning(fmt.Sprintf("is padded with blanks to %d bytes", f.size), "--format variable keeps each record's length")
}
