package ufas

import (
	"errors"
	"io"

	"dps7/disk"
	"dps7/jas"
	"dps7/machine/rc"
)

// Salvage closes an unstable sequential file after its last sound CI, and
// returns how many records it then has. It vouches for the structure only.
func (s *Store) Salvage(volume disk.Name, name string) (records int64, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f, err := s.loadClosed(volume, name)
	if err != nil {
		return 0, err
	}
	defer f.unload()
	if f.label.Token == 0 {
		return f.header.records, nil // it has been salvaged or replaced since
	}
	if f.attrs.Organization != Sequential {
		return 0, rc.FuncNav.Errorf("only sequential files can be salvaged in place, and %s is %s", name, f.attrs.Organization)
	}
	var found header
	for c := make(ci, f.attrs.CISize); int64(found.cis) < f.blocks.Blocks(); found.cis++ {
		err := f.blocks.ReadBlocks(int64(found.cis), c)
		if err != nil && !errors.Is(err, disk.ErrDamaged) {
			return 0, err
		}
		old := found.cis < f.header.cis
		if err != nil || !f.sound(c) || c.link() != uint64(found.records)+1 || !old && c.token() != uint32(f.label.Token) {
			if old {
				return 0, f.damage(found.cis, "it was torn, and records follow it")
			}
			break
		}
		found.records += int64(c.count())
	}
	lineage := s.jas.Unjournaled(name)
	lineage.Writer = f.label.Lineage.Writer
	// A first load of which nothing is left must not pass for an empty file.
	lineage.Unfilled = f.label.Lineage.Unfilled && found.records == 0
	return found.records, f.SetLabel(jas.Label{Header: found.encode(), Lineage: lineage})
}

// loadClosed loads a file that nobody has open. The caller holds s.mu.
func (s *Store) loadClosed(volume disk.Name, name string) (*File, error) {
	if s.open[place{volume, name}] != nil {
		return nil, rc.Busy.Errorf("%s on %s is open", name, volume)
	}
	return s.loadOwn(volume, name)
}

// loadOwn refuses a file that the other member has yet to recover.
func (s *Store) loadOwn(volume disk.Name, name string) (*File, error) {
	f, err := s.load(volume, name)
	if err != nil {
		return nil, err
	}
	if err := s.jas.CheckOwn(volume, name, f.label, f.attrs.Library != ""); err != nil {
		f.unload()
		return nil, err
	}
	return f, nil
}

// Discard empties an unstable file, for OpenToFill.
func (s *Store) Discard(volume disk.Name, name string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	f, err := s.loadClosed(volume, name)
	if err != nil {
		return err
	}
	defer f.unload()
	if err := f.SetLabel(unfilled); err != nil {
		return err
	}
	_, err = s.jas.Recover(volume, name) // drops its control entry, if it has one
	return err
}

// Remains reads what is left of an unstable file, CI by CI, without trusting
// any index. A record may be missing or out of date, or come twice.
type Remains struct {
	file   *File
	ci     ci
	number int64
	at     int64
	// Skipped counts the CIs that should have held records but are unreadable.
	Skipped int64
}

// OpenRemains opens an unstable file.
func (s *Store) OpenRemains(volume disk.Name, name string) (*Remains, error) {
	f, err := s.loadOwn(volume, name)
	if err != nil {
		return nil, err
	}
	r := &Remains{file: f, ci: make(ci, f.attrs.CISize), number: -1}
	return r, nil
}

// Attributes describes the file.
func (r *Remains) Attributes() Attributes { return r.file.attrs }

// Close closes the file.
func (r *Remains) Close() { r.file.unload() }

// Next returns a record, with its number if the file is relative, or io.EOF.
func (r *Remains) Next() (number int64, record []byte, err error) {
	f := r.file
	for {
		switch k := r.ci.kind(); {
		case k == kindRelative && r.at < f.slotsPerCI():
			record, present := slotRecord(f.slot(r.ci, r.at))
			if r.at++; present {
				return r.number*f.slotsPerCI() + r.at, record, nil
			}
		case (k == kindSequential || k == kindLeaf && r.ci.tree() == 0) && r.at < int64(r.ci.count()):
			cell := r.ci.cell(int(r.at))
			r.at++
			return 0, cell[:len(cell)-f.attrs.stamps()], nil
		default:
			if err := r.advance(); err != nil {
				return 0, nil, err
			}
		}
	}
}

// advance loads the next CI that is part of the file: one that its label counts,
// or one that was written since.
func (r *Remains) advance() error {
	f := r.file
	for r.number++; r.number < f.blocks.Blocks(); r.number++ {
		err := f.blocks.ReadBlocks(r.number, r.ci)
		if err != nil && !errors.Is(err, disk.ErrDamaged) {
			return err
		}
		old, sound := r.number < int64(f.header.cis), err == nil && f.sound(r.ci)
		if sound && (old || r.ci.token() == uint32(f.label.Token)) {
			r.at = 0
			return nil
		}
		if old {
			r.Skipped++
		}
	}
	clear(r.ci)
	return io.EOF
}
