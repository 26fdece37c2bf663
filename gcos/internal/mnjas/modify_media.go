package mnjas

import (
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/jcl"
)

var modifyMedia = row{
	Verb: jcl.Verb{
		Name: "MODIFY_MEDIA", Aliases: []string{"MDMD"}, Example: "MODIFY_MEDIA ADDSECMD=(TAP001,TAP003);",
		Help: "Adds and removes the media of the After Journal, while steps journalize. With SECDCOPY, a secondary medium stands for both copies.",
		Params: []jcl.Param{
			jasName, journalSize,
			{Name: "ADDPRIMMD", Aliases: []string{"ADDPMD", "ADDPRIMARY"}, Type: mediaType, Help: "Disks on which to allocate primary files."},
			{Name: "ADDSECMD", Aliases: []string{"ADDSMD"}, Type: mediaType, Help: "Tapes or cartridges for TRANSFER_PRIMARY. They are not mounted yet."},
			{Name: "REMPRIMMD", Aliases: []string{"REMPMD"}, Type: mediaType, Help: "Disks whose primary files, all available, are to be deleted."},
			{Name: "REMSECMD", Aliases: []string{"REMSMD"}, Type: mediaType, Help: "Available secondary media that are no longer to be used."},
		},
	},
	Handler: Command{short: "MDMD", needs: active, check: checkModifyMedia, run: (*call).modifyMedia},
}

func checkModifyMedia(a jcl.Args) error {
	if a.Has("JOURNAL_SIZE") && !a.Has("ADDPRIMMD") {
		return a.Errorf("JOURNAL_SIZE", "JOURNAL_SIZE needs ADDPRIMMD; MODIFY_PARAMETERS changes its default")
	}
	return nil
}

func (c *call) modifyMedia() error {
	change := jas.MediaChange{
		AddPrimary: mediaOf(c.Args, "ADDPRIMMD"), RemovePrimary: mediaOf(c.Args, "REMPRIMMD"),
		AddSecondary: mediaOf(c.Args, "ADDSECMD"), RemoveSecondary: mediaOf(c.Args, "REMSECMD"), Cylinders: c.Int("JOURNAL_SIZE"),
	}
	if err := c.reach(changing, slices.Concat(change.AddPrimary, change.RemovePrimary)...); err != nil {
		return err
	}
	d, err := c.journal().Describe()
	if err == nil {
		err = c.fetch(change.AddPrimary...)
	}
	if err == nil {
		err = c.checkDisks(change.AddPrimary...)
	}
	if err == nil && c.processor.repeating && isMade(d, change) {
		return c.finishChange(d, change)
	}
	if err != nil {
		return err
	}
	report, err := c.journal().ModifyMedia(change)
	if errors.Is(err, jas.ErrMediaInUse) {
		c.say(message.MediaInUse.With())
	}
	if err != nil {
		return err
	}
	// The change has been made, and only REBUILD relies on the catalog.
	var removed []string
	for _, f := range report.Removed {
		if !f.Secondary {
			removed = append(removed, f.Name)
		}
	}
	uncataloged := c.s.Catalog.Revise(c.name, primaryEntries(report.Added, d.Parameters.PrimaryClass), removed)
	c.sayMedia(report.Added, "ADDED")
	c.sayMedia(report.Removed, "REMOVED")
	for _, volume := range report.Known {
		c.sayf("%s IS ALREADY A SECONDARY MEDIUM", volume)
	}
	if len(report.Left) > 0 {
		c.warnf("%s COULD NOT BE DELETED: %v", message.Count(len(report.Left), "FILE"), report.Left[0])
	}
	if stopped(c.s, uncataloged) {
		return uncataloged
	} else if uncataloged != nil {
		c.warnf("THE JAS CATALOG IS NOT UP TO DATE: %v", uncataloged)
	}
	c.say(message.Performed.With(c.short, c.name))
	return nil
}

func hasMedium(d jas.Description, volume disk.Name) bool {
	return slices.ContainsFunc(slices.Concat(d.Active, d.Available), func(f jas.FileStatus) bool { return slices.Contains(f.Volumes(), volume) })
}

func isMade(d jas.Description, change jas.MediaChange) bool {
	has := func(volume disk.Name) bool { return hasMedium(d, volume) }
	return !slices.ContainsFunc(slices.Concat(change.RemovePrimary, change.RemoveSecondary), has) &&
		!slices.ContainsFunc(slices.Concat(change.AddPrimary, change.AddSecondary), func(volume disk.Name) bool { return !has(volume) })
}

// finishChange does what follows a change that the directory took before a crash.
func (c *call) finishChange(d jas.Description, change jas.MediaChange) error {
	entries, err := c.catalogedFiles()
	removed := slices.DeleteFunc(entries, func(e catalog.Entry) bool {
		return e.Media == nil || !slices.Contains(change.RemovePrimary, e.Media[0])
	})
	if err == nil {
		err = c.withRemains(removed, (*disk.File).Scratch)
	}
	if err == nil {
		err = c.s.Catalog.Revise(c.name, primaryEntries(slices.Concat(d.Active, d.Available), d.Parameters.PrimaryClass), journalFiles(removed))
	}
	if err == nil {
		c.say(message.Performed.With(c.short, c.name))
	}
	return err
}

func (c *call) sayMedia(files []jas.FileStatus, what string) {
	for len(files) > 0 {
		f, n := files[0], 1
		for n < len(files) && files[n].Volume == f.Volume {
			n++
		}
		if f.Secondary {
			c.sayf("SECONDARY MEDIUM %s %s", mediaText(f), what)
		} else {
			c.sayf("%s OF %d KBYTES %s ON %s", message.Count(n, "PRIMARY FILE"), f.Capacity>>10, what, f.Volume)
		}
		files = files[n:]
	}
}

// mediaText names a file's volume, and that of its second copy.
func mediaText(f jas.FileStatus) string {
	if f.Copy == "" {
		return string(f.Volume)
	}
	return fmt.Sprintf("%s (SECOND COPY %s)", f.Volume, f.Copy)
}
