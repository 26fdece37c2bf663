package tape

import (
	"cmp"
	"fmt"
)

// RecordFormat is the way records lie in blocks.
type RecordFormat int

// The record formats.
const (
	U   RecordFormat = iota // undefined: each block is one record
	F                       // fixed length, one to a block
	FB                      // fixed length, blocked
	V                       // variable length, one to a block
	VB                      // variable length, blocked
	VS                      // V, where a record may span blocks
	VBS                     // VB, where a record may span blocks
	D                       // ANSI variable length
	S                       // ANSI spanned
)

// recordFormats gives each format's name, and its letter and block attribute in HDR2.
var recordFormats = [...]struct{ name, letter, attribute string }{
	U: {"U", "U", ""},
	F: {"F", "F", ""}, FB: {"FB", "F", "B"},
	V: {"V", "V", ""}, VB: {"VB", "V", "B"}, VS: {"VS", "V", "S"}, VBS: {"VBS", "V", "R"},
	D: {"D", "D", ""}, S: {"S", "S", ""},
}

func (r RecordFormat) String() string {
	if r < U || r > S {
		return fmt.Sprintf("RecordFormat(%d)", int(r))
	}
	return recordFormats[r].name
}

func (r RecordFormat) fixed() bool    { return r == F || r == FB }
func (r RecordFormat) variable() bool { return r >= V && r <= VBS }
func (r RecordFormat) spanned() bool  { return r == VS || r == VBS }
func (r RecordFormat) blocked() bool  { return r == FB || r == VB || r == VBS || r.ansi() }

// Format describes the records of a file. The zero value is one record a block.
//
// For writing, a zero BlockSize is chosen to suit, and that of FB is rounded down
// to whole records. V and VB become VS and VBS unless RecordSize promises that
// every record fits in a block. On a reel with ANSI labels they become D, and
// VS and VBS become S.
type Format struct {
	Records RecordFormat

	// BlockSize is the length of the longest block.
	BlockSize int

	// RecordSize is the length of a fixed record, or else of the longest one, with
	// 0 for no stated limit. It counts data only, not length fields.
	RecordSize int
}

const (
	defaultBlockBytes = 32760 // the most that every IBM system reads
	maxRecordBytes    = 16 << 20
	anyRecordLength   = 99999 // in HDR2: longer than the field can say

	// A V block and each of its records or segments start with a descriptor:
	//
	//	length, itself included:u16be  segment code:u8  zero:u8
	//
	// A block over 32,767 bytes has instead a 31-bit length with the top bit set.
	descriptorBytes = 4
	largeBlockBit   = 1 << 31
	maxShortBlock   = 1<<15 - 1
	maxSegmentBytes = defaultBlockBytes - 2*descriptorBytes
)

// RecordLength returns the record length as labels state it, which for the V
// formats and D includes the 4-byte length field.
func (f Format) RecordLength() int {
	if f.RecordSize > 0 && (f.Records.variable() || f.Records == D) {
		return f.RecordSize + descriptorBytes
	}
	return f.RecordSize
}

func (f Format) check() error {
	if f.Records < U || f.Records > S || f.BlockSize < 0 || f.RecordSize < 0 || f.RecordSize > maxRecordBytes {
		return f.unusable("a value is out of range")
	}
	return nil
}

func (f Format) unusable(cause string) error {
	return fmt.Errorf("%w: %v with blocks of %d and records of %d bytes: %s", ErrFormat, f.Records, f.BlockSize, f.RecordSize, cause)
}

// forWriting checks the format and fills in its defaults. The limit on blocks
// is the same for all containers, since a file's reels need not be alike.
func (f Format) forWriting() (Format, error) {
	if err := f.check(); err != nil {
		return f, err
	}
	switch {
	case f.Records == U:
		f.BlockSize = cmp.Or(f.BlockSize, f.RecordSize, defaultBlockBytes)
		if f.RecordSize > f.BlockSize {
			return f, f.unusable("a record must fit in a block")
		}
	case f.Records.fixed():
		f.BlockSize = cmp.Or(f.BlockSize, max(f.RecordSize, defaultBlockBytes))
		if f.RecordSize == 0 || f.RecordSize > min(f.BlockSize, anyRecordLength) {
			return f, f.unusable("a fixed record has 1 to 99999 bytes and must fit in a block")
		}
		f.BlockSize -= f.BlockSize % f.RecordSize
		if f.Records == F {
			f.BlockSize = f.RecordSize
		}
	case f.Records.variable():
		f.BlockSize = cmp.Or(f.BlockSize, defaultBlockBytes)
		if f.segmentRoom() < 1 {
			return f, f.unusable("a block needs 8 bytes for lengths")
		}
		if !f.Records.spanned() && (f.RecordSize == 0 || f.RecordSize > f.segmentRoom()) {
			f.Records += VS - V
		}
	default:
		return f.forWritingANSI()
	}
	if f.BlockSize > awsMaxBlock {
		return f, f.unusable(fmt.Sprintf("a block has at most %d bytes", awsMaxBlock))
	}
	return f, nil
}

// segmentRoom is the most data that one V record or segment can carry.
func (f Format) segmentRoom() int { return min(f.BlockSize-2*descriptorBytes, maxSegmentBytes) }

// recordLimits returns the shortest and longest record that can be written.
func (f Format) recordLimits() (shortest, longest int) {
	switch {
	case f.Records.fixed():
		return f.RecordSize, f.RecordSize
	case f.Records == U:
		return 1, cmp.Or(f.RecordSize, f.BlockSize)
	}
	return 0, cmp.Or(f.RecordSize, maxRecordBytes)
}

func (f Format) label() label {
	const density6250 = 4
	l := newLabel("HDR2")
	l.set(formatLetter, recordFormats[f.Records].letter)
	l.set(formatAttribute, recordFormats[f.Records].attribute)
	l.setNumber(formatDensity, density6250)
	l.setNumber(formatBlock, int64(f.BlockSize))
	if f.BlockSize > anyRecordLength {
		l.setNumber(formatBlock, 0)
		l.setNumber(formatLargeBlock, int64(f.BlockSize))
	}
	length := min(f.RecordLength(), anyRecordLength)
	if f.Records == S && length == anyRecordLength {
		length = 0 // ANSI's way to say the same
	}
	if length == 0 && f.Records.spanned() {
		length = anyRecordLength
	}
	l.setNumber(formatRecord, int64(length))
	return l
}

// parseFormat returns the zero Format for a missing label.
func parseFormat(l label, labels Labels) Format {
	f := Format{BlockSize: l.number(formatBlock), RecordSize: l.number(formatRecord)}
	attribute := ""
	if labels == IBM {
		attribute = l.text(formatAttribute)
		f.BlockSize = cmp.Or(f.BlockSize, l.number(formatLargeBlock))
	}
	for r, row := range recordFormats {
		if row.letter == l.text(formatLetter) && (row.attribute == "" || row.attribute == attribute) {
			f.Records = RecordFormat(r)
		}
	}
	switch {
	case f.Records.fixed():
		if f.RecordSize > 0 && f.BlockSize >= 2*f.RecordSize {
			f.Records = FB
		}
	case f.RecordSize == anyRecordLength:
		f.RecordSize = 0
	case f.Records.variable() || f.Records == D:
		f.RecordSize = max(f.RecordSize-descriptorBytes, 0)
	}
	return f
}
