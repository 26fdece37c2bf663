package jas

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
	"dps7/tape"
)

// A secondaryFile is a tape, or two that hold the same. Each phase of a transfer
// adds a section, which is a labelled file of its own, so that a crash can harm
// none that came before.
type secondaryFile struct {
	Volumes []disk.Name `json:"volumes"`
	Rank    int         `json:"rank"`
	// Ordinal is the file's place among the secondary ones; zero while it is available.
	Ordinal  uint32    `json:"ordinal,omitempty"`
	Sections []section `json:"sections,omitempty"`
	// Open says that a section is being added, or was at a crash.
	Open     bool   `json:"open,omitempty"`
	Switched string `json:"switched,omitempty"`
	Counts   Counts `json:"counts,omitzero"`
	Bytes    int64  `json:"bytes,omitempty"`
}

// A section has the pieces in (After, Last], but for those of FRUs that aborted.
type section struct {
	After mark  `json:"after"`
	Last  mark  `json:"last"`
	Began Stamp `json:"began,omitempty"` // the time of its first piece
}

// maxSections bounds the row of a secondary file.
const maxSections = 255

// UnmarshalJSON sees that the file has a first volume, as all its users expect.
func (f *secondaryFile) UnmarshalJSON(data []byte) error {
	type plain secondaryFile
	if err := json.Unmarshal(data, (*plain)(f)); err != nil || len(f.Volumes) > 0 {
		return err
	}
	return errors.New("a secondary file has no volume")
}

func (f secondaryFile) key() string { return secondaryKey + string(f.Volumes[0]) }

func (f secondaryFile) emptied() secondaryFile {
	return secondaryFile{Volumes: f.Volumes, Rank: f.Rank}
}

func (f secondaryFile) last() mark {
	if len(f.Sections) == 0 {
		return mark{}
	}
	return f.Sections[len(f.Sections)-1].Last
}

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

// A Mounter has a tape put on a drive, and returns it with the function that lets it go.
type Mounter func(class string, volume disk.Name) (*machine.Tape, func(), error)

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

	reader  *tape.Reader
	place   string
	size    int
	blocks  int
	sum     uint32
	waiting []byte
	taken   int
}

func openSection(t *machine.Tape, number int) (*sectionReader, error) {
	r := &sectionReader{place: fmt.Sprintf("file %d of %s", number, t.Name)}
	var err error
	if r.reader, err = t.Open(number, tape.ReadOptions{}); err != nil {
		return nil, fmt.Errorf("volume %s: %w", t.Name, err)
	}
	r.size = max(r.reader.File().Format.BlockSize, MinBlockSize) - BlockOverhead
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
	block, err := r.reader.Read()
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

// openKnown opens a section that the directory lists.
func (n *Journal) openKnown(t *machine.Tape, f secondaryFile, i int) (*sectionReader, error) {
	r, err := openSection(t, i+1)
	if err == nil && (r.header.ID != n.dir.state().ID || r.header.After.Seq != f.Sections[i].After.Seq) {
		err = rc.Conflict.Errorf("%s is not the journal file that %s lists: the tape has been written since", r.place, n.name.Directory())
	}
	return r, err
}

// A secondaryScan reads one secondary file. It keeps a copy mounted until that fails.
type secondaryScan struct {
	n       *Journal
	file    secondaryFile
	s       scanner
	copy    int
	tape    *machine.Tape
	release func()
	refused map[disk.Name]error // the copies that could not be mounted
}

func (c *secondaryScan) close() {
	if c.tape != nil {
		c.release()
		c.tape = nil
	}
}

// section gives the scanner the pieces of a section that follow last, trying each copy in turn.
func (c *secondaryScan) section(i int, last mark) error {
	var cause error
	for tries := len(c.file.Volumes); tries > 0; tries-- {
		fault, err := c.readCopy(i, &last)
		if fault == nil {
			return err
		}
		volume := c.file.Volumes[c.copy]
		if cause != nil {
			fault = fmt.Errorf("%v; and %w", cause, fault)
		}
		cause = fault
		c.close()
		if c.copy = (c.copy + 1) % len(c.file.Volumes); tries > 1 && c.s.fallOver != nil {
			c.s.fallOver(volume, c.file.Volumes[c.copy], fault)
		}
	}
	end := c.file.Sections[i].Last
	if last.Seq >= end.Seq {
		return nil
	}
	return c.s.hole(hole{after: last.Seq, last: end.Seq, from: last.Time, to: end.Time, cause: cause})
}

// readCopy returns what is wrong with the tape, or else the scanner's error.
func (c *secondaryScan) readCopy(i int, last *mark) (fault, err error) {
	volume := c.file.Volumes[c.copy]
	if c.s.mount == nil {
		return rc.MdNav.Errorf("it is on the tape %s", volume), nil
	}
	if c.tape == nil && c.refused[volume] == nil {
		c.tape, c.release, c.refused[volume] = c.s.mount(c.n.dir.state().Parameters.SecondaryClass, volume)
	}
	if err := c.s.interrupted(); err != nil {
		return nil, err
	}
	if err := c.refused[volume]; err != nil {
		return err, nil
	}
	r, fault := c.n.openKnown(c.tape, c.file, i)
	for fault == nil {
		var p piece
		if p, fault = r.next(); fault == nil && p.Seq > last.Seq {
			if err := c.s.piece(p); err != nil {
				return nil, err
			}
			*last = p.mark
		}
	}
	if fault == io.EOF {
		return nil, nil
	}
	return fault, nil
}
