package step

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"dps7/disk"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
	"dps7/tape"
)

// What keeps a tape from being written: its ring, a JAS, and its files.

// CheckRing refuses a tape that has no write ring, and says how it gets one.
func (s *Site) CheckRing(t *machine.Tape) error {
	switch {
	case t.HasRing():
		return nil
	case s.Machine.RingOff(t.Name):
		return fmt.Errorf("%w: MOUNT %s RING puts it on", tape.ErrNoRing, t.Name)
	}
	return fmt.Errorf("%w: the image of %s is read-only", tape.ErrNoRing, t.Name)
}

// checkReel guards the mounted reel, if it has no ring or a JAS has it.
func (out *tapeOutput) checkReel() error {
	if err := out.s.CheckRing(out.current.Tape); err != nil {
		return err
	}
	if err := out.checkWriter(); err != nil {
		return err
	}
	if err := out.s.CheckJournalReel(out.current.Tape); err != nil {
		return err
	}
	volume := out.current.Name
	switch name, active := out.s.SecondaryOn(volume); {
	case active && !out.place.Bypass:
		return ActiveSecondary(name, volume)
	case name != "":
		out.s.Warn("%s IS A SECONDARY MEDIUM OF %s JAS, WHICH TRANSFER_PRIMARY MAY OVERWRITE", volume, name)
	}
	return nil
}

// SecondaryOn names the JAS, if any, that has a tape among its media, and says
// whether the tape holds an active file. The catalog speaks for a directory that
// is lost or old.
func (s *Site) SecondaryOn(volume disk.Name) (name jas.Name, active bool) {
	for _, name := range jas.Names() {
		if e, found, _ := s.Catalog.Lookup(name.JournalFile(1, volume)); found && KindOf(e.Class) != machine.DiskDrive {
			return name, true
		}
	}
	return s.JAS.SecondaryOn(volume)
}

// ActiveSecondary is the refusal to write such a tape.
func ActiveSecondary(name jas.Name, volume disk.Name) error {
	return rc.Protect.Errorf("%s holds an active secondary journal file of %s JAS: use another tape, or free this one with MNJAS %[2]s COMMAND='RECYCLE_JOURNAL_FILE ...'; BYPASS on VOLPREP, FILSAVE or CREATE overrides this", volume, name)
}

// Unexpired returns an error if any of the files may not be overwritten yet.
func Unexpired(files []tape.File, now time.Time) error {
	for _, f := range files {
		if f.State != tape.Unfinished && f.Expires.Format(time.DateOnly) > now.Format(time.DateOnly) {
			return rc.Protect.Errorf("file %d, %s, does not expire until %s", f.Number, f.Name, f.Expires.Format(time.DateOnly))
		}
	}
	return nil
}

func (out *tapeOutput) reportErased(files []tape.File) {
	for _, f := range files {
		out.s.Report("FILE %d OF %s, %s (%v), IS OVERWRITTEN", f.Number, out.current.Name, cmp.Or(f.Name, "WITH NO NAME"), f.State)
		if out.anothersFile(f) {
			out.s.Warn("%s IS CATALOGED ON %s, WHICH NO LONGER HAS IT", f.Name, out.current.Name)
		}
	}
}

// checkUnwanted guards those files of the mounted reel that the step is reading,
// and those that are cataloged there unless the statement has aimed at them.
func (out *tapeOutput) checkUnwanted(files []tape.File, aimed bool) error {
	for _, f := range files {
		if slices.ContainsFunc(out.s.tapeReads, func(in *tapeInput) bool { return in.needs(out.current.Name, f) }) {
			return rc.Protect.Errorf("the reel holds a part of %s, which the step is still reading: name another", f.Name)
		}
		if !aimed && out.anothersFile(f) {
			return rc.Protect.Errorf("%s is cataloged there: UNCATALOG it, or use another reel", f.Name)
		}
	}
	return nil
}

// anothersFile reports whether the catalog has a file of the mounted reel, under a
// name that is not the output's, and the file is still of use. The JAS guards its own.
func (out *tapeOutput) anothersFile(f tape.File) bool {
	beheaded := !f.Starts() && slices.Contains(out.set, disk.Name(f.FirstSerial))
	if f.Name == "" || f.Matches(out.place.Name) || f.State == tape.Unfinished || beheaded {
		return false
	}
	e, found, _ := out.s.Catalog.Lookup(f.Name) // a name from another site may be none here
	owner, _ := out.s.SecondaryOn(out.current.Name)
	return found && owner == "" && slices.Contains(e.Media, out.current.Name)
}

// checkErasable guards the files of a further reel.
func (out *tapeOutput) checkErasable(files []tape.File) error {
	for _, f := range files {
		leftOver := out.leftOver(f)
		if f.State == tape.Unfinished || leftOver && (out.retries || out.s.Repeated) {
			continue
		}
		if err := Unexpired([]tape.File{f}, out.s.Machine.Now()); err != nil {
			return err
		}
		if out.mode == Preserve && out.place.FSN == 0 && !leftOver {
			return rc.Protect.Errorf("it holds %s, and a save overwrites no file: VOLPREP the reel, or name another", f.Name)
		}
	}
	return nil
}

// leftOver reports whether a file claims to be a later part of this very file, and
// so is left from an earlier attempt.
func (out *tapeOutput) leftOver(f tape.File) bool {
	ours := out.writer.File()
	return !f.Starts() && f.FirstSerial == ours.FirstSerial && f.FSN == ours.FSN
}
