package jas

import (
	"encoding/binary"
	"encoding/json"
	"fmt"

	"dps7/disk"
)

// A frame of the After Journal is one forced write, and holds pieces. A piece
// is an FRU, or part of one that is too large to wait in memory:
//
//	0   length   u32, of the whole piece
//	4   version  u8
//	5   flags    u8; 1: the FRU commits with this piece
//	6   index    u32, of the piece in its FRU
//	10  seq      u64
//	18  time     i64
//	26  FRU      u64, the seq of its first piece
//	34  records: kind u8, length uvarint, body
//
// An FRU that aborts writes nothing more: it simply never commits. A reader
// skips a kind it does not know if that is 128 or more, and stops otherwise.
const (
	pieceHeader = 34
	flagCommit  = 1
)

const (
	// kindFile gives the next slot, from 0, to a file: token u64, name.
	kindFile = 1
	// Put, Rewrite and Delete are kinds: slot uvarint, key length uvarint, key, record.

	// kindAdvance commits a file's images: slot uvarint, run u64, commits
	// uvarint; for a run's first commit, the run and commits of its base.
	kindAdvance = 5
	// kindEntry is the control entry, as JSON, of a file forced by this commit.
	kindEntry = 6
	// kindCheckpoint: serial uvarint, restart data.
	kindCheckpoint = 7
	// kindUnit is the ID of the unit, and comes before its checkpoint.
	kindUnit = 8
	// kindTransientFile is kindFile for a transient file.
	kindTransientFile = 9
	// kindOrdered is an image with an Order: op u8, slot uvarint, key and order each
	// after its length uvarint, record.
	kindOrdered = 10

	firstOptionalKind = 128
	// kindUserRecord is in a committing piece only, and all those of a piece are of one
	// TDS: its name's length uvarint, its name, the user's likewise, the record.
	kindUserRecord = firstOptionalKind
	// kindUndo is the image that takes back the one after it, in the form of kindOrdered.
	kindUndo = 129
	// kindHistory follows the kindAdvance of a file whose every image in the FRU has a kindUndo:
	// slot uvarint, the time of its base u64, and 1 if that was not the file's last commit, else 0.
	kindHistory = 130
)

var le = binary.LittleEndian

// A pieceBuffer collects an FRU's records.
type pieceBuffer struct {
	data  []byte
	slots []*Guard
	whole []byte
}

func (b *pieceBuffer) reset() { b.data, b.slots = b.data[:0], b.slots[:0] }

func (b *pieceBuffer) add(kind byte, parts ...[]byte) {
	if len(b.data) == 0 {
		b.data = append(b.data, make([]byte, pieceHeader)...)
	}
	b.data = appendRecord(b.data, kind, parts...)
}

func appendRecord(data []byte, kind byte, parts ...[]byte) []byte {
	length := 0
	for _, p := range parts {
		length += len(p)
	}
	data = binary.AppendUvarint(append(data, kind), uint64(length))
	for _, p := range parts {
		data = append(data, p...)
	}
	return data
}

func (b *pieceBuffer) slot(g *Guard) uint64 {
	for i, known := range b.slots {
		if known == g {
			return uint64(i)
		}
	}
	b.slots = append(b.slots, g)
	var token [8]byte
	kind := byte(kindFile)
	if g.transient {
		kind = kindTransientFile
	}
	b.add(kind, le.AppendUint64(token[:0], g.token), []byte(g.name))
	return uint64(len(b.slots) - 1)
}

func (b *pieceBuffer) addImage(g *Guard, image Image) {
	if len(image.Order) > 0 {
		b.addWhole(kindOrdered, g, image)
		return
	}
	var room [2 * binary.MaxVarintLen64]byte
	head := binary.AppendUvarint(binary.AppendUvarint(room[:0], b.slot(g)), uint64(len(image.Key)))
	b.add(byte(image.Op), head, image.Key, image.Record)
}

