package tape

import (
	"encoding/binary"
	"fmt"
	"io"
)

// An AWS or HET block is one or more chunks, each with a header:
//
//	length:u16le  previous chunk's length:u16le  flags:u8  zero:u8
//
// HET compresses a block before it splits it.
const (
	awsHeaderBytes = 6
	awsChunkBytes  = 0xFFFF
	awsMaxBlock    = 2 << 20

	awsFirst = 0x80
	awsMark  = 0x40
	awsLast  = 0x20
	hetBzip2 = 0x02
	hetZlib  = 0x01

	hetMethod = hetZlib | hetBzip2
)

type awsCodec struct {
	hint          Container
	sawCompressed bool
	joined        []byte
	het           compressor
}

func (c *awsCodec) container() Container {
	if c.sawCompressed || c.hint == HET {
		return HET
	}
	return AWS
}

func (c *awsCodec) maxBlock() int { return awsMaxBlock }

func (c *awsCodec) blank() []byte {
	return []byte{0, 0, 0, 0, awsMark, 0, 0, 0, 0, 0, awsMark, 0}
}

type chunk struct {
	length int
	flags  byte
}

func (c *awsCodec) decode(s *store, at Position, a access) (frame, error) {
	if at.offset >= s.size {
		return frame{}, io.EOF
	}
	f := frame{start: at.offset, next: at}
	c.joined = c.joined[:0]
	var method byte
	for total := 0; ; {
		first := f.next.offset == f.start
		ch, err := readChunkHeader(s, f.next, first, a)
		if err != nil {
			return frame{}, err
		}
		body := f.next.offset + awsHeaderBytes
		f.next.offset, f.next.lastLength = body+int64(ch.length), ch.length
		if ch.flags == awsMark {
			f.kind = markFrame
			return f, nil
		}
		if first {
			method = ch.flags & hetMethod
		}
		if total += ch.length; total > awsMaxBlock {
			return frame{}, damaged(f.start, fmt.Sprintf("a block is longer than %d bytes", awsMaxBlock))
		}
		last := ch.flags&awsLast != 0
		if a == withData {
			if f.data, err = s.view(body, ch.length, bufferBytes); err != nil {
				return frame{}, err
			}
			if !first || !last {
				c.joined = append(c.joined, f.data...)
				f.data = c.joined
			}
		}
		if last {
			break
		}
	}
	if method == 0 {
		return f, nil
	}
	c.sawCompressed = true
	if a == withData {
		var err error
		if f.data, err = c.het.inflate(method, f.data); err != nil {
			return frame{}, damaged(f.start, "a block does not decompress: "+err.Error())
		}
	}
	return f, nil
}

func readChunkHeader(s *store, at Position, first bool, a access) (chunk, error) {
	left := s.size - at.offset - awsHeaderBytes
	if left < 0 {
		return chunk{}, damaged(at.offset, "the image ends inside a chunk header")
	}
	h, err := s.view(at.offset, awsHeaderBytes, a.readAhead(at.lastLength))
	if err != nil {
		return chunk{}, err
	}
	ch := chunk{length: int(binary.LittleEndian.Uint16(h)), flags: h[4]}
	previous := int(binary.LittleEndian.Uint16(h[2:]))
	isMark := ch.flags == awsMark && ch.length == 0 && first
	isData := ch.flags&^(awsFirst|awsLast|hetMethod) == 0 && ch.flags&hetMethod != hetMethod &&
		(ch.flags&awsFirst != 0) == first && (ch.length > 0 || ch.flags&awsLast != 0)
	// Some writers leave the back link zero, or carry it across a tape mark.
	afterMark := at.lastLength == 0 && at.offset > 0
	switch {
	case h[5] != 0 || !isMark && !isData:
		return ch, damaged(at.offset, fmt.Sprintf("the bytes % X are no chunk header", h))
	case previous != at.lastLength && previous != 0 && !afterMark:
		return ch, damaged(at.offset, fmt.Sprintf("a chunk header says that %d bytes came before it, not %d", previous, at.lastLength))
	case int64(ch.length) > left:
		return ch, damaged(at.offset, fmt.Sprintf("the image ends %d bytes into a chunk of %d", left, ch.length))
	}
	return ch, nil
}

func (c *awsCodec) pack(_ Position, f frame) ([]byte, int) {
	if f.kind == markFrame {
		return nil, awsHeaderBytes
	}
	stored := f.data
	if c.container() == HET && c.hint != AWS {
		stored = c.het.deflate(f.data)
	}
	chunks := (len(stored) + awsChunkBytes - 1) / awsChunkBytes
	return stored, len(stored) + chunks*awsHeaderBytes
}

func (c *awsCodec) encode(s *store, at Position, f frame, stored []byte) int {
	if f.kind == markFrame {
		appendChunk(s, nil, at.lastLength, awsMark)
		return 0
	}
	previous, flags := at.lastLength, byte(awsFirst)
	if len(stored) < len(f.data) {
		flags |= hetZlib
	}
	for len(stored) > awsChunkBytes {
		appendChunk(s, stored[:awsChunkBytes], previous, flags)
		stored, previous, flags = stored[awsChunkBytes:], awsChunkBytes, flags&^awsFirst
	}
	appendChunk(s, stored, previous, flags|awsLast)
	return len(stored)
}

func appendChunk(s *store, body []byte, previous int, flags byte) {
	s.append([]byte{byte(len(body)), byte(len(body) >> 8), byte(previous), byte(previous >> 8), flags, 0})
	s.append(body)
}
