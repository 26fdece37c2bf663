package tape

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
)

// A segmentCode says which part of a record a segment is. The values are IBM's.
type segmentCode byte

const (
	wholeRecord segmentCode = iota
	firstSegment
	lastSegment
	middleSegment
)

// Only a block too short for a drive to write is padded past its length.
const shortestBlock = 18

// A deblocker cuts blocks into records. Its errors are causes of damage.
type deblocker struct {
	format      Format
	ansi        bool
	prefixBytes int // that start each ANSI block and hold no record

	rest     []byte // of the current block
	spanning bool
	joined   []byte
	midway   bool // reading began on a later reel or after damage, perhaps inside a record
}

func (d *deblocker) load(block []byte) error {
	if len(block) < d.prefixBytes {
		return fmt.Errorf("a block of %d bytes is shorter than its prefix", len(block))
	}
	d.rest = block[d.prefixBytes:]
	if !d.format.Records.variable() {
		return nil
	}
	if len(d.rest) < descriptorBytes {
		return fmt.Errorf("a block of %d bytes has no room for its descriptor", len(d.rest))
	}
	word := binary.BigEndian.Uint32(d.rest)
	length := int(word >> 16)
	if large := int(word &^ largeBlockBit); word&largeBlockBit != 0 && large <= len(d.rest) && large >= descriptorBytes {
		length = large
	}
	if length < descriptorBytes || length > len(d.rest) || len(d.rest) > max(length+descriptorBytes, shortestBlock) {
		return fmt.Errorf("a block of %d bytes has a descriptor for %d", len(d.rest), length)
	}
	d.rest = d.rest[descriptorBytes:length]
	return nil
}

// next returns the next record, or false when it needs another block.
func (d *deblocker) next() ([]byte, bool, error) {
	for len(d.rest) > 0 && !d.atPadding() {
		data, code, err := d.cut()
		if err != nil {
			return nil, false, err
		}
		starts := code == wholeRecord || code == firstSegment
		if d.midway = d.midway && !starts; d.midway {
			continue
		}
		if starts == d.spanning {
			return nil, false, errors.New("the segments of a spanned record are out of order")
		}
		if code == wholeRecord {
			return data, true, nil
		}
		if starts {
			d.joined = d.joined[:0]
		}
		if len(d.joined)+len(data) > maxRecordBytes {
			return nil, false, fmt.Errorf("a spanned record is longer than %d bytes", maxRecordBytes)
		}
		d.joined = append(d.joined, data...)
		if d.spanning = code != lastSegment; !d.spanning {
			return d.joined, true, nil
		}
	}
	return nil, false, nil
}

func (d *deblocker) atPadding() bool {
	switch records := d.format.Records; {
	case records.ansi():
		return d.rest[0] == ansiPad[0]
	case records.fixed() && d.ansi:
		return isANSIPadding(d.rest)
	}
	return false
}

// cut takes one record or segment off the block.
func (d *deblocker) cut() ([]byte, segmentCode, error) {
	start, end, code := 0, len(d.rest), wholeRecord
	switch records := d.format.Records; {
	case records.fixed() && d.format.RecordSize > 0:
		end = d.format.RecordSize
	case records.variable():
		if start = descriptorBytes; start <= len(d.rest) {
			end, code = int(binary.BigEndian.Uint16(d.rest)), segmentCode(d.rest[2]&3)
		}
	case records == D:
		if start = ansiLengthBytes; start <= len(d.rest) {
			end = decimal(d.rest[:start])
		}
	case records == S:
		if start = ansiSegmentBytes; start <= len(d.rest) {
			part := d.rest[0] - '0'
			if part > 3 {
				return nil, 0, fmt.Errorf("a segment starts with %q", d.rest[:start])
			}
			end, code = decimal(d.rest[1:start]), ansiParts[part]
		}
	}
	switch {
	case end < start:
		return nil, 0, errors.New("a record has no valid length field")
	case end > len(d.rest):
		return nil, 0, fmt.Errorf("a record of %d bytes has only %d left in its block", end, len(d.rest))
	}
	data := d.rest[start:end:end]
	d.rest = d.rest[end:]
	return data, code, nil
}

// decimal returns 0 for anything but a number.
func decimal(digits []byte) int {
	n, _ := strconv.Atoi(string(digits))
	return n
}
