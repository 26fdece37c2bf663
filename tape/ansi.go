package tape

import (
	"bytes"
	"cmp"
	"fmt"
)

// An ANSI D record starts with four digits that count themselves. An S segment
// starts with a digit for its part of the record, then four that count all five.
const (
	ansiLengthBytes  = 4
	ansiSegmentBytes = 5
	ansiMaxLength    = 9999
	ansiBlockBytes   = 2048 // the most that every system reads
	ansiVersion      = "3"

	// ansiPad fills the unused end of a block.
	ansiPad = "^"
)

// ansiParts gives the segment that each first digit of S stands for.
var ansiParts = [...]segmentCode{wholeRecord, firstSegment, middleSegment, lastSegment}

func (r RecordFormat) ansi() bool { return r == D || r == S }

// under fits the format of a new file to the labels of its reel.
func (f Format) under(labels Labels) (Format, error) {
	switch {
	case labels == IBM && f.Records.ansi():
		return f, f.unusable("it needs a reel with ANSI labels, or with none")
	case labels != ANSI:
		return f, nil
	case max(f.BlockSize, f.RecordSize) > anyRecordLength && f.Records == U, f.BlockSize > anyRecordLength:
		return f, f.unusable("ANSI labels describe no block over 99999 bytes")
	case f.Records.fixed():
		f.BlockSize = cmp.Or(f.BlockSize, max(f.RecordSize, ansiBlockBytes))
	case f.Records.variable():
		fits := f.RecordSize > 0 && f.RecordSize+ansiLengthBytes <= min(cmp.Or(f.BlockSize, ansiMaxLength), ansiMaxLength)
		if spanned := f.Records.spanned(); fits && !spanned {
			f.Records = D
		} else {
			f.Records = S
		}
	}
	return f, nil
}

// forWritingANSI is forWriting for D and S.
func (f Format) forWritingANSI() (Format, error) {
	if f.Records == S {
		f.BlockSize = cmp.Or(f.BlockSize, ansiBlockBytes)
	} else {
		f.BlockSize = cmp.Or(f.BlockSize, max(f.RecordLength(), ansiBlockBytes))
	}
	longest := min(f.BlockSize, ansiMaxLength) - ansiLengthBytes
	switch {
	case f.BlockSize < shortestBlock || f.BlockSize > anyRecordLength:
		return f, f.unusable("a block has 18 to 99999 bytes")
	case f.Records == S:
	case f.RecordSize > longest:
		return f, f.unusable("a record has at most 9995 bytes, and must fit in a block with its 4 digits")
	case f.RecordSize == 0:
		f.RecordSize = longest
	}
	return f, nil
}

// addANSI adds a record of D or S. Only one that no block could hold is split.
func (w *Writer) addANSI(record []byte) {
	format := w.file.Format
	if format.Records == D {
		if len(w.block)+ansiLengthBytes+len(record) > format.BlockSize {
			w.endBlock()
		}
		w.block = append(fmt.Appendf(w.block, "%04d", ansiLengthBytes+len(record)), record...)
		return
	}
	add := func(part byte, data []byte) {
		if part != '0' || len(w.block)+ansiSegmentBytes+len(data) > format.BlockSize {
			w.endBlock()
		}
		w.block = append(fmt.Appendf(w.block, "%c%04d", part, ansiSegmentBytes+len(data)), data...)
	}
	part, last := byte('1'), byte('0')
	for room := min(format.BlockSize, ansiMaxLength) - ansiSegmentBytes; len(record) > room; record = record[room:] {
		add(part, record[:room])
		part, last = '2', '3'
	}
	add(last, record)
}

func isANSIPadding(data []byte) bool { return len(bytes.TrimRight(data, ansiPad)) == 0 }

// makeANSI fills in the fields in which ANSI's labels differ from IBM's.
func (ls *headerLabels) makeANSI() {
	ls.hdr1.setNumber(fileGeneration, 1)
	ls.hdr1.setNumber(fileVersion, 0)
	ls.hdr1.set(fileSecurity, "")
	ls.hdr2.setNumber(formatPrefixANSI, 0)
}
