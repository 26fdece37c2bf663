package step

import (
	"errors"

	"dps7/disk"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/ufas"
)

// ReadSnapshot returns what a disk file has committed now, in a work file that
// goes when the step ends. It takes no lock, and holds the file only while it is
// copied. Behind is as for jas.Guard.
func (s *Step) ReadSnapshot(p Place, toRecord bool) (snapshot *ufas.Snapshot, behind bool, err error) {
	if err := s.Need(rights.Read, p); err != nil {
		return nil, false, err
	}
	if err := s.checkLink(p, false); err != nil {
		return nil, false, err
	}
	volume, err := s.MountAll(p)
	if err != nil {
		return nil, false, err
	}
	f, err := s.Store.Open(p.Volume(), p.Label)
	if errors.Is(err, disk.ErrNoFile) && p.Found {
		return nil, false, NotOnVolume(p.Name, volume)
	} else if err != nil {
		return nil, false, err
	}
	defer f.Close()
	if err := s.checkContents(p, f); err != nil {
		return nil, false, err
	}
	behind = f.Guard().Behind()
	snapshot, err = f.Snapshot(s.ctx, s.System, s.WorkName(), toRecord)
	if err == nil {
		cis, _, _ := snapshot.Extent()
		s.CountIO(p.Volume(), cis)
		s.closers = append(s.closers, snapshot.Close)
	}
	return snapshot, behind, err
}