func (b *pieceBuffer) addWhole(kind byte, g *Guard, image Image) {
	slot := b.slot(g)
	b.whole = appendWhole(b.whole[:0], slot, image)
	b.add(kind, b.whole)
}

func appendWhole(b []byte, slot uint64, image Image) []byte {
	b = binary.AppendUvarint(append(b, byte(image.Op)), slot)
	b = append(binary.AppendUvarint(b, uint64(len(image.Key))), image.Key...)
	b = append(binary.AppendUvarint(b, uint64(len(image.Order))), image.Order...)
	return append(b, image.Record...)
}

func (b *pieceBuffer) addHistory(g *Guard) {
	var room [binary.MaxVarintLen64 + 9]byte
	body := append(le.AppendUint64(binary.AppendUvarint(room[:0], b.slot(g)), uint64(g.lineage.Time)), 0)
	if g.branched {
		body[len(body)-1] = 1
	}
	b.add(kindHistory, body)
}

func (b *pieceBuffer) addAdvance(g *Guard, to, base Version) {
	var room [48]byte
	body := appendVersion(binary.AppendUvarint(room[:0], b.slot(g)), to)
	if to.Commits == 1 {
		body = appendVersion(body, base)
	}
	b.add(kindAdvance, body)
}

func appendVersion(b []byte, v Version) []byte {
	return binary.AppendUvarint(le.AppendUint64(b, v.Run), v.Commits)
}

// A piece is one that has been read. Its slices last until the next is read.
type piece struct {
	mark
	at           position
	fru          Seq
	index        uint32
	commits      bool
	raw, records []byte // with and without its header
}

// stamp fills in the header of an encoded piece.
func (p piece) stamp(b []byte) {
	le.PutUint32(b, uint32(len(b)))
	b[4], b[5] = formatVersion, 0
	if p.commits {
		b[5] = flagCommit
	}
	le.PutUint32(b[6:], p.index)
	le.PutUint64(b[10:], uint64(p.Seq))
	le.PutUint64(b[18:], uint64(p.Time))
	le.PutUint64(b[26:], uint64(p.fru))
}

var errUndecodable = fmt.Errorf("%w: a record cannot be decoded", disk.ErrDamaged)

func cutPiece(frame []byte) (p piece, rest []byte, err error) {
	if len(frame) < pieceHeader {
		return p, nil, errUndecodable
	}
	length := int64(le.Uint32(frame))
	if frame[4] > formatVersion {
		return p, nil, newerFormat("the After Journal", int(frame[4]))
	}
	if length < pieceHeader || length > int64(len(frame)) {
		return p, nil, errUndecodable
	}
	return piece{
		mark:    mark{Seq(le.Uint64(frame[10:])), Stamp(le.Uint64(frame[18:]))},
		fru:     Seq(le.Uint64(frame[26:])),
		index:   le.Uint32(frame[6:]),
		commits: frame[5]&flagCommit != 0,
		raw:     frame[:length],
		records: frame[pieceHeader:length],
	}, frame[length:], nil
}

// A fileRef is a file as a piece names it.
type fileRef struct {
	token     uint64
	name      string
	transient bool
}

// A recordVisitor has a function for each kind of record that it wants.
type recordVisitor struct {
	file       func(fileRef)
	image      func(slot int, image Image) error
	advance    func(f fileRef, to, base Version)
	entry      func(entry)
	checkpoint func(checkpoint)
	userRecord func(tds, user, record []byte)
	undo       func(f fileRef, image Image) error
	history    func(f fileRef, base Stamp, branched bool)
	// names, if set, outlasts the piece. It saves a long pass an allocation for each file of each.
	names fileNames
}

type fileNames map[string]string

func (names fileNames) of(b []byte) string {
	name, known := names[string(b)]
	if !known {
		if name = string(b); names != nil {
			names[name] = name
		}
	}
	return name
}

