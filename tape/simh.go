package tape

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
)

// A SIMH block is
//
//	word:u32le  data  a pad byte if the length is odd  word:u32le
//
// where the word holds the length in its low 24 bits. E11 has no pad byte.
// Some words stand alone as markers.
const (
	simhWordBytes = 4
	simhLength    = 1<<24 - 1
	simhFlagged   = 1 << 31
	simhComment   = 0xE << 28 // describes the image and is not on the tape

	simhMark        = 0
	simhHalfGap     = 0xFFFEFFFF // two bytes left of a gap word that a block overwrote
	simhGap         = 0xFFFFFFFE
	simhEndOfMedium = 0xFFFFFFFF
)

var simhEnd = binary.LittleEndian.AppendUint32(nil, simhEndOfMedium)

type simhCodec struct {
	// The offset after the first unpadded odd block, or 0. Blocks written
	// from there on have no pad either, so that an E11 image stays one.
	e11From int64
}

func (c *simhCodec) container() Container { return SIMH }
func (c *simhCodec) maxBlock() int        { return simhLength }
func (c *simhCodec) blank() []byte        { return bytes.Repeat(simhEnd, 3) }

func (c *simhCodec) decode(s *store, at Position, a access) (frame, error) {
	if at.offset >= s.size {
		return frame{}, io.EOF
	}
	if s.size-at.offset < simhWordBytes {
		return frame{}, damaged(at.offset, "the image ends inside a length word")
	}
	head, err := s.view(at.offset, simhWordBytes, a.readAhead(at.lastLength))
	if err != nil {
		return frame{}, err
	}
	f := frame{start: at.offset, next: at}
	f.next.offset += simhWordBytes
	switch word := binary.LittleEndian.Uint32(head); word {
	case simhEndOfMedium:
		return frame{}, io.EOF
	case simhMark:
		f.kind, f.next.lastLength = markFrame, 0
	case simhGap:
		f.kind, f.next.lastLength = gapFrame, 0
	case simhHalfGap:
		f.kind, f.next.offset = gapFrame, at.offset+simhWordBytes/2
	default:
		return c.decodeBlock(s, f, word, a)
	}
	return f, nil
}

func (c *simhCodec) decodeBlock(s *store, f frame, word uint32, a access) (frame, error) {
	switch word &^ simhLength {
	case 0:
	case simhFlagged:
		f.flagged = true
	case simhComment:
		f.kind = gapFrame
	default:
		return frame{}, damaged(f.start, fmt.Sprintf("the word %08X is no block length", word))
	}
	length, body := int(word&simhLength), f.next.offset
	left := s.size - body
	if int64(length+simhWordBytes) > left {
		return frame{}, damaged(f.start, fmt.Sprintf("the image ends %d bytes into a block of %d", left, length))
	}
	skipped := 0
	if a == skipData {
		skipped = length
	}
	framed := int(min(int64(length+length%2+simhWordBytes), left))
	p, err := s.view(body+int64(skipped), framed-skipped, a.readAhead(length))
	if err != nil {
		return frame{}, err
	}
	// The word of an odd block cannot match both with and without a pad, since
	// its four bytes would have to be equal.
	tail := p[length-skipped:]
	switch {
	case len(tail) == length%2+simhWordBytes && binary.LittleEndian.Uint32(tail[length%2:]) == word:
	case binary.LittleEndian.Uint32(tail) == word:
		framed = length + simhWordBytes
		if c.e11From == 0 {
			c.e11From = body + int64(framed)
		}
	default:
		return frame{}, damaged(f.start, fmt.Sprintf("a block of %d bytes is not followed by its length", length))
	}
	if a == withData {
		f.data = p[:length:length]
	}
	f.next.offset, f.next.lastLength = body+int64(framed), length
	return f, nil
}

func (c *simhCodec) padBytes(at Position, length int) int {
	if c.e11From != 0 && at.offset >= c.e11From {
		return 0
	}
	return length % 2
}

func (c *simhCodec) pack(at Position, f frame) ([]byte, int) {
	if f.kind == markFrame {
		return nil, simhWordBytes
	}
	return f.data, len(f.data) + c.padBytes(at, len(f.data)) + 2*simhWordBytes
}

func (c *simhCodec) encode(s *store, at Position, f frame, stored []byte) int {
	if at.offset < c.e11From {
		c.e11From = 0
	}
	word := uint32(len(stored))
	if f.flagged {
		word |= simhFlagged
	}
	var padAndWord [1 + simhWordBytes]byte
	binary.LittleEndian.PutUint32(padAndWord[1:], word)
	s.append(padAndWord[1:])
	if f.kind == blockFrame {
		s.append(stored)
		s.append(padAndWord[1-c.padBytes(at, len(stored)):])
	}
	return len(stored)
}
