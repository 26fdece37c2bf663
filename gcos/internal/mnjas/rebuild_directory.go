package mnjas

import (
	"cmp"
	"errors"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
)

var rebuildDirectory = row{
	Verb: jcl.Verb{
		Name: "REBUILD_DIRECTORY", Aliases: []string{"REBUILD", "RB"}, Example: "REBUILD SYS LIST=0;",
		Help: "Brings a restored or damaged directory up to date from the journal files in the JAS catalog, and recovers the files that were waiting for it. " +
			"No step may be journalizing. If it fails, the directory is as it was.",
		Params: []jcl.Param{jasName, {Name: "LIST", Type: jcl.Flag(), Default: "1", Help: "Then print all that the directory holds."}},
	},
	Handler: Command{short: "RB", needs: empty, run: (*call).rebuild},
}

func (c *call) rebuild() error {
	c.printLine(message.RebuildStarted.With(c.name))
	c.print("RETRIEVE MEDIA IN RESTORED DIRECTORY")
	disks := c.primaryMedia()
	entries, _ := c.catalogedFiles() // read again once the catalog is at hand
	for _, e := range entries {
		if c.onDisk(e) {
			disks = append(disks, e.Media...)
		}
	}
	if err := c.reach(changing, disks...); err != nil {
		return err
	}
	if _, err := c.journal().Describe(); err != nil {
		return err
	}
	cataloged, err := c.retrieveFiles()
	if err != nil {
		return err
	}
	result, err := c.journal().Rebuild(c.s.Context(), jas.RebuildOptions{Cataloged: cataloged, Mount: c.borrowTape, Report: c.printEvent})
	if unread, ok := errors.AsType[*jas.FileError](err); ok && !stopped(c.s, err) {
		c.printLine(message.UnreadableFile.With(unread.File))
		c.note(err)
	}
	if err != nil {
		return err
	}
	if result.Blind != 0 {
		c.warn(message.BlindPeriod.With(result.Blind))
	}
	ReportRecoveries(c.s, result.Recoveries, c.say)
	c.say(message.Rebuilt.With())
	d, err := c.journal().Describe()
	if err != nil {
		return err
	}
	if err := c.uncatalogAvailable(d); err != nil || !c.Flag("LIST") {
		return err
	}
	return c.list(d, true)
}

func (c *call) retrieveFiles() (files []jas.CatalogedFile, err error) {
	c.print("RETRIEVE AFTER JOURNAL FILES FROM JAS CATALOG:")
	entries, err := c.catalogedFiles()
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		c.print("  %s", e.Name)
		if c.onDisk(e) {
			if err := c.fetch(e.Media...); stopped(c.s, err) {
				return nil, err // Rebuild tells of a disk that is still missing
			}
		}
		files = append(files, jas.CatalogedFile{Name: e.Name, Secondary: !c.onDisk(e)})
	}
	return files, nil
}

// borrowTape goes by the catalog, since the restored directory may date from
// before the secondary files had their class.
func (c *call) borrowTape(class string, volume disk.Name) (*machine.Tape, func(), error) {
	e, _, _ := c.s.Catalog.Lookup(c.name.JournalFile(1, volume))
	return c.s.BorrowTape(cmp.Or(e.Class, class, "MT/T9"), volume)
}

func (c *call) printEvent(e jas.RebuildEvent) {
	switch e.Step {
	case jas.FoundDual:
		c.print("%s CONSIDERED DUAL FOR: %s", e.File, e.Other)
	case jas.SortingFiles:
		c.print("SORT AFTER JOURNAL FILES ON DATES")
	case jas.ReadingSecondary:
		c.print("SCAN SECONDARY AFTER JOURNAL FILE: %s", e.File)
	case jas.ReadingPrimary:
		c.print("SCAN PRIMARY AFTER JOURNAL FILE: %s", e.File)
	case jas.FoundAvailable:
		c.print("%s CONSIDERED AS AVAILABLE AFTER JOURNAL FILE", e.File)
	case jas.FoundPrimary:
		c.print("%s CONSIDERED AS ACTIVE PRIMARY AFTER JOURNAL FILE", e.File)
	case jas.FoundSecondary:
		c.print("%s CONSIDERED AS ACTIVE SECONDARY AFTER JOURNAL FILE", e.File)
	case jas.FoundGap:
		c.warn(message.JournalGap.With(e.Err))
		c.note(e.Err)
	case jas.UpdatingFiles:
		c.print("UPDATE ;FILE")
	}
}

// uncatalogAvailable drops the secondary files that have turned out to hold nothing.
func (c *call) uncatalogAvailable(d jas.Description) error {
	for _, f := range d.Available {
		for _, volume := range f.Volumes() {
			name := c.name.JournalFile(1, volume)
			if _, found, _ := c.s.Catalog.Lookup(name); !found || !f.Secondary {
				continue
			}
			if err := c.s.Catalog.Remove(name); err != nil {
				return err
			}
		}
	}
	return nil
}

// ReportRecoveries says what became of the files that waited for a directory. One
// that is still unavailable raises the step's severity to 2.
func ReportRecoveries(s *step.Step, recoveries []jas.Recovery, say func(message.Line)) {
	for _, r := range recoveries {
		if r.Transient {
			if r.Err != nil {
				say(step.OwnFileLine(r))
			}
		} else if r.Err != nil {
			say(message.StillWaiting.With(r.File, r.Volume, rc.Of(r.Err), r.Err))
			s.Status = max(s.Status, step.StatusError)
		} else if !r.Unstable {
			say(message.WaitOver.With(r.File, r.Volume, message.Count(r.CIs, "BLOCK"), message.Count(r.Commits, "COMMITMENT")))
		}
	}
}
