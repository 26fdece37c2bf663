package jas

import (
	"slices"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
)

// A TDS has a Before Journal of its own: a primary file on each of up to four disks.
// Each FRU's log is in one of them, and the base logs of its files are in the first.
// A log that finds no room there goes on in extensions. The control table lists the
// primary files as it does extensions, so that they too go once no recovery needs them.

// MaxSessionMedia is how many disks a TDS's Before Journal can be on.
const MaxSessionMedia = 4

// A SessionRecord is what the control table keeps of a TDS's last session. It outlives
// the TDS's own files, and so can tell old copies of them.
type SessionRecord struct {
	Number int         `json:"number"`
	Media  []disk.Name `json:"media,omitempty"`
	// Bytes is the size of primary file that would have needed no extension. It is
	// zero if there has been none.
	Bytes int64 `json:"bytes,omitempty"`
}

func sessionKey(tds string) string { return "tds/" + tds }

// LastSession returns the record of a TDS, which is zero if it has never run.
func (j *JAS) LastSession(tds string) (SessionRecord, error) {
	j.latch.Lock()
	defer j.latch.Unlock()
	r, _, err := disk.Row[SessionRecord](j.control.table, sessionKey(tds))
	return r, err
}

// A Session is one run of a TDS. It ends when the unit that began it is closed.
type Session struct {
	unit *Unit
	tds  string
	// journal has its user journal, if it has one, from before its units run until after.
	journal *Journal

	// The latch covers the rest.
	record    SessionRecord
	primaries []*primary
	next      int
	refusers  []disk.Name // of an extension
	stats     SessionStats
	failure   error // of the After Journal
	ended     bool
}

// SessionStats counts a TDS's use of its Before Journal.
type SessionStats struct {
	Blocks int64 // the most that were in use at once
	// Extensions were made, and Refusals could not be.
	Extensions, Refusals int64
}

type primary struct {
	extension
	disk     *machine.Disk
	file     *disk.File
	reserved int64 // blocks
}

// BeginSession makes the unit, and those that are forked from it, those of a TDS.
// It comes before their first update.
func (u *Unit) BeginSession(tds string) *Session {
	u.j.latch.Lock()
	defer u.j.latch.Unlock()
	u.session = &Session{unit: u, tds: tds}
	u.j.before.sessions = append(u.j.before.sessions, u.session)
	return u.session
}

// PrimaryBytes is the size of a TDS's primary file for so many commitment units.
func (j *JAS) PrimaryBytes(units int) int64 {
	size := max(int(j.beforeBlockSize.Load()), 512)
	return int64(units) * beforeSizes[size].mostPerStep * int64(size)
}

// AddPrimary allocates a primary file, of which it writes nothing, and returns its blocks.
func (s *Session) AddPrimary(volume disk.Name, bytes int64) (blocks int64, err error) {
	j := s.unit.j
	j.latch.Lock()
	defer j.latch.Unlock()
	p := &primary{}
	if p.disk, err = j.config.Machine.MountDisk(volume); err != nil {
		return 0, err
	}
	size, _ := j.extensionSize(p.disk)
	if p.extension, p.file, err = j.allocateExtension(p.disk, size, (bytes+int64(size)-1)/int64(size)); err != nil {
		p.disk.Release()
		return 0, err
	}
	p.disk.Keep()
	s.primaries = append(s.primaries, p)
	return p.file.Blocks(), nil
}

// Record stores the session's number and media, once its start has committed. Bytes is
// what it keeps of the last record.
func (s *Session) Record(number int, bytes int64) error {
	s.unit.j.latch.Lock()
	defer s.unit.j.latch.Unlock()
	s.record = SessionRecord{number, s.media(nil), max(bytes, s.record.Bytes)}
	return s.store()
}

func (s *Session) store() error {
	return s.unit.j.control.update(amendment{other: []disk.Change{disk.Put(sessionKey(s.tds), s.record)}})
}

// Stats returns the counts so far.
func (s *Session) Stats() SessionStats {
	s.unit.j.latch.Lock()
	defer s.unit.j.latch.Unlock()
	return s.stats
}

// journalFailed returns an error of the After Journal, after which no unit of a TDS
// commits. A journal that is only full stops none: the operator can make room meanwhile.
func (u *Unit) journalFailed(err error) error {
	if code := rc.Of(err); u.session != nil && code != rc.AbortPg && code != rc.SpaceNav {
		u.session.failure = err
	}
	return err
}