func (p piece) visit(v recordVisitor) error {
	files := make([]fileRef, 0, 16)
	var unit []byte
	for all := (decoder{b: p.records}); len(all.b) > 0; {
		kind := all.bytes(1)
		d := decoder{b: all.bytes(all.uvarint())}
		if all.bad {
			return errUndecodable
		}
		switch k := kind[0]; k {
		case kindFile, kindTransientFile:
			files = append(files, fileRef{token: d.u64(), name: v.names.of(d.b), transient: k == kindTransientFile})
			if v.file != nil {
				v.file(files[len(files)-1])
			}
		case byte(Put), byte(Rewrite), byte(Delete):
			if v.image == nil {
				continue
			}
			slot, key := d.slot(files), d.bytes(d.uvarint())
			if !d.bad {
				if err := v.image(slot, Image{Op: Op(k), Key: key, Record: d.b}); err != nil {
					return err
				}
			}
		case kindOrdered, kindUndo:
			var err error
			switch slot, image := d.whole(); {
			case d.bad || slot >= uint64(len(files)):
				d.bad = true
			case k == kindOrdered && v.image != nil:
				err = v.image(int(slot), image)
			case k == kindUndo && v.undo != nil:
				err = v.undo(files[slot], image)
			}
			if err != nil {
				return err
			}
		case kindHistory:
			if slot, base, branched := d.slot(files), Stamp(d.u64()), d.uvarint(); !d.bad && v.history != nil {
				v.history(files[slot], base, branched == 1)
			}
		case kindAdvance:
			slot, to := d.slot(files), d.version()
			base := Version{to.Run, to.Commits - 1}
			if to.Commits == 1 {
				base = d.version()
			}
			if !d.bad && v.advance != nil {
				v.advance(files[slot], to, base)
			}
		case kindEntry:
			var e entry
			if d.bad = json.Unmarshal(d.b, &e) != nil; !d.bad && v.entry != nil {
				v.entry(e)
			}
		case kindUnit:
			unit = d.b
		case kindCheckpoint:
			if serial := d.uvarint(); !d.bad && v.checkpoint != nil {
				v.checkpoint(checkpoint{UnitID(unit), serial, append([]byte{}, d.b...)})
			}
		case kindUserRecord:
			if tds, user := d.bytes(d.uvarint()), d.bytes(d.uvarint()); !d.bad && v.userRecord != nil {
				v.userRecord(tds, user, d.b)
			}
		default:
			if k < firstOptionalKind {
				return fmt.Errorf("the After Journal was %w: it has a record of kind %d", disk.ErrVersion, k)
			}
		}
		if d.bad {
			return errUndecodable
		}
	}
	return nil
}

// A decoder takes fields off the front of b, and remembers if it ran out.
type decoder struct {
	b   []byte
	bad bool
}

func (d *decoder) bytes(n uint64) []byte {
	if n > uint64(len(d.b)) {
		d.bad = true
		return nil
	}
	field := d.b[:n:n]
	d.b = d.b[n:]
	return field
}

func (d *decoder) u64() uint64 {
	if b := d.bytes(8); b != nil {
		return le.Uint64(b)
	}
	return 0
}

func (d *decoder) uvarint() uint64 {
	v, n := binary.Uvarint(d.b)
	if n <= 0 {
		d.bad = true
		return 0
	}
	d.b = d.b[n:]
	return v
}

func (d *decoder) version() Version { return Version{Run: d.u64(), Commits: d.uvarint()} }

// whole reads what appendWhole wrote.
func (d *decoder) whole() (slot uint64, image Image) {
	op := d.uvarint()
	image.Op, slot = Op(op), d.uvarint()
	image.Key = d.bytes(d.uvarint())
	image.Order = d.bytes(d.uvarint())
	image.Record, d.bad = d.b, d.bad || op < uint64(Put) || op > uint64(Delete)
	return slot, image
}

func (d *decoder) slot(files []fileRef) int {
	n := d.uvarint()
	d.bad = d.bad || n >= uint64(len(files))
	return int(n)
}
