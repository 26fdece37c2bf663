package mnjas

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

const everyJAS = "*"

var forgetUserJournal = row{
	Verb: jcl.Verb{
		Name: "FORGET_USER_JOURNAL", Aliases: []string{"FGTUJRNL"}, Example: "FORGET_USER_JOURNAL TDS=BANK FORCE;",
		Help: "Makes the JAS forget the user journal of a TDS. The records written so far can no longer be extracted, and hold no journal file. A TDS that is running starts a new one.",
		Params: []jcl.Param{
			{
				Name: jasName.Name, Aliases: jasName.Aliases, Positional: true, Help: "The JAS, or * for all three. The default is the current one.",
				Type: jcl.Choice(string(jas.Sys), string(jas.Blue), string(jas.Green), everyJAS),
			},
			{Name: "TDS", Type: jcl.Word("name", checkTDS), Required: true, Help: "The TDS."},
			{Name: "FORCE", Type: jcl.Flag(), Help: "Without it nothing is forgotten, since any user journal may have records after its last extraction. The refusal says what the directory knows."},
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
	tds := upper(c.Args, "TDS")
	var without []jas.Name
	forgotten := false
	for _, c.name = range names {
		if state := c.s.HAState(c.name); len(names) > 1 && state.HA && !state.Active {
			c.sayf("%s JAS IS NOT ACTIVE HERE, AND IS PASSED OVER", c.name)
			continue
		}
		if err := c.attend(active); err != nil {
			return err
		}
		d, err := c.describe()
		if len(names) > 1 && isFault(err, jas.NotCreated) {
			continue
		} else if err != nil {
			return err
		}
		i := slices.IndexFunc(d.UserJournals, func(u jas.UserJournalStatus) bool { return u.TDS == tds })
		switch {
		case i < 0:
			without = append(without, c.name)
			continue
		case !c.Flag("FORCE"):
			return rc.Conflict.Errorf("a user journal is forgotten only with FORCE, after which its records cannot be extracted; that of %s %s", tds, standing(d.UserJournals[i]))
		}
		if err := c.journal().ForgetUserJournal(tds); err != nil {
			return err
		}
		c.say(message.UserJournalForgotten.With(c.name, tds))
		forgotten = true
	}
	if !forgotten {
		for _, name := range without {
			c.warnf("%s JAS HAS NO USER JOURNAL OF THE TDS %s", name, tds)
		}
	}
	return nil
}

func standing(u jas.UserJournalStatus) string {
	switch {
	case u.Waiting != nil:
		return fmt.Sprintf("has records from %v on that have not been extracted", u.Waiting[0].From)
	case u.Dumped == 0:
		return "has no record to extract"
	case u.Reopened:
		return fmt.Sprintf("has been open since its last extraction, of %v, but has no record to extract", u.Dumped)
	}
	return fmt.Sprintf("has not been opened since its last extraction, of %v", u.Dumped)
}
