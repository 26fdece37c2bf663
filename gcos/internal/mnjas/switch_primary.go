package mnjas

import (
	"dps7/gcos/internal/message"
	"dps7/jcl"
)

var switchPrimary = row{
	Verb: jcl.Verb{
		Name: "SWITCH_PRIMARY", Aliases: []string{"SWITCH", "SW"}, Params: []jcl.Param{jasName}, Example: "SWITCH;",
		Help: "Has the next step that journalizes start a new primary file. No step may be journalizing.",
	},
	Handler: Command{short: "SW", needs: active, run: func(c *call) error {
		if err := c.reach(reading); err != nil {
			return err
		}
		switched, err := c.journal().Switch()
		if switched {
			c.say(message.WillSwitch.With(c.name))
		} else if err == nil {
			c.sayf("%s JAS HAS NO CURRENT PRIMARY FILE: THE NEXT SESSION STARTS A NEW ONE", c.name)
		}
		return err
	}},
}
