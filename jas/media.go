package jas

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
)

// HoldsJournal reports whether a disk has primary files of any JAS. It does not
// wait for the latch.
func (j *JAS) HoldsJournal(volume disk.Name) bool {
	return slices.ContainsFunc(j.journals, func(n *Journal) bool { return slices.Contains(n.primaryVolumes(), volume) })
}

// SecondaryOn names the JAS that has a tape among its secondary media, and says
// whether the tape holds an active file. It does not wait for the latch.
func (j *JAS) SecondaryOn(volume disk.Name) (jas Name, active bool) {
	for _, n := range j.journals {
		for _, f := range slices.Concat(n.dir.secondaryFiles()) {
			if slices.Contains(f.Volumes, volume) {
				return n.name, f.Ordinal != 0
			}
		}
	}
	return "", false
}

func (n *Journal) primaryVolumes() (volumes []disk.Name) {
	for _, f := range slices.Concat(n.dir.files()) {
		if !slices.Contains(volumes, f.Volume) {
			volumes = append(volumes, f.Volume)
		}
	}
	return volumes
}

// secondCopy names the medium for the second copy of a secondary file: the
// number that ends the first's name, plus one, in as many digits.
func secondCopy(first disk.Name) (disk.Name, error) {
	stem := strings.TrimRight(string(first), "0123456789")
	digits := string(first)[len(stem):]
	number, _ := strconv.Atoi(digits)
	if number%2 == 0 {
		return "", rc.ArgErr.Errorf("with SECDCOPY the name of a first copy ends in an odd digit, and %s does not", first)
	}
	next := fmt.Sprintf("%0*d", len(digits), number+1)
	return disk.Name(stem + next[len(next)-len(digits):]), nil
}

// ErrMediaInUse is returned when a disk is added to a JAS that has it.
var ErrMediaInUse = errors.New("is already used for journalization")

// A MediaChange adds and removes media. With dual copies, a secondary medium
// stands for both.
type MediaChange struct {
	AddPrimary, RemovePrimary     []disk.Name
	AddSecondary, RemoveSecondary []disk.Name
	Cylinders                     int // on each added disk, if not zero
}

// A MediaReport says what a MediaChange did.
type MediaReport struct {
	Added, Removed []FileStatus
	// Known are secondary media that were there already.
	Known []disk.Name
	// Left says why some removed files are still on their volumes.
	Left []error
}

// ModifyMedia makes the whole change, or none of it.
func (n *Journal) ModifyMedia(c MediaChange) (report MediaReport, err error) {
	err = n.with(func() error {
		if n.transfer != nil && len(c.RemoveSecondary) > 0 {
			return ErrTransferring
		}
		p := n.dir.state().Parameters
		p.Cylinders = cmp.Or(c.Cylinders, p.Cylinders)
		if err := p.check(); err != nil {
			return err
		}
		r, err := n.planMedia(p, c)
		if err != nil {
			return err
		}
		if err := n.allocate(r.journals); err != nil {
			n.scratch(r.journals)
			return err
		}
		removed, err := n.commitMedia(r, c, &report)
		if err != nil {
			if n.disk.Err() == nil {
				n.scratch(r.journals)
			}
			return err
		}
		report.Left = n.scratch(removed)
		return nil
	})
	return report, err
}

// commitMedia keeps the journal from taking a file while it is being removed.
func (n *Journal) commitMedia(r revision, c MediaChange, report *MediaReport) (removed []journalFile, err error) {
	n.after.mu.Lock()
	defer n.after.mu.Unlock()
	if _, err := n.planRemovals(c); err != nil {
		return nil, err
	}
	removed = slices.DeleteFunc(slices.Concat(n.dir.files()), func(f journalFile) bool { return !slices.Contains(c.RemovePrimary, f.Volume) })
	done := MediaReport{Added: n.statuses(r.journals), Removed: n.statuses(removed)}
	for _, f := range r.secondaries {
		done.Added = append(done.Added, n.secondaryStatus(f))
	}
	for _, f := range slices.Concat(n.dir.secondaryFiles()) {
		if slices.Contains(r.removed, f.key()) {
			done.Removed = append(done.Removed, n.secondaryStatus(f))
		} else if slices.Contains(c.AddSecondary, f.Volumes[0]) {
			done.Known = append(done.Known, f.Volumes[0])
		}
	}
	if err := n.update(r); err != nil {
		return nil, err
	}
	*report = done
	return removed, nil
}

func (n *Journal) planMedia(p Parameters, c MediaChange) (r revision, err error) {
	named := slices.Concat(c.AddPrimary, c.RemovePrimary, c.AddSecondary, c.RemoveSecondary)
	for i, volume := range named {
		if err := volume.Check(); err != nil {
			return r, &rc.Error{Code: rc.ArgErr, Cause: err}
		}
		if slices.Contains(named[:i], volume) {
			return r, rc.ArgErr.Errorf("%s is named twice: primary and secondary media are all different", volume)
		}
	}
	if r.removed, err = n.planRemovals(c); err != nil {
		return r, err
	}
	rank := 0
	for _, f := range slices.Concat(n.dir.files()) {
		rank = max(rank, f.Rank)
	}
	for _, volume := range c.AddPrimary {
		capacity, err := n.checkPrimary(p, volume)
		if err != nil {
			return r, err
		}
		for i := range filesPerVolume {
			rank++
			r.journals = append(r.journals, journalFile{Name: n.name.JournalFile(i+1, volume), Volume: volume, Rank: rank, Capacity: capacity})
		}
	}
	r.secondaries, err = n.planSecondaries(p, c.AddSecondary)
	return r, err
}

