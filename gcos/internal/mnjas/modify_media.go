package mnjas

import (
	"errors"
	"fmt"
	"slices"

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
	Handler: Command{short: "MDMD", check: checkModifyMedia, run: (*call).modifyMedia},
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
	uncataloged := c.catalogPrimaries(report.Added, d.Parameters.PrimaryClass)
	for _, f := range report.Removed {
		if !f.Secondary && uncataloged == nil {
			uncataloged = c.s.Catalog.Remove(f.Name)
		}
	}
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
