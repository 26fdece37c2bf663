package jas

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"

	"dps7/disk"
	"dps7/machine"
	"dps7/tape"
)

// A block of a section is a kind (u8), data, and a CRC-32C (u32) of the kinds and
// data of all its blocks so far. The first block is a sectionHeader and the last a
// section, both as JSON. Those between are pieces, cut wherever a block is full.
const (
	blockHeader  = 'H'
	blockPieces  = 'P'
	blockTrailer = 'T'

	// blockFraming is more than a block takes on a reel, apart from its data.
	blockFraming = 32
	// sectionFraming is more than a section takes, apart from its pieces.
	sectionFraming = 4 << 10
	longestPiece   = 64 << 20
)

type sectionHeader struct {
	Version int    `json:"version"`
	JAS     Name   `json:"jas"`
	ID      uint64 `json:"id"`
	After   mark   `json:"after"`
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A sectionWriter writes one section on each of its tapes.
type sectionWriter struct {
	tapes   []*machine.Tape
	writers []*tape.Writer
	size    int // of a block's data
	sum     uint32
	waiting []byte
	block   []byte
	counts  Counts
	bytes   int64
}

func (n *Journal) createSection(tapes []*machine.Tape, number int, after mark) (*sectionWriter, error) {
	root := n.dir.state()
	w := &sectionWriter{tapes: tapes, size: root.Parameters.BlockSize - BlockOverhead}
	for _, t := range tapes {
		format := tape.Format{Records: tape.U, BlockSize: root.Parameters.BlockSize}
		writer, err := t.Create(number, tape.Header{Name: n.name.JournalFile(1, t.Name), Format: format, Created: n.j.config.Machine.Now()}, nil)
		if err != nil {
			return nil, &ReceiverError{t.Name, err}
		}
		w.writers = append(w.writers, writer)
	}
	return w, w.write(blockHeader, disk.Put("", sectionHeader{formatVersion, n.name, root.ID, after}).Value)
}

func (w *sectionWriter) write(kind byte, data []byte) error {
	w.block = append(append(w.block[:0], kind), data...)
	w.sum = crc32.Update(w.sum, castagnoli, w.block)
	w.block = le.AppendUint32(w.block, w.sum)
	for i, writer := range w.writers {
		if err := writer.Write(w.block); err != nil {
			return &ReceiverError{w.tapes[i].Name, err}
		}
	}
	if w.bytes += int64(len(w.block)); kind == blockPieces {
		w.counts.addBlocks(len(data), w.size)
	}
	return nil
}

// fits reports whether every tape has room for a piece, and then the section's end.
func (w *sectionWriter) fits(p piece) bool {
	length := len(w.waiting) + len(p.raw)
	for _, t := range w.tapes {
		if t.Room() < int64(length+(length/w.size+1)*blockFraming+w.size+sectionFraming) {
			return false
		}
	}
	return true
}

func (w *sectionWriter) add(p piece) error {
	if p.commits {
		w.counts.Commits++
	}
	w.waiting = append(w.waiting, p.raw...)
	rest := w.waiting
	for ; len(rest) >= w.size; rest = rest[w.size:] {
		if err := w.write(blockPieces, rest[:w.size]); err != nil {
			return err
		}
	}
	if len(rest) < len(w.waiting) {
		w.waiting = append(w.waiting[:0], rest...)
	}
	return nil
}

// close makes the section durable on every tape.
func (w *sectionWriter) close(s section) error {
	if len(w.waiting) > 0 {
		if err := w.write(blockPieces, w.waiting); err != nil {
			return err
		}
	}
	if err := w.write(blockTrailer, disk.Put("", s).Value); err != nil {
		return err
	}
	for i, writer := range w.writers {
		if err := writer.Close(); err != nil {
			return &ReceiverError{w.tapes[i].Name, err}
		}
	}
	return nil
}

// A sectionReader reads one section from one tape.
type sectionReader struct {
	header  sectionHeader
	trailer section
	counts  Counts
	bytes   int64

	block   func() ([]byte, error) // reads the next
	place   string
	size    int
	blocks  int
	sum     uint32
	waiting []byte
	taken   int
}

func openSection(t *machine.Tape, number int) (*sectionReader, error) {
	file, err := t.Open(number, tape.ReadOptions{})
	if err != nil {
		return nil, fmt.Errorf("volume %s: %w", t.Name, err)
	}
	return readSection(fmt.Sprintf("file %d of %s", number, t.Name), file.File().Format.BlockSize, file.Read)
}

func readSection(place string, blockSize int, block func() ([]byte, error)) (*sectionReader, error) {
	r := &sectionReader{place: place, block: block, size: max(blockSize, MinBlockSize) - BlockOverhead}
	kind, data, err := r.read()
	switch {
	case err != nil:
		return nil, err
	case kind != blockHeader || json.Unmarshal(data, &r.header) != nil:
		return nil, r.damaged("it is no secondary journal file")
	case r.header.Version > formatVersion:
		return nil, newerFormat(r.place, r.header.Version)
	}
	return r, nil
}

func (r *sectionReader) damaged(what string) error {
	return fmt.Errorf("%s is %w at its block %d: %s", r.place, disk.ErrDamaged, r.blocks, what)
}

func (r *sectionReader) read() (kind byte, data []byte, err error) {
	block, err := r.block()
	switch r.blocks++; {
	case err == io.EOF:
		return 0, nil, r.damaged("it ends too soon")
	case err != nil:
		return 0, nil, fmt.Errorf("%s: %w", r.place, err)
	case len(block) < 5:
		return 0, nil, r.damaged("the block is too short")
	}
	end := len(block) - 4
	if r.sum = crc32.Update(r.sum, castagnoli, block[:end]); r.sum != le.Uint32(block[end:]) {
		return 0, nil, r.damaged("wrong checksum")
	}
	r.bytes += int64(len(block))
	return block[0], block[1:end], nil
}

// next returns the next piece, or io.EOF once the trailer has been read.
func (r *sectionReader) next() (piece, error) {
	for {
		rest := r.waiting[r.taken:]
		if len(rest) >= pieceHeader && (int64(le.Uint32(rest)) <= int64(len(rest)) || le.Uint32(rest) > longestPiece) {
			p, _, err := cutPiece(rest)
			if err != nil {
				return p, fmt.Errorf("%s: %w", r.place, err)
			}
			if r.taken += len(p.raw); p.commits {
				r.counts.Commits++
			}
			p.at = position{Seq: p.Seq - 1}
			return p, nil
		}
		kind, data, err := r.read()
		switch {
		case err != nil:
			return piece{}, err
		case kind == blockTrailer && len(rest) == 0 && json.Unmarshal(data, &r.trailer) == nil:
			return piece{}, io.EOF
		case kind != blockPieces:
			return piece{}, r.damaged("a block is out of place")
		}
		r.counts.addBlocks(len(data), r.size)
		if r.taken > 0 {
			r.waiting, r.taken = append(r.waiting[:0], rest...), 0
		}
		r.waiting = append(r.waiting, data...)
	}
}