// media lists the disks of the primary files, with that of first before the others.
func (s *Session) media(first *primary) (volumes []disk.Name) {
	for _, p := range s.primaries {
		if p == first {
			volumes = slices.Insert(volumes, 0, p.Volume)
		} else {
			volumes = append(volumes, p.Volume)
		}
	}
	return volumes
}

// placeInPrimary finds room for the log's buffer in the primary file of its subfile.
func (w logWriter) placeInPrimary() (*disk.File, span, bool) {
	s, f := w.unit.session, w.subfile
	sound := func(p *primary) bool { return p.disk.Err() == nil && !slices.Contains(f.faulty, p.disk.Volume) }
	if !slices.Contains(s.primaries, f.primary) || !sound(f.primary) {
		choice := slices.DeleteFunc(slices.Clone(s.primaries), func(p *primary) bool { return !sound(p) })
		if len(choice) == 0 {
			return nil, span{}, false
		}
		if f.primary = choice[0]; w.log != &w.g.base {
			f.primary, s.next = choice[s.next%len(choice)], s.next+1
		}
	}
	p := f.primary
	first, _, found := w.gapIn(p.file, p.holds, p.file.FrameBlocks(len(w.log.buffer)))
	return p.file, span{Extension: &p.extension, First: first}, found
}

func (p *primary) holds(s span) bool { return s.Extension != nil && *s.Extension == p.extension }

// measure follows each write of a log. The record grows by halves, so that it is seldom stored.
func (s *Session) measure(written *subfile) {
	var all, beside int64
	for log := range s.unit.j.before.logs {
		if log.session == s {
			if all += log.blocks; log.subfile.primary == written.primary {
				beside += log.blocks
			}
		}
	}
	s.stats.Blocks = max(s.stats.Blocks, all)
	if p := written.primary; p != nil && written.current != nil && beside > p.file.Blocks() {
		if bytes := beside * int64(p.file.BlockSize()); bytes > s.record.Bytes {
			if s.record.Bytes = bytes + bytes/2; s.record.Number != 0 {
				_ = s.store() // the next session then needs extensions too
			}
		}
	}
}

// refused counts an extension that a disk could not take, and reports whether it is its first.
func (s *Session) refused(volume disk.Name) (first bool) {
	s.stats.Refusals++
	if first = !slices.Contains(s.refusers, volume); first {
		s.refusers = append(s.refusers, volume)
	}
	return first
}

// sessionUnit returns a unit of the first TDS that is updating the file, or nil.
func (g *Guard) sessionUnit() *Unit {
	if i := slices.IndexFunc(g.uses, func(u *Use) bool { return u.unit.session != nil }); i >= 0 {
		return g.uses[i].unit
	}
	return nil
}

// end frees the primary files. Another step may still be updating a file whose base
// log is in one, so that file is given a restart point.
func (s *Session) end() {
	j := s.unit.j
	for _, g := range j.activeGuards() {
		if s.holds(&g.base) {
			_ = g.restartPoint() // else the primary file stays until it has one
		}
	}
	s.closeUserJournal()
	s.ended = true
	j.before.retire()
}

func (s *Session) holds(log *imageLog) bool {
	return slices.ContainsFunc(s.primaries, func(p *primary) bool { return slices.ContainsFunc(log.spans, p.holds) })
}

// retire lets go of the sessions that have ended, and in whose files no log is being written.
func (b *beforeJournal) retire() {
	var freed []*primary
	b.sessions = slices.DeleteFunc(b.sessions, func(s *Session) bool {
		if !s.ended {
			return false
		}
		for log := range b.logs {
			if s.holds(log) {
				return false
			}
		}
		freed = append(freed, s.primaries...)
		return true
	})
	if len(freed) > 0 {
		b.sweep()
	}
	for _, p := range freed {
		p.disk.Release()
	}
}

// Consolidate is the dynamic rollforward of a TDS whose buffers have outlived it. It
// writes the committed CIs to their files, and reports each that lacked some. One that
// cannot take them waits for Close and Recover. No FRU may be under way.
func (s *Session) Consolidate() (report []Recovery) {
	j := s.unit.j
	j.latch.Lock()
	defer j.latch.Unlock()
	for _, use := range s.unit.uses {
		g := use.guard
		if images := g.unwritten; images > 0 && g.restartPoint() == nil {
			r := j.control.entries[g.token].recovery(false)
			r.Records = images
			report = append(report, r)
		}
	}
	return report
}

// Flushed says that the volume has been given all the committed CIs. The caller holds the latch.
func (g *Guard) Flushed() { g.unwritten = 0 }
