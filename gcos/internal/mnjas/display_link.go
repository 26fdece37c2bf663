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
			c.say(message.LinkShown.With(private.Name, c.s.Catalog.Link(private.Name)))
		}
		return err
	}},
}
