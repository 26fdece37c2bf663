package mnjas

import (
	"errors"
	"strings"

	"dps7/gcos/internal/catalog"
	"dps7/jas"
	"dps7/jcl"
)

const everyJAS = "*"

var forgetUserJournal = row{
	Verb: jcl.Verb{
		Name: "FORGET_USER_JOURNAL", Aliases: []string{"FGTUJRNL"}, Example: "FORGET_USER_JOURNAL TDS=BANK FORCE;",
		Help: "Makes the JAS forget the user journal of a TDS. No program writes one, so it finds none, and warns.",
		Params: []jcl.Param{
			{
				Name: jasName.Name, Aliases: jasName.Aliases, Positional: true, Help: "The JAS, or * for all three. The default is the current one.",
				Type: jcl.Choice(string(jas.Sys), string(jas.Blue), string(jas.Green), everyJAS),
			},
			{Name: "TDS", Type: jcl.Word("name", checkTDS), Required: true, Help: "The TDS."},
			{Name: "FORCE", Type: jcl.Flag(), Help: "Forget it although it may have records that have not been extracted."},
		},
	},
	Handler: Command{short: "FGTUJRNL", run: (*call).forgetUserJournal},
}

func checkTDS(name string) error {
	if strings.Contains(name, ".") || catalog.CheckName(strings.ToUpper(name)) != nil {
		return errors.New("the name of a TDS is made of letters, digits, - and _")
	}
	return nil
}

func (c *call) forgetUserJournal() error {
	names := []jas.Name{c.name}
	if c.name == everyJAS {
		names = jas.Names()
	}
	for _, c.name = range names {
		if _, err := c.describe(); err == nil {
			c.warnf("%s JAS HAS NO USER JOURNAL OF THE TDS %s", c.name, upper(c.Args, "TDS"))
		} else if len(names) == 1 || !isFault(err, jas.NotCreated) {
			return err
		}
	}
	return nil
}
