package jas

import (
	"errors"
	"sync"

	"dps7/disk"
	"dps7/machine"
)

// A position is a place in the After Journal at or before the pieces that
// follow Seq.
type position struct {
	Seq     Seq    `json:"seq"`
	Ordinal uint32 `json:"ordinal,omitempty"`
	Block   int64  `json:"block,omitempty"`
}

// A group is the pieces that share one forced write.
type group struct {
	data        []byte
	first, last mark
	commits     int64
	done        bool
	err         error
}

// afterJournal writes the After Journal. Whoever waits for a group while no
// write is under way writes it, and the pieces that arrive meanwhile form the
// next group. A frame is written only once the one before it is durable, so a
// bad frame with a good one after it is damage, not a torn tail. Until the next
// frame comes, a marker stands in for it.
//
// Pieces are appended with the latch held. The latch is taken before mu.
type afterJournal struct {
	n *Journal

	mu      sync.Mutex
	changed sync.Cond
	seq     Seq // the last one given out
	durable Seq
	filling *group
	writing *group
	spare   []byte
	current *openJournal
	owed    *piece // of a joint commit
	lost    error  // a group could not be written, and the guards have yet to hear
	bytes   int64  // appended since the start
	commits int64
	pieces  int64
	frames  int64

	exhausted bool // the operator has been told that no file is left
}

// An openJournal is the file that is being written.
type openJournal struct {
	journalFile
	disk     *machine.Disk
	blocks   *disk.File
	limit    int64
	reserved int64
}

func newAfterJournal(n *Journal) *afterJournal {
	a := &afterJournal{n: n}
	a.changed.L = &a.mu
	return a
}

// append gives an encoded piece its place. If there is no room, it fails and
// the journal is as it was.
func (a *afterJournal) append(data []byte, p piece) (piece, *group, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if err := a.makeRoom(len(data)); err != nil {
		return p, nil, err
	}
	p = a.number(data, p, a.n.j.now())
	if a.filling == nil {
		a.filling = &group{data: a.spare[:0], first: p.mark}
		a.spare = nil
	}
	g := a.filling
	g.data, g.last = append(g.data, data...), p.mark
	if a.count(p); p.commits {
		g.commits++
	}
	return p, g, nil
}

// number fills in the header of the next piece.
func (a *afterJournal) number(data []byte, p piece, now Stamp) piece {
	a.seq++
	p.mark, p.at, p.raw = mark{a.seq, now}, a.position(), data
	if p.index == 0 {
		p.fru = p.Seq
	}
	p.records = data[pieceHeader:]
	p.stamp(data)
	return p
}

func (a *afterJournal) count(p piece) {
	a.bytes += int64(len(p.raw))
	if a.pieces++; p.commits {
		a.commits++
	}
}

// raise sees that no number up to seq is given out.
func (a *afterJournal) raise(seq Seq) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if seq > a.seq {
		a.seq, a.durable = seq, seq
	}
}

func (a *afterJournal) position() position {
	return position{a.durable, a.current.Ordinal, a.current.End}
}

// makeRoom sees that the current file can take so many more bytes.
func (a *afterJournal) makeRoom(length int) error {
	if err := a.pay(); err != nil {
		return err
	}
	return a.findRoom(length)
}

func (a *afterJournal) findRoom(length int) error {
	for {
		if a.lost != nil {
			return a.lost
		}
		if a.current == nil {
			if err := a.open(length); err != nil {
				return err
			}
		}
		c := a.current
		end, waiting := c.End, length
		if a.writing != nil {
			end += c.blocks.FrameBlocks(len(a.writing.data))
		}
		if a.filling != nil {
			waiting += len(a.filling.data)
		}
		end += c.blocks.FrameBlocks(waiting)
		reason := reasonFull
		if a.predated(c.journalFile) {
			reason = reasonPredating
		} else if end+markerBlocks <= c.limit || end == c.blocks.FrameBlocks(length) {
			// An empty file takes a piece of any size.
			if err := c.reserve(end + markerBlocks); !errors.Is(err, disk.ErrFull) || a.n.dir.otherVolume(c.Volume) == "" {
				return err
			}
		}
		if g := a.newest(); g != nil {
			_ = a.waitLocked(g) // a failure shows in a.lost
		} else if err := a.close(reason); err != nil {
			return err
		}
	}
}

func (a *afterJournal) newest() *group {
	if a.filling != nil {
		return a.filling
	}
	return a.writing
}

