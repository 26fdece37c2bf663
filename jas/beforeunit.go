package jas

import (
	"slices"

	"dps7/disk"
	"dps7/machine/rc"
)

// Enter asks for one of the BJSIMU entries of the Before Journal, which are given
// in order of asking. The channel is closed when the unit has one, until its Close.
func (u *Unit) Enter() <-chan struct{} {
	u.j.latch.Lock()
	defer u.j.latch.Unlock()
	if b := u.j.before; u.entry == nil {
		u.entry, b.entered = make(chan struct{}), append(b.entered, u)
		b.admit()
	}
	return u.entry
}

func (b *beforeJournal) admit() {
	for i, u := range b.entered {
		if limit := b.j.config.BeforeSteps; !u.admitted && (i < limit || limit == 0) {
			u.admitted = true
			close(u.entry)
		}
	}
}

func (u *Unit) leave() {
	b := u.j.before
	b.entered = slices.DeleteFunc(b.entered, func(other *Unit) bool { return other == u })
	u.entry, u.admitted = nil, false
	b.admit()
}

// ShortageKind says why an FRU's Before images cannot be kept.
type ShortageKind int

const (
	NoRoom      ShortageKind = iota // it needs a volume for an extension
	Exhausted                       // it has filled all the extensions that it can have
	WriteFailed                     // there was an I/O error
)

// A Shortage is the error of a write of CIs, or of a Commit, that a unit with Ask
// may yet make. Nothing has been overwritten, and the FRU is still under way.
type Shortage struct {
	Kind ShortageKind
	// Tried is the volumes that can take no more of this FRU's images.
	Tried []disk.Name
	Err   error

	unit *Unit
}

func (s *Shortage) Error() string { return s.Err.Error() }
func (s *Shortage) Unwrap() error { return s.Err }

// Resolve has the unit decide, and returns nil if what failed is to be tried again.
// Only the unit's own goroutine calls it, without the latch.
func (s *Shortage) Resolve() error { return s.unit.Ask(s) }

// Stalled reports whether the use's last write of CIs met a Shortage. Until its
// unit has resolved that, no other should try again. The caller holds the latch.
func (u *Use) Stalled() bool { return u.stalled }

// Bypass has the unit's images go to extensions from the first, and not to SYS.JRNAL.
func (u *Unit) Bypass() {
	u.j.latch.Lock()
	defer u.j.latch.Unlock()
	u.direct = true
}

// ExtendOn adds a volume to those that take the unit's extensions, in this FRU and the later ones.
func (u *Unit) ExtendOn(volume disk.Name) {
	u.j.latch.Lock()
	defer u.j.latch.Unlock()
	if !slices.Contains(u.media, volume) {
		u.media = append(u.media, volume)
	}
	u.subfile.tried = slices.DeleteFunc(u.subfile.tried, func(tried disk.Name) bool { return tried == volume })
	for _, use := range u.uses {
		use.stalled = false
	}
}

// Waive has the rest of the FRU go on with no Before images. Its files are as if
// they had no protection: a rollback keeps their changes, and a crash leaves them
// unstable. The restart data, if any, replaces that of the last commit first.
func (u *Unit) Waive(restart []byte) error {
	j := u.j
	j.latch.Lock()
	defer j.latch.Unlock()
	for _, use := range u.uses {
		if use.protection.Redoes() || len(use.guard.uses) > 1 {
			return rc.Conflict.Errorf("%s cannot do without the Before Journal", use.guard.name)
		}
	}
	if err := u.broken(); err != nil {
		return err
	}
	if restart != nil {
		cp := checkpoint{u.id, j.control.checkpoints[u.id].Serial + 1, slices.Clone(restart)}
		if err := j.control.update(amendment{checkpoints: []checkpoint{cp}}); err != nil {
			return err
		}
	}
	u.waived = true
	for _, use := range u.uses {
		if err := use.waive(); err != nil {
			return err
		}
	}
	return nil
}

// waive leaves the use protected if it fails. Its label may then name a writer, which is harmless.
func (u *Use) waive() (err error) {
	if !u.undoes() {
		return nil
	}
	u.waived, u.stalled = true, false
	if !u.touched {
		return nil
	}
	defer func() { u.waived = err == nil }()
	g := u.guard
	if _, err := g.nextUnjournaled(u); err != nil {
		return err
	}
	label := g.file.Label()
	label.Lineage.Writer = u.writer()
	if err := g.file.SetLabel(label); err != nil {
		return err
	}
	return g.enter(u)
}