func (n *Journal) planRemovals(c MediaChange) (keys []string, err error) {
	for _, volume := range c.RemovePrimary {
		if !slices.Contains(n.primaryVolumes(), volume) {
			return nil, rc.EfnUnkn.Errorf("%s is not among the primary media of %s JAS", volume, n.name)
		}
		for _, f := range slices.Concat(n.dir.files()) {
			if f.Volume == volume && f.Ordinal != 0 {
				return nil, rc.Busy.Errorf("%s is an active journal file: TRANSFER or RECYCLE it first", f.Name)
			} else if f.Volume == volume {
				keys = append(keys, journalKey+f.Name)
			}
		}
	}
	files := slices.Concat(n.dir.secondaryFiles())
	for _, volume := range c.RemoveSecondary {
		switch i := slices.IndexFunc(files, func(f secondaryFile) bool { return slices.Contains(f.Volumes, volume) }); {
		case i < 0:
			return nil, rc.EfnUnkn.Errorf("%s is not among the secondary media of %s JAS", volume, n.name)
		case files[i].Ordinal != 0:
			return nil, rc.Busy.Errorf("%s is an active journal file: RECYCLE it first", n.name.JournalFile(1, volume))
		default:
			keys = append(keys, files[i].key())
		}
	}
	return keys, nil
}

// checkPrimary returns the capacity that each file on a new volume will have.
func (n *Journal) checkPrimary(p Parameters, volume disk.Name) (capacity int64, err error) {
	if slices.Contains(n.primaryVolumes(), volume) {
		return 0, rc.DupName.Errorf("%s %w", volume, ErrMediaInUse)
	}
	if jas, _ := n.j.SecondaryOn(volume); jas != "" {
		return 0, rc.DupName.Errorf("%s is a secondary medium of %s JAS", volume, jas)
	}
	d, err := n.mountFor(volume, p.PrimaryClass)
	if err != nil {
		return 0, err
	}
	defer d.Release()
	g := d.Label().Geometry
	if g.Org == disk.VBO && p.BlockSize > g.MaxBlock() {
		return 0, rc.ArgErr.Errorf("BLOCK_SIZE is %d, and a track of %s holds %d bytes", p.BlockSize, volume, g.MaxBlock())
	}
	blocks, free := fileBlocks(g, p.Cylinders), d.Free(g.Sector())
	for i := range filesPerVolume {
		// One that has never been written is what a crash in this command leaves.
		if old, err := d.Open(n.name.JournalFile(i+1, volume)); err == nil && len(old.Label()) > 0 {
			return 0, rc.DupName.Errorf("%s still has the old After Journal file %s: delete it with DELETE_FILE", volume, old.Name())
		} else if err == nil {
			free += old.Blocks()
		}
	}
	if blocks*filesPerVolume > free {
		return 0, fmt.Errorf("%w on %s for %d cylinders of journal files", disk.ErrFull, volume, p.Cylinders)
	}
	return blocks * int64(g.Sector()), nil
}

// fileBlocks is one primary file's share of so many cylinders.
func fileBlocks(g disk.Geometry, cylinders int) int64 {
	return g.BlocksIn(int64(cylinders*g.Tracks/filesPerVolume), g.Sector())
}

func (n *Journal) planSecondaries(p Parameters, volumes []disk.Name) (added []secondaryFile, err error) {
	if len(volumes) > 0 && p.SecondaryClass == "" {
		return nil, rc.ArgErr.Errorf("secondary media need a class: give SECONDARY_DVC to CREATE or MODIFY_PARAMETERS")
	}
	rank := 0
	for _, f := range slices.Concat(n.dir.secondaryFiles()) {
		rank = max(rank, f.Rank)
	}
	for _, first := range volumes {
		f := secondaryFile{Volumes: []disk.Name{first}, Rank: rank + len(added) + 1}
		if p.Dual {
			second, err := secondCopy(first)
			if err != nil {
				return nil, err
			}
			f.Volumes = append(f.Volumes, second)
		}
		if jas, _ := n.j.SecondaryOn(first); jas == n.name {
			continue
		}
		for _, volume := range f.Volumes {
			if jas, _ := n.j.SecondaryOn(volume); jas != "" {
				return nil, rc.DupName.Errorf("%s is a secondary medium of %s JAS", volume, jas)
			}
			if medium, err := n.j.config.Machine.Find(volume); err == nil && medium.Disk || n.j.HoldsJournal(volume) {
				return nil, fmt.Errorf("volume %s %w: it is a disk, and secondary files are on tape or cartridge", volume, machine.ErrWrongKind)
			}
		}
		added = append(added, f)
	}
	return added, nil
}

// allocate gives new primary files all their space.
func (n *Journal) allocate(files []journalFile) error {
	if left := n.scratch(files); left != nil {
		return left[0]
	}
	for _, f := range files {
		d, err := n.j.config.Machine.MountDisk(f.Volume)
		if err != nil {
			return err
		}
		sector := d.Label().Geometry.Sector()
		_, err = d.Allocate(f.Name, sector, f.Capacity/int64(sector), nil)
		if d.Release(); err != nil {
			return err
		}
	}
	return nil
}
