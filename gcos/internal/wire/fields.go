package wire

import "encoding/binary"

// Fields builds the body of a message. Numbers are little-endian, and a string of
// bytes follows its length (u32).
type Fields []byte

func (f Fields) U8(n byte) Fields    { return append(f, n) }
func (f Fields) U32(n uint32) Fields { return binary.LittleEndian.AppendUint32(f, n) }
func (f Fields) U64(n uint64) Fields { return binary.LittleEndian.AppendUint64(f, n) }

func (f Fields) Bytes(b []byte) Fields  { return append(f.U32(uint32(len(b))), b...) }
func (f Fields) String(s string) Fields { return append(f.U32(uint32(len(s))), s...) }

// A Parser takes Fields apart. Past the end it gives zeros, and Err says so.
type Parser struct {
	Rest  []byte
	short bool
}

// Err is ErrGarbled if a field was missing.
func (p *Parser) Err() error {
	if p.short {
		return ErrGarbled
	}
	return nil
}

func (p *Parser) take(n uint64) []byte {
	if n > uint64(len(p.Rest)) {
		p.Rest, p.short = nil, true
		return nil
	}
	field := p.Rest[:n:n]
	p.Rest = p.Rest[n:]
	return field
}

func (p *Parser) number(size uint64) uint64 {
	var b [8]byte
	copy(b[:], p.take(size))
	return binary.LittleEndian.Uint64(b[:])
}

func (p *Parser) U8() byte       { return byte(p.number(1)) }
func (p *Parser) U32() uint32    { return uint32(p.number(4)) }
func (p *Parser) U64() uint64    { return p.number(8) }
func (p *Parser) Bytes() []byte  { return p.take(p.number(4)) }
func (p *Parser) String() string { return string(p.Bytes()) }
