package jas

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
)

// DefaultBeforeSteps is the default of BJSIMU.
const DefaultBeforeSteps = 124

// beforeSizes has the figures for each block size, in blocks.
var beforeSizes = map[int]struct{ leastPerStep, most, mostPerStep, extension int64 }{
	512:  {132, 660_000, 66, 3168},
	4096: {30, 150_000, 15, 720},
}

// BeforeSizes returns the range of sizes that SYS.JRNAL can have, in blocks of a
// size. It reports whether it can have blocks of that size.
func (j *JAS) BeforeSizes(blockSize int) (least, most int64, ok bool) {
	z, ok := beforeSizes[blockSize]
	steps := int64(j.config.BeforeSteps)
	return z.leastPerStep * steps, z.most + z.mostPerStep*steps, ok
}

// A home is one SYS.JRNAL among those that a site has had, so that a log is never
// read from another. Zero is the one that the site was made with.
type home struct {
	Volume disk.Name `json:"volume"`
	ID     uint64    `json:"id"`
}

// A beforeLabel starts as a primaryLabel does, which marks a file as the JAS's.
type beforeLabel struct {
	Version int    `json:"journal"`
	ID      uint64 `json:"before"`
}

func homeOf(file *disk.File, volume disk.Name) (home, error) {
	var l beforeLabel
	switch err := json.Unmarshal(file.Label(), &l); {
	case len(file.Label()) == 0:
		return home{}, nil
	case err != nil || l.ID == 0:
		return home{}, fmt.Errorf("the label of %s on %s is %w", BeforeJournalName, volume, disk.ErrDamaged)
	case l.Version > formatVersion:
		return home{}, newerFormat(BeforeJournalName, l.Version)
	}
	return home{volume, l.ID}, nil
}

// openBeforeJournal tells of a SYS.JRNAL that cannot be used. The system runs without it.
func openBeforeJournal(j *JAS) (*beforeJournal, error) {
	b := &beforeJournal{j: j, logs: map[*imageLog]struct{}{}}
	if err := b.mount(); err != nil {
		b.close(Event{Kind: BeforeJournalLost, Err: err})
		return b, cmp.Or(j.powerOff(), j.inDoubt())
	}
	switch least, _, ok := j.BeforeSizes(b.file.BlockSize()); {
	case !ok:
		b.close(Event{Kind: BeforeBlockSizeWrong, Err: fmt.Errorf("%s has blocks of %d bytes, and must have 512 or 4096", BeforeJournalName, b.file.BlockSize())})
	case b.file.Blocks() < least:
		b.close(Event{Kind: BeforeJournalSmall, Blocks: least, Err: fmt.Errorf("%s has %d blocks, and BJSIMU=%d needs %d", BeforeJournalName, b.file.Blocks(), j.config.BeforeSteps, least)})
	default:
		j.beforeBlockSize.Store(int32(b.file.BlockSize()))
	}
	return b, nil
}

func (j *JAS) locateBefore() (disk.Name, error) {
	if j.config.LocateBefore == nil {
		return j.config.System.Name, nil
	}
	return j.config.LocateBefore()
}

func (b *beforeJournal) mount() error {
	volume, err := b.j.locateBefore()
	if err != nil {
		return err
	}
	if b.disk, err = b.j.config.Machine.MountDisk(volume); err != nil {
		return fmt.Errorf("%s: %w", BeforeJournalName, err)
	}
	if b.disk.Keep(); !b.disk.Writable() {
		return rc.Protect.Errorf("%s: the image of volume %s is read-only", BeforeJournalName, volume)
	}
	if b.file, err = b.disk.Open(BeforeJournalName); err != nil {
		return err
	}
	b.home, err = homeOf(b.file, volume)
	return err
}

// close leaves the system without SYS.JRNAL, and says why.
func (b *beforeJournal) close(why Event) {
	b.detach()
	b.j.notify(why)
}

