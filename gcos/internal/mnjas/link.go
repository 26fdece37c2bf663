package mnjas

import (
	"strings"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

var link = row{
	Verb: jcl.Verb{
		Name: "LINK", Aliases: []string{"LK"}, Example: "LINK BLUE CAT=BANK;",
		Help:   "Makes a JAS protect the files of a private catalog. None may be in use, or known to the JAS that protects it now: save them, and give FORGET_USER_FILE.",
		Params: []jcl.Param{jasName, catalogParam(true, "The catalog, which must be auto-attachable.")},
	},
	Handler: Command{short: "LK", run: (*call).link},
}

// privateCatalog finds CATNAME for a command that calls itself who.
func (c *call) privateCatalog(who string) (catalog.Entry, error) {
	name, _ := catalogOf(c.Args)
	private, found := c.s.Catalog.PrivateOf(name)
	switch {
	case catalog.Reserved(name):
		return private, refuse(rc.FuncNav, message.SystemCatalog.With(who))
	case !found:
		return private, refuse(rc.EfnUnkn, message.NoCatalog.With(who))
	case private.NoAutoAttach && (c.short != "LK" || c.name != jas.Sys):
		return private, refuse(rc.FuncNav, message.NotAttachable.With(who))
	}
	return private, nil
}

func (c *call) link() error {
	private, err := c.privateCatalog(c.short + " " + string(c.name))
	if err != nil {
		return err
	}
	_, part := catalogOf(c.Args)
	if present := c.s.Catalog.Link(private.Name); present != c.name {
		if err := c.holdFiles(private, part); err != nil {
			return err
		}
		if err := c.checkForgotten(present, part); err != nil {
			return err
		}
		if err := c.s.Catalog.SetLink(part, c.name); err != nil {
			return err
		}
	}
	c.say(message.CatalogLinked.With(private.Name, c.name))
	return nil
}

// holdFiles keeps steps away from a catalog's files until the command ends.
func (c *call) holdFiles(private catalog.Entry, part string) error {
	if err := c.fetch(private.Media...); err != nil {
		return err
	}
	entries, err := c.s.Catalog.List(part)
	if err != nil {
		return err
	}
	var claims []share.Claim
	for _, e := range entries {
		claims = append(claims, exclusive(e.Name, ""))
	}
	grant, user, err := c.s.Shares.Try(c.s.Job.String(), c.foreign(claims))
	if user.Text != "" {
		return rc.Busy.Errorf("%s is in use: %s", private.Name, user.Text)
	}
	c.held = append(c.held, grant.Release)
	return err
}

func (c *call) checkForgotten(present jas.Name, part string) error {
	d, err := c.s.JAS.Journal(present).Describe()
	if isFault(err, jas.NotCreated) {
		return nil
	} else if err != nil {
		return err
	}
	for _, f := range d.Files {
		if strings.HasPrefix(f.Name, part+".") {
			return rc.Conflict.Errorf("%s is still known to %s JAS: save the catalog's files, and give FORGET_USER_FILE JAS=%[2]s FILE=* CATNAME=%s", f.Name, present, part)
		}
	}
	for _, u := range d.UserJournals {
		if u.TDS == part && u.Waiting != nil {
			return rc.Conflict.Errorf("the TDS %s has records in %s JAS that have not been extracted: run DUMPJRNL, or give FORGET_USER_JOURNAL %[2]s TDS=%[1]s FORCE", part, present)
		}
	}
	return d.Fault
}
