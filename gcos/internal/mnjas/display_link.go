package mnjas

import (
	"dps7/gcos/internal/message"
	"dps7/jcl"
)

var displayLink = row{
	Verb: jcl.Verb{
		Name: "DISPLAY_LINK", Aliases: []string{"DPLK", "DLK"}, Help: "Shows which JAS protects the files of a private catalog.",
		Params: []jcl.Param{catalogParam(true, "The catalog.")}, Example: "DISPLAY_LINK BANK;",
	},
	Handler: Command{short: "DPLK", run: func(c *call) error {
		private, err := c.privateCatalog(c.short)
		if err == nil {
			c.displayLink(private.Name)
		}
		return err
	}},
}

func (c *call) displayLink(private string) {
	own := c.s.Catalog.Link(private)
	last, err := own, error(nil)
	if c.s.Coupled() {
		last, err = c.s.Catalog.LastLink(private)
	}
	if err == nil && last != own {
		c.warn(message.InconsistentLink.With(private))
		c.sayf("     IT IS LINKED TO JAS %s ON THE OTHER MEMBER, AND TO JAS %s HERE", last, own)
		return
	}
	if c.say(message.LinkShown.With(private, own)); err != nil {
		c.sayf("     THAT CANNOT BE COMPARED WITH THE OTHER MEMBER'S LINK NOW: %v", err)
	}
}
