package utility

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/chain"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
)

var volcheck = Utility{
	Verb: jcl.Verb{
		Name: "VOLCHECK", Help: "Checks every file of a volume, and that a disk has the files cataloged on it, while other jobs run. It repairs nothing. A note gives SEV1, a file that is being updated and so is not checked SEV2, and a fault SEV3.",
		Params:  []jcl.Param{anyVolume},
		Example: "VOLCHECK VOLUME=(DEVCLASS=MS/D500, MEDIA=USR002);",
	},
	Module: "H_VOLCHECK", Needs: needsLook,
	Run: func(s *step.Step, a jcl.Args) error {
		c := &checker{listing: listing{s: s}}
		if err := cmp.Or(withVolume(s, a, c.disk, c.reel), s.Poll(), c.err); err != nil {
			return err
		}
		name := volumeOf(a, "VOLUME")
		s.Report("%s CHECKED: %d SOUND, %d FAULTY, %d NOT CHECKED", name, c.sound, c.faulty, c.unchecked)
		if c.first != nil {
			return fmt.Errorf("%s has %s; the first: %w", name, message.Count(c.faulty, "fault"), c.first)
		}
		return nil
	},
}

var anyVolume = jcl.Param{Name: "VOLUME", Aliases: []string{"INVOL"}, Type: volumeParams(), Positional: true, Required: true, Reconstructed: true, Help: "The disk, reel or cartridge."}

// looked describes VOLUME as a file whose label alone is read. The claim for that is
// a tape and a drive, or on a disk only that nobody erases it.
func looked(a jcl.Args) step.File {
	name := volumeOf(a, "VOLUME")
	return step.File{IFN: "VOLUME", Name: step.VTOC, Class: a.Group("VOLUME").Text("DEVCLASS"), Media: []disk.Name{name}, Glance: true}
}

func needsLook(a jcl.Args) ([]step.File, []share.Claim) { return []step.File{looked(a)}, nil }

// withVolume mounts VOLUME, and calls the function for its kind.
func withVolume(s *step.Step, a jcl.Args, onDisk func(*machine.Disk) error, onTape func(*machine.Tape) error) error {
	p, err := s.Locate(s.Job, looked(a))
	if err != nil {
		return err
	}
	if !p.Tape() {
		d, err := s.MountDisk(p.Volume(), p.Class)
		if err != nil {
			return err
		}
		return onDisk(d)
	}
	t, release, err := s.MountTape(p.TapeClass(), p.Volume())
	if err != nil {
		return err
	}
	defer release()
	return onTape(t)
}

func (c *checker) reel(t *machine.Tape) error {
	files, err := t.Files()
	for _, f := range files {
		found := CheckTapeFile(t, f, c.s.Poll)
		if err := c.s.Poll(); err != nil {
			return err
		}
		if f.Err != nil && found.Fault == nil {
			// What was cut short or damaged cannot be read as a file.
			found = Finding{Fault: fmt.Errorf("volume %s: %w", t.Name, f.Err)}
		}
		c.report(strings.TrimSpace(fmt.Sprintf("FILE %d %s", f.Number, f.Name)), found)
	}
	return err
}

func (c *checker) disk(d *machine.Disk) error {
	entries, err := c.s.Catalog.List("")
	if e, placed := errors.AsType[*disk.BlockError](err); placed && e.Volume == d.Name {
		c.report("CATALOGS", Finding{Fault: err})
	} else if err != nil {
		c.skip("CATALOGS", err.Error())
	}
	var names []string
	for _, f := range d.Files() {
		if (ufas.IsLabel(f.Label()) || chain.Of(f).Later()) && !strings.HasPrefix(f.Name(), spool.WorkPrefix) {
			names = append(names, f.Name())
		}
	}
	for _, e := range entries {
		// The JAS allocates again a journal file that is available and missing.
		_, _, journal := jas.ParseJournalFile(e.Name)
		if _, err := d.Open(e.Name); err != nil && !journal && e.Type == catalog.File && needsDisk(c.s, e, d.Name) {
			names = append(names, e.Name)
		}
	}
	for _, name := range names {
		claim := share.Claim{File: name, Volume: d.Name, Share: catalog.Normal}
		c.whileHeld(name, []share.Claim{claim}, func() { c.listedFile(d, name) })
		if err := c.s.Poll(); err != nil {
			return err
		}
	}
	if len(c.s.JournalsOn(d.Name)) > 0 {
		// These are the claims that keep journalizing steps away, less that of the volume.
		claims := c.s.Claims(c.s.Job, nil, []share.Claim{{Volume: d.Name, Still: true}})
		c.whileHeld("AFTER JOURNAL", claims[:len(claims)-1], func() { c.journals(d.Name) })
	}
	return nil
}

// whileHeld does not wait for its claims: a TDS keeps its files for days.
func (c *checker) whileHeld(name string, claims []share.Claim, check func()) {
	grant, user, _ := c.s.Shares.Try(c.s.Job.String(), claims) // only a claim of a drive can fail
	if grant == nil {
		c.skip(name, "IN USE BY "+user.Holder)
		return
	}
	defer grant.Release()
	check()
}

// listedFile checks a file that the VTOC or the catalog had a moment ago.
func (c *checker) listedFile(d *machine.Disk, name string) {
	if f, err := d.Open(name); err == nil {
		if err := c.s.CheckActiveFor(d.Name, f); err != nil {
			c.skip(name, err.Error())
		} else {
			c.report(name, c.entry(d.Name, f))
		}
	} else if e, _, _ := c.s.Catalog.Lookup(name); startsOn(e, d.Name) {
		c.report(name, Finding{Fault: step.NotOnVolume(name, d)})
	} else if needsDisk(c.s, e, d.Name) {
		c.report(name, CheckDiskFile(c.s.Store, e.Media[0], name))
	}
}

// entry checks the whole of a file, whichever of its sections a disk has.
func (c *checker) entry(volume disk.Name, f *disk.File) Finding {
	if note := StrayNote(c.s.Machine, volume, f); note != "" {
		return Finding{Note: note}
	} else if section := chain.Of(f); section.Later() {
		volume = section.First
	}
	return c.diskFile(volume, f)
}

func (c *checker) journals(volume disk.Name) {
	commits, faults := c.s.JAS.Verify()
	faults = slices.DeleteFunc(faults, func(err error) bool {
		e, placed := errors.AsType[*disk.BlockError](err)
		return placed && e.Volume != volume
	})
	for _, err := range faults {
		c.report("AFTER JOURNAL", Finding{Fault: err})
	}
	if len(faults) == 0 {
		c.sound++
		c.line("AFTER JOURNAL: NO FAULT ON %s, COMMITMENTS=%d", volume, commits)
	}
}
