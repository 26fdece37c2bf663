package mnjas

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
)

var recycleJournalFile = row{
	Verb: jcl.Verb{
		Name: "RECYCLE_JOURNAL_FILE", Aliases: []string{"RCYJRNLF", "RECYCLE", "RCY"}, Example: "RECYCLE OBSOLETE;",
		Help: "Makes the oldest active journal files available, and gives up their images. It takes one of LASTFILE, LASTDATE and OBSOLETE. " +
			"It warns of images that a file's last save needs and of user records that have not been extracted, and refuses those that a restart or a running ROLLFWD or DUMPJRNL needs.",
		Params: []jcl.Param{
			jasName,
			{Name: "LASTFILE", Aliases: []string{"LSTF"}, Type: jcl.Word("efn", func(name string) error { return catalog.CheckName(strings.ToUpper(name)) }), Help: "This file, and all before it."},
			{Name: "LASTDATE", Aliases: []string{"LASTDAY"}, Type: jcl.Word("TODAY|-1M|-1Y|yy.mm.dd/hh.mm.ss.mmm", checkLastDate), Help: "The files whose images are all older than a month ago, a year ago or a date. TODAY is every active file."},
			{Name: "OBSOLETE", Type: jcl.Flag(), Help: "The files that no file's last save needs, and whose user records have all been extracted."},
		},
	},
	Handler: Command{short: "RCY", needs: active, check: checkRecycle, run: (*call).recycle},
}

func checkLastDate(text string) error {
	if _, err := step.ParseDate(text); err != nil && !slices.Contains([]string{"TODAY", "-1M", "-1Y"}, strings.ToUpper(text)) {
		return errors.New("it must be TODAY, -1M, -1Y or yy.mm.dd/hh[.mm[.ss[.mmm]]]")
	}
	return nil
}

func checkRecycle(a jcl.Args) error {
	given := slices.DeleteFunc([]bool{a.Has("LASTFILE"), a.Has("LASTDATE"), a.Flag("OBSOLETE")}, func(has bool) bool { return !has })
	if len(given) != 1 {
		return a.Errorf("", "RECYCLE_JOURNAL_FILE takes one, and only one, of LASTFILE, LASTDATE and OBSOLETE")
	}
	return nil
}

func (c *call) recycle() error {
	d, err := c.describe()
	if err != nil {
		return err
	}
	selection := c.selection(d)
	if c.processor.repeating && slices.ContainsFunc(d.Available, func(f jas.FileStatus) bool { return f.Name == selection.LastFile }) {
		c.say(message.FileRecycled.With(c.name, selection.LastFile))
		return nil
	}
	recycled, err := c.journal().Recycle(selection)
	if err != nil {
		return err
	}
	if len(recycled) == 0 {
		c.sayf("%s JAS HAS NO SUCH JOURNAL FILE TO RECYCLE", c.name)
	}
	for _, f := range recycled {
		c.say(message.FileRecycled.With(c.name, f.Name))
		for _, user := range f.Unsaved {
			c.warn(message.NeededImages.With(f.Name, user))
		}
		for _, tds := range f.Unextracted {
			c.warn(message.NeededRecords.With(tds, f.Name))
		}
	}
	return nil
}

func (c *call) selection(d jas.Description) jas.Selection {
	now := c.s.Machine.Now()
	switch date := upper(c.Args, "LASTDATE"); date {
	case "":
	case "TODAY":
		return jas.Selection{All: true}
	case "-1M":
		return jas.Selection{Before: jas.StampOf(now.AddDate(0, -1, 0))}
	case "-1Y":
		return jas.Selection{Before: jas.StampOf(now.AddDate(-1, 0, 0))}
	default:
		t, _ := step.ParseDate(date)
		return jas.Selection{Before: cmp.Or(jas.StampOf(t), 1)}
	}
	// The manual's example has a hyphen before the volume.
	name := upper(c.Args, "LASTFILE")
	if plain := strings.Replace(name, "-", "", 1); !isActive(d, name) && isActive(d, plain) {
		name = plain
	}
	return jas.Selection{LastFile: name, Obsolete: c.Flag("OBSOLETE")}
}

func isActive(d jas.Description, name string) bool {
	return slices.ContainsFunc(d.Active, func(f jas.FileStatus) bool { return f.Name == name })
}