func (b *beforeJournal) detach() {
	if b.disk != nil {
		b.disk.Release()
	}
	b.file, b.disk, b.home, b.reserved = nil, nil, home{}, 0
}

// checkDisk gives SYS.JRNAL up if its disk has failed or gone.
func (b *beforeJournal) checkDisk() {
	if b.file == nil || b.disk.Name == b.j.config.System.Name {
		return
	}
	d, err := b.j.config.Machine.MountDisk(b.disk.Name)
	if err == nil {
		defer d.Release()
		if err = d.Err(); d.Volume != b.disk.Volume {
			err = rc.MdNav.Errorf("volume %s has been replaced", d.Name)
		}
	}
	if err != nil {
		b.close(Event{Kind: BeforeJournalLost, Err: fmt.Errorf("%s: %w", BeforeJournalName, err)})
	}
}

// openHome opens the SYS.JRNAL that has a log, which need not be the one in use.
func (b *beforeJournal) openHome(h home) (*disk.File, func(), error) {
	volume := cmp.Or(h.Volume, b.j.config.System.Name)
	file, release, err := b.j.openJournalFile(journalFile{Name: BeforeJournalName, Volume: volume})
	if err != nil {
		return nil, nil, err
	}
	found, err := homeOf(file, volume)
	if err == nil && found.ID != h.ID {
		err = rc.Conflict.Errorf("they were in an earlier %s than the one that %s has now", BeforeJournalName, volume)
	}
	if err != nil {
		release()
		return nil, nil, err
	}
	return file, release, nil
}

// HasBeforeJournal reports whether the system has a SYS.JRNAL in use.
func (j *JAS) HasBeforeJournal() bool {
	j.latch.Lock()
	defer j.latch.Unlock()
	j.before.checkDisk()
	return j.before.file != nil
}

// AllocateBeforeJournal makes a SYS.JRNAL for the next Start to find. It takes the
// place of an old one that the disk still has, as DeallocateBeforeJournal allows.
func (j *JAS) AllocateBeforeJournal(d *machine.Disk, blockSize int, blocks int64) (*disk.File, error) {
	if err := j.checkBeforeDisk(d); err != nil {
		return nil, err
	}
	if err := j.DeallocateBeforeJournal(d); err != nil {
		return nil, err
	}
	return d.Allocate(BeforeJournalName, blockSize, blocks, disk.Put("", beforeLabel{formatVersion, j.token()}).Value)
}

// DeallocateBeforeJournal deletes the SYS.JRNAL of a disk, if it has one, unless a
// step is journalizing or a file waits for recovery.
func (j *JAS) DeallocateBeforeJournal(d *machine.Disk) error {
	j.latch.Lock()
	defer j.latch.Unlock()
	b := j.before
	file, err := d.Open(BeforeJournalName)
	if err != nil {
		return nil
	}
	if err := b.checkIdle(); err != nil {
		return err
	}
	if err := file.Scratch(); err != nil {
		return err
	}
	if b.file != nil && b.disk.Name == d.Name {
		b.detach()
	}
	return nil
}

func (b *beforeJournal) checkIdle() error {
	for _, e := range b.j.control.sorted() {
		if !b.j.live(e) {
			return rc.Busy.Errorf("%s may be needed by %s on %s, which waits for recovery: use that file, or restore it, or give it up by a cold restart", BeforeJournalName, e.Name, e.Volume)
		}
		for g := range b.j.active {
			if g.token == e.Token && slices.ContainsFunc(g.uses, func(u *Use) bool { return u.protection.Undoes() && u.unit.session == nil }) {
				return rc.Busy.Errorf("%s is in use for %s: wait until no step journalizes", BeforeJournalName, e.Name)
			}
		}
	}
	if len(b.entered) > 0 {
		return rc.Busy.Errorf("%s is in use by step %s: wait until no step journalizes", BeforeJournalName, b.entered[0].id)
	}
	return nil
}
