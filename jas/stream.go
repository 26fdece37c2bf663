package jas

import (
	"encoding/binary"
	"slices"

	"dps7/disk"
)

// A stream is what one unit's FRU writes to one After Journal.
type stream struct {
	unit    *Unit
	journal *Journal

	buffer pieceBuffer
	limit  int // past which it is written
	fru    Seq // once a piece has been written
	pieces uint32
	// lost is why a piece that has left the buffer is not in the journal.
	lost   error
	commit piece // the FRU's last
}

func (u *Unit) streamTo(n *Journal) *stream {
	if i := slices.IndexFunc(u.streams, func(s *stream) bool { return s.journal == n }); i >= 0 {
		return u.streams[i]
	}
	u.streams = append(u.streams, &stream{unit: u, journal: n, limit: n.pieceLimit()})
	return u.streams[len(u.streams)-1]
}

// pieceLimit keeps an FRU's images from filling memory, and a piece well within any primary file.
func (n *Journal) pieceLimit() int {
	limit := int64(min(1<<20, n.j.config.Machine.BufferBytes()/4))
	for _, f := range slices.Concat(n.dir.files()) {
		limit = min(limit, f.Capacity/4)
	}
	return int(limit)
}

func (s *stream) reset() {
	s.buffer.reset()
	s.fru, s.pieces, s.lost, s.commit = 0, 0, nil, piece{}
}

// spill writes the images so far as a piece that does not commit.
func (s *stream) spill() error {
	p, group, err := s.appendPiece(false)
	if err != nil {
		return err
	}
	for _, use := range s.unit.touched {
		if use.stream == s && use.early == nil && use.images > 0 {
			use.early = &p.at
		}
	}
	return s.secure(group)
}

// secure waits, with the latch held, until the FRU's last piece is durable.
func (s *stream) secure(g *group) error {
	if s.lost = s.journal.after.wait(g); s.lost != nil {
		s.journal.drain()
		return s.unit.journalFailed(s.lost)
	}
	return nil
}

func (s *stream) appendPiece(commits bool) (piece, *group, error) {
	if s.lost != nil {
		return piece{}, nil, s.lost
	}
	p, group, err := s.journal.after.append(s.buffer.data, piece{fru: s.fru, index: s.pieces, commits: commits})
	if err != nil {
		s.journal.drain()
		return p, nil, s.unit.journalFailed(err)
	}
	s.fru, s.pieces = p.fru, s.pieces+1
	s.buffer.reset()
	return p, group, nil
}

// addCommit ends the buffer with the records of a commit, which undo takes off again.
func (s *stream) addCommit(forced []forcedFile, cp *checkpoint) (undo func()) {
	b := &s.buffer
	records, slots := len(b.data), len(b.slots)
	for _, use := range s.unit.touched {
		if g := use.guard; use.stream == s && use.logical() {
			if use.next = (Version{g.run, g.lineage.Version.Commits + 1}); g.run == 0 || !g.journaled {
				use.next = Version{g.j.token(), 1}
			}
			if b.addAdvance(g, use.next, g.lineage.Version); g.history && use.undos == use.images {
				b.addHistory(g)
			}
		}
	}
	for _, f := range forced {
		b.add(kindEntry, disk.Put("", f.entry).Value)
	}
	b.add(kindUnit, []byte(s.unit.id))
	if s == s.unit.recordStream() {
		b.data = append(b.data, s.unit.records...)
	}
	if cp != nil {
		var serial [binary.MaxVarintLen64]byte
		b.add(kindCheckpoint, binary.AppendUvarint(serial[:0], cp.Serial), cp.Data)
	}
	return func() { b.data, b.slots = b.data[:records], b.slots[:slots] }
}
