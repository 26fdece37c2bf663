package mnjas

import (
	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

var deleteJAS = row{
	Verb: jcl.Verb{
		Name: "DELETE", Aliases: []string{"DL"}, Params: []jcl.Param{jasName}, Example: "DELETE BLUE;",
		Help: "Deletes a JAS that has no active journal file: its primary files, its directory and, if it is private, its catalog. " +
			"After the directory and the files have been deleted by hand, it removes what is left.",
	},
	Handler: Command{short: "DL", needs: empty, run: (*call).delete},
}

func (c *call) delete() error {
	if err := c.reach(changing, c.primaryMedia()...); err != nil {
		return err
	}
	entries, err := c.catalogedFiles()
	if err != nil {
		return err
	}
	withdrawn := false
	left, err := c.journal().Delete(func() error {
		withdrawn = true
		return c.s.Catalog.Remove(c.name.Directory())
	})
	switch {
	case isFault(err, jas.NotCreated):
		c.sayf("%s IS NOT CATALOGED: ONLY WHAT IS LEFT OF %s JAS, IF ANYTHING, IS TO BE DELETED", c.name.Directory(), c.name)
		err = c.clearRemains(entries)
	case isFault(err, jas.Unreachable), isFault(err, jas.Outdated):
		err = rc.Of(err).Errorf("%w. To do without it, give DELETE_FILE %s BYPASS, delete each journal file likewise, and give DELETE again", err, c.name.Directory())
	case err == nil:
		err = c.uncatalog(entries)
	}
	if err != nil && withdrawn && !stopped(c.s, err) {
		c.note(err)
		return &refusal{message.InstallationFailed.With(c.short, c.name, err), err}
	} else if err != nil {
		return err
	}
	for _, err := range append(left, c.dropCatalog()) {
		if stopped(c.s, err) {
			return err
		} else if err != nil {
			c.warnf("NOT ALL IS DELETED: %v", err)
		}
	}
	linked, err := c.s.Catalog.LinkedTo(c.name)
	for _, name := range linked {
		c.warnf("%s IS STILL LINKED TO %s: LINK IT TO ANOTHER JAS, OR CREATE THIS ONE AGAIN", name, c.name)
	}
	if err == nil {
		c.say(message.Performed.With(c.short, c.name))
	}
	return err
}