// tail returns the last group that is not yet durable, if there is one, and
// whether the guards have yet to hear of one that failed.
func (a *afterJournal) tail() (g *group, lost bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.newest(), a.lost != nil
}

// wait returns when a group is durable, or is known never to count.
func (a *afterJournal) wait(g *group) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.waitLocked(g)
}

func (a *afterJournal) waitLocked(g *group) error {
	for !g.done {
		if a.writing != nil {
			a.changed.Wait()
			continue
		}
		a.writing, a.filling = g, nil
		g.err = a.write(g)
		if g.err != nil {
			// The next group may have read what this one wrote.
			a.lost = g.err
			if next := a.filling; next != nil {
				next.done, next.err, a.filling = true, g.err, nil
			}
		}
		g.done, a.spare, g.data, a.writing = true, g.data, nil, nil
		a.changed.Broadcast()
	}
	return g.err
}

// write forces a group out, moving to the next file when one fails.
func (a *afterJournal) write(g *group) error {
	for {
		c := a.current
		at, tag, formatted := c.End, c.Tag, c.Formatted
		a.mu.Unlock()
		next, formatted, err := c.force(at, tag, formatted, g.data)
		if err == nil {
			writeMarker(c.blocks, next, tag, g.last)
		}
		a.mu.Lock()
		if err == nil {
			if c.End == 0 {
				c.First = g.first
			}
			c.LastFrame, c.End, c.Last, c.Formatted = at, next, g.last, formatted
			c.Counts.addWrite(len(g.data), g.commits, a.n.dir.state().Parameters)
			a.durable = max(a.durable, g.last.Seq)
			a.frames++
			return nil
		}
		a.n.notify(Event{Kind: JournalFailed, File: c.Name, Volume: c.Volume, Err: err})
		// Closing the file at its last good frame disowns this one, which may
		// or may not have reached the disk.
		if a.close(reasonIOError) != nil {
			return a.n.j.halt(err)
		}
		if a.open(len(g.data)) != nil {
			return err
		}
	}
}

const (
	formatAhead = 1 << 20
	smallFrame  = 64 << 10
)

// force writes and syncs one frame. Small frames are given blocks that have
// been written before, since the host syncs an overwrite faster than an append.
func (c *openJournal) force(at int64, tag uint64, formatted int64, data []byte) (next, _ int64, err error) {
	f := c.blocks
	next = at + f.FrameBlocks(len(data))
	if err := f.Grow(next+markerBlocks, 0); err != nil {
		return 0, 0, err
	}
	if ahead := min(f.Blocks()-next, next+64, int64(formatAhead/f.BlockSize())); next > formatted && len(data) < smallFrame && ahead > 0 {
		if f.WriteBlocks(next, make([]byte, ahead*int64(f.BlockSize()))) == nil {
			formatted = next + ahead
		}
	}
	if _, err := f.WriteFrame(at, tag, data); err != nil {
		return 0, 0, err
	}
	return next, max(formatted, next), c.disk.Sync()
}

// reserve gets volume and host space for the blocks before end, so that a full
// disk stops an FRU before it has committed in memory.
func (c *openJournal) reserve(end int64) error {
	if end <= c.reserved {
		return nil
	}
	f := c.blocks
	if err := f.Grow(end, min(f.Blocks(), c.limit-f.Blocks())); err != nil {
		return err
	}
	end = min(f.Blocks(), end+min(end+64, int64(formatAhead/f.BlockSize())))
	if err := f.Reserve(c.reserved, end-c.reserved); err != nil {
		return err
	}
	c.reserved = end
	return nil
}

// start returns the position of whatever is appended next.
func (a *afterJournal) start() (position, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if err := a.makeRoom(0); err != nil {
		return position{}, err
	}
	return a.position(), nil
}

// here is the position of whatever is appended next, with no file needed.
func (a *afterJournal) here() position {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.current == nil {
		return position{Seq: a.durable}
	}
	return a.position()
}

// record updates the directory, and with it the end of the current file, which
// it lets go of if asked. The revision may take the next sequence number.
func (a *afterJournal) record(release bool, revise func(next Seq) revision) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	r := revise(a.seq + 1)
	a.seq = max(a.seq, r.seq)
	r.seq = a.seq
	c := a.current
	release = release && c != nil && a.newest() == nil
	if c != nil {
		f := c.journalFile
		f.Open = !release
		r.journals = append(r.journals, f)
	}
	if err := a.n.update(r); err != nil {
		return err
	}
	if a.newest() == nil && a.lost == nil {
		a.durable = a.seq
	}
	if release {
		a.letGo()
	}
	return nil
}
