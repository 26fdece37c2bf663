package mnjas

import (
	"slices"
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
	present := c.s.Catalog.Link(private.Name)
	last, err := c.lastLink(private)
	if err == nil && (present != c.name || last != c.name) {
		err = c.relink(private, part, present, last)
	}
	if err == nil {
		c.say(message.CatalogLinked.With(private.Name, c.name))
	}
	return err
}

// lastLink is the one that either member gave last.
func (c *call) lastLink(private catalog.Entry) (jas.Name, error) {
	if !c.s.Coupled() || private.Media == nil {
		return c.s.Catalog.Link(private.Name), nil
	}
	if err := c.claim([]share.Claim{share.Reach(private.Media[0])}); err != nil {
		return "", err
	}
	if err := c.fetch(private.Media...); err != nil {
		return "", err
	}
	return c.s.Catalog.LastLink(private.Name)
}

func (c *call) relink(private catalog.Entry, part string, present, last jas.Name) error {
	if err := c.holdFiles(private, part); err != nil {
		return err
	}
	for _, name := range slices.Compact([]jas.Name{present, last}) {
		// Of an HA-type JAS that the catalog has left already, the other member has made sure.
		if ha := c.s.HAState(name).HA; name == c.name || ha && name != last || !ha && name != present {
			continue
		}
		if err := c.checkForgotten(name, part); err != nil {
			return err
		}
	}
	if c.s.Coupled() {
		if err := c.s.Catalog.SetLastLink(private, c.name); err != nil {
			return err
		}
	}
	return c.s.Catalog.SetLink(part, c.name)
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
	giveBack, err := c.s.Borrow(present)
	if err != nil {
		return err
	}
	defer giveBack()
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
