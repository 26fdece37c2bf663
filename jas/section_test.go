package jas

import (
	"bytes"
	"errors"
	"hash/crc32"
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
)

// readBlocks gives blocks their checksums, so that what lies behind those is reached,
// and reads them as a section. It returns the pieces, end to end.
func readBlocks(blocks ...[]byte) (pieces []byte, err error) {
	var sum uint32
	r, err := readSection("the section", 0, func() ([]byte, error) {
		if len(blocks) == 0 {
			return nil, io.EOF
		}
		block := bytes.Clone(blocks[0])
		blocks, sum = blocks[1:], crc32.Update(sum, castagnoli, block)
		return le.AppendUint32(block, sum), nil
	})
	for err == nil {
		var p piece
		if p, err = r.next(); err == nil {
			pieces, err = append(pieces, p.raw...), p.check()
		}
	}
	return pieces, err
}

func FuzzSection(f *testing.F) {
	block := func(kind byte, data []byte) []byte { return append([]byte{kind}, data...) }
	header, trailer := block(blockHeader, disk.Put("", sectionHeader{Version: formatVersion}).Value), block(blockTrailer, disk.Put("", section{}).Value)
	data := bytes.Repeat(samplePiece(), 2)
	first, second := block(blockPieces, data[:20]), block(blockPieces, data[20:])
	pieces, err := readBlocks(header, first, second, trailer)
	require.Equal(f, io.EOF, err)
	require.Equal(f, data, pieces)

	f.Add(header, first, second, trailer)
	f.Add(header, second, first, trailer)
	f.Add(header, first, trailer, second)
	f.Add(trailer, []byte{}, first, header)
	f.Fuzz(func(t *testing.T, a, b, c, d []byte) {
		pieces, err := readBlocks(a, b, c, d)
		if err != io.EOF {
			require.True(t, errors.Is(err, disk.ErrDamaged) || errors.Is(err, disk.ErrVersion), err)
			return
		}
		var written []byte
		for _, block := range [][]byte{b, c} {
			if block[0] != blockPieces {
				break
			}
			written = append(written, block[1:]...)
		}
		require.True(t, bytes.Equal(written, pieces), "a section that ends well has given all its bytes")
	})
}
