package ufas

import (
	"context"
	"errors"
	"fmt"

	"dps7/disk"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// A Snapshot is a work file that holds what another had committed at one moment.
type Snapshot struct {
	*File
	Save jas.Save
}

// workMargin is the space that a snapshot leaves on its volume, so that the
// system's own files there can still grow.
const workMargin = 16 << 20

// Snapshot copies the file into a work file of that name, while steps go on
// updating it. The copy owes nothing to the file, which can then be closed.
func (f *File) Snapshot(ctx context.Context, d *machine.Disk, name string, toRecord bool) (_ *Snapshot, err error) {
	cis, _, _ := f.Extent()
	work, err := allocateWork(d.Volume, name, f.attrs.CISize, cis+cis/64+16)
	if err != nil {
		return nil, fmt.Errorf("%s has no room for a work copy of %s: %w; make room, or use FILSAVE", d.Name, f.Name(), err)
	}
	defer func() {
		if err != nil {
			_ = work.Scratch() // else the next restart sweeps it
		}
	}()
	copying, err := f.guard.BeginSnapshot(work, toRecord)
	if err != nil {
		return nil, err
	}
	if err = work.Reserve(0, work.Blocks()); err == nil { // the file may have grown meanwhile
		err = copying.Fill(ctx)
	}
	if copying.End(); err != nil {
		return nil, err
	}
	if err := work.SetLabel(Label{Attributes: f.attrs, State: copying.Label}.Encode()); err != nil {
		return nil, err
	}
	copied, err := f.store.load(d.Name, name)
	if err != nil {
		return nil, err
	}
	return &Snapshot{copied, copying.Save}, nil
}

// allocateWork claims host space too, since a write that fails takes the volume with it.
func allocateWork(v *disk.Volume, name string, size int, cis int64) (*disk.File, error) {
	if free := max(0, v.Free(size)-int64(workMargin/size)); cis > free {
		return nil, rc.SpaceNav.Errorf("it takes %d CIs, and %d can be spared", cis, free)
	}
	work, err := v.Allocate(name, size, cis, nil)
	if err != nil {
		return nil, err
	}
	if err := work.Reserve(0, cis); err != nil {
		return nil, errors.Join(err, work.Scratch())
	}
	return work, nil
}

// Close deletes the work file.
func (s *Snapshot) Close() {
	_ = s.Sections()[0].Scratch() // else the next restart sweeps it
	s.unload()
}
