package mnjas

import (
	"cmp"

	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/jcl"
)

var modifyParameters = row{
	Verb: jcl.Verb{
		Name: "MODIFY_PARAMETERS", Aliases: []string{"MDPAR"}, Example: "MODIFY_PARAMETERS SDVC=MT/T9 SDCP=1;",
		Help: "Changes the options that are given. BLOCK_SIZE and PRIMARY_DVC can change only while there are no primary media, " +
			"and SECONDARY_DVC and SECDCOPY only while there are no secondary media.",
		Params: []jcl.Param{jasName, journalSize, blockSize, primaryDVC, secondaryDVC, autoCycle, secondCopy},
	},
	Handler: Command{short: "MDPAR", needs: active, run: (*call).modifyParameters},
}

func (c *call) modifyParameters() error {
	if err := c.reach(changing); err != nil {
		return err
	}
	err := c.journal().Modify(func(p *jas.Parameters) {
		p.Cylinders, p.BlockSize = cmp.Or(c.Int("JOURNAL_SIZE"), p.Cylinders), cmp.Or(c.Int("BLOCK_SIZE"), p.BlockSize)
		p.PrimaryClass = cmp.Or(upper(c.Args, "PRIMARY_DVC"), p.PrimaryClass)
		p.SecondaryClass = cmp.Or(upper(c.Args, "SECONDARY_DVC"), p.SecondaryClass)
		if c.Has("AUTOCYCLE") {
			p.AutoCycle = c.Flag("AUTOCYCLE")
		}
		if c.Has("SECDCOPY") {
			p.Dual = c.Flag("SECDCOPY")
		}
	})
	if err == nil {
		c.say(message.Performed.With(c.short, c.name))
	}
	return err
}
