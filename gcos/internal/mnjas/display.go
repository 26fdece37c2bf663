package mnjas

import (
	"dps7/gcos/internal/message"
	"dps7/jcl"
)

var display = row{
	Verb: jcl.Verb{Name: "DISPLAY", Aliases: []string{"D"}, Help: "Shows which JAS is the current one.", Example: "DISPLAY;"},
	Handler: Command{short: "D", run: func(c *call) error {
		c.say(message.CurrentJAS.With(c.name))
		return nil
	}},
}
