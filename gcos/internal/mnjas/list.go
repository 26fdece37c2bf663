package mnjas

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/jcl"
)

var list = row{
	Verb: jcl.Verb{
		Name: "LIST", Aliases: []string{"LS"}, Example: "LIST SYS FILES=BANK.*;",
		Help: "Prints what the directory holds, while journalization goes on. It warns of journal files that the JAS catalog lacks.",
		Params: []jcl.Param{
			jasName,
			{Name: "DETAILED", Aliases: []string{"DTLD"}, Type: jcl.Flag(), Help: "Everything, whatever the other parameters say."},
			{Name: "AVAILABLE", Type: jcl.Flag(), Help: "The available primary files and secondary media."},
			{Name: "ACTIVE", Type: jcl.Flag(), Default: "1", Help: "The active files, with their statistics and why each was left."},
			{Name: "TDS", Type: jcl.Flag(), Help: "The TDS user journals, each with the end date of its last extraction and the dates of the records that wait for one."},
			{
				Name: "FILES", Type: jcl.Word("efn|prefix*|*", checkSelection),
				Help: "These user files, KEPT ones apart, each with the date of its last save: S static, D dynamic. A ! marks one that has since been updated without the After Journal.",
			},
		},
	},
	Handler: Command{short: "LS", needs: active, run: func(c *call) error {
		d, err := c.describe()
		if err != nil {
			return err
		}
		return c.list(d, c.Flag("DETAILED"))
	}},
}

func checkSelection(text string) error {
	name := strings.ToUpper(strings.TrimSpace(text))
	if prefix, star := strings.CutSuffix(name, "*"); name != "" && catalog.CheckStored(name) != nil && (!star || catalog.CheckName(prefix+"X") != nil) {
		return errors.New("it must be a file's or a group's name, the start of one and *, or * alone")
	}
	return nil
}

// list looks at the command's parameters only when it is not to print all.
func (c *call) list(d jas.Description, all bool) error {
	c.banner("AFTER JOURNAL DESCRIPTION")
	c.print("DATED : %s", strings.ToUpper(c.s.Machine.Now().Format("15:04:05 Jan 02, 2006")))
	c.listCharacteristics(d)
	if all || c.Flag("AVAILABLE") {
		c.listAvailable(d.Available)
	}
	if all || c.Flag("ACTIVE") {
		c.listActive(d.Active)
	}
	selection := "*"
	if !all {
		selection = strings.TrimSpace(upper(c.Args, "FILES"))
	}
	if selection != "" {
		kept, others := c.partKept(d.Files)
		c.listUserFiles("LIST OF JOURNALIZED FILES", others, selection)
		c.listUserFiles("LIST OF KEPT JOURNALIZED FILES", kept, selection)
	}
	if all || c.Flag("TDS") {
		c.listUserJournals(d.UserJournals)
	}
	c.print("")
	c.print("%% SPACE CURRENTLY USED IN DIRECTORY : %d", d.Used)
	if d.Fault != nil {
		c.warn(message.SystemError.With(d.Fault))
	}
	return c.checkCatalog(d)
}

// heading starts a part of the report that has so many items.
func (c *call) heading(title string, items int) {
	c.print("")
	c.print("%s", title)
	c.print("%s", strings.Repeat("-", len(title)))
	if items == 0 {
		c.print("  NONE")
	}
}

func (c *call) field(name, format string, args ...any) {
	c.print("  %-33s: %s", name, fmt.Sprintf(format, args...))
}

func date(s jas.Stamp) string {
	return strings.ToUpper(time.UnixMilli(int64(s)).Format("15:04:05.000 Jan 02, 2006"))
}

func (c *call) listCharacteristics(d jas.Description) {
	p, cycling, copies := d.Parameters, "MANUAL", 1
	if p.AutoCycle {
		cycling = "AUTOMATIC"
	}
	if p.Dual {
		copies = 2
	}
	c.heading("CURRENT CHARACTERISTICS", 1)
	c.field("DEVICE CLASS", "%s", p.PrimaryClass)
	c.field("MAXIMUM BLOCK SIZE", "%d", p.BlockSize-jas.BlockOverhead)
	c.field("CYCLING MODE", "%s", cycling)
	c.field("ALLOCATION SIZE", "%d (UNIT=CYLINDER)", p.Cylinders)
	c.field("DIRECTORY", "%s ON %s", c.name.Directory(), d.Volume)
	c.heading("TRANSFER CHARACTERISTICS", 1)
	c.field("DEVICE CLASS", "%s", cmp.Or(p.SecondaryClass, "NONE"))
	c.field("COPIES", "%d", copies)
}

func (c *call) listAvailable(files []jas.FileStatus) {
	primary := slices.DeleteFunc(slices.Clone(files), func(f jas.FileStatus) bool { return f.Secondary })
	c.heading("LIST OF AVAILABLE FILES FOR JOURNALIZATION", len(primary))
	for i, f := range primary {
		if i == 0 || primary[i-1].Volume != f.Volume {
			c.print("  ON DISK %-6s : %s", f.Volume, f.Name)
		} else {
			c.print("%19s%s", "", f.Name)
		}
	}
	c.heading("LIST OF AVAILABLE MEDIAS FOR TRANSFER", len(files)-len(primary))
	for _, f := range files {
		if f.Secondary {
			c.print("  %s", mediaText(f))
		}
	}
}

// listActive starts with the newest.
func (c *call) listActive(files []jas.FileStatus) {
	c.heading("DESCRIPTION OF ACTIVE JOURNAL FILES", len(files))
	for i, f := range slices.Backward(files) {
		if i < len(files)-1 {
			c.print("")
		}
		if f.Current && !f.Secondary {
			c.print("CURRENT FILE : %s", f.Name)
		} else {
			c.print("PREVIOUS FILE : %s", f.Name)
		}
		if f.Secondary {
			c.field("FILE TYPE", "SECONDARY, RESULTS FROM TRANSFER")
		} else {
			c.field("FILE TYPE", "PRIMARY, RESULTS FROM JOURNALIZATION")
		}
		c.field("FILE SEQUENCE NUMBER", "%d", f.Number)
		c.field("VOLUME SERIAL NUMBER", "%s", mediaText(f))
		if f.First != 0 {
			c.field("BEGINNING DATE", "%s", date(f.First))
			c.field("LAST WRITING DATE", "%s", date(f.Last))
		}
		c.field("NUMBER OF SYNCHRONIZATION POINTS", "%d", f.Counts.Commits)
		if !f.Secondary {
			c.field("NUMBER OF FORCED PHYSICAL WRITES", "%d", f.Counts.Writes)
		}
		c.field("NUMBER OF BLOCKS", "%d", f.Counts.Blocks)
		c.listFilling(f.Counts)
		if f.Switched != "" {
			c.print("  SWITCHING DUE TO %s", f.Switched)
		}
	}
}

func (c *call) listFilling(counts jas.Counts) {
	bands, name := jas.FillingBands(), "FILLING OF BLOCKS"
	for i, n := range slices.Backward(counts.Filling[:]) {
		if n == 0 {
			continue
		}
		low := 0
		if i > 0 {
			low = bands[i-1]
		}
		c.field(name, "%3d%% OF BLOCKS ARE FILLED BETWEEN %d AND %d%%", (n*100+counts.Blocks/2)/counts.Blocks, low, bands[i])
		name = ""
	}
}

// partKept sets apart the files in the KEPT state: the generations that have left
// their groups. The state is read off the catalog, so it changes in the very write
// that shifts, and a directory that is rebuilt or restored has it too.
func (c *call) partKept(files []jas.UserFile) (kept, others []jas.UserFile) {
	for _, f := range files {
		if c.s.Catalog.HasLeft(f.Name) {
			kept = append(kept, f)
		} else {
			others = append(others, f)
		}
	}
	return kept, others
}

func (c *call) listUserFiles(title string, files []jas.UserFile, selection string) {
	prefix, star := strings.CutSuffix(selection, "*")
	files = slices.DeleteFunc(slices.Clone(files), func(f jas.UserFile) bool {
		return f.Name != selection && catalog.Refer(f.Name).Group != selection && (!star || !strings.HasPrefix(f.Name, prefix))
	})
	c.heading(title, len(files))
	if len(files) == 0 {
		return
	}
	const line = "*%-46s*%-27s*"
	stars := strings.Repeat("*", 76)
	c.print("%s", stars)
	c.print(line, " EXTERNAL FILE NAME", " LAST DATE OF SAVE")
	c.print(line, "   CATALOG NAME", "")
	c.print("%s", stars)
	for _, f := range files {
		mark, saved := " ", " "+strings.Repeat("X", 25)
		if f.Inhibited {
			mark = "!"
		}
		if f.Dynamic {
			saved = "D" + date(f.Saved)
		} else if f.Saved != 0 {
			saved = "S" + date(f.Saved)
		}
		c.print(line, mark+f.Name, saved)
		c.print(line, "   "+c.catalogName(f.Name), "")
	}
	c.print("%s", stars)
}

func (c *call) listUserJournals(journals []jas.UserJournalStatus) {
	c.heading("LIST OF TDS USER JOURNAL FILES", len(journals))
	if len(journals) == 0 {
		return
	}
	const line = "*%-10s*%-27s*"
	stars := strings.Repeat("*", 40)
	c.print("%s", stars)
	c.print(line, " TDS NAME", " LAST DATE OF DUMPJRNL")
	c.print("%s", stars)
	for _, u := range journals {
		dumped := strings.Repeat("X", 25)
		if u.Dumped != 0 {
			dumped = date(u.Dumped)
		}
		c.print(line, " "+u.TDS, " "+dumped)
	}
	c.print("%s", stars)
	for _, u := range journals {
		for _, w := range u.Waiting {
			state := "TO BE EXTRACTED"
			if w.Skipped {
				state = "PASSED OVER, TO BE EXTRACTED WITH BEGDATE"
			}
			c.print("  %-4s : RECORDS FROM %v TO %v %s", u.TDS, w.From, w.To, state)
		}
	}
}

func (c *call) catalogName(file string) string {
	if private, ok := c.s.Catalog.PrivateOf(file); ok {
		return private.Name
	}
	return catalog.SiteName
}

// checkCatalog looks for the primary files, and the active secondary ones, that
// REBUILD would not find.
func (c *call) checkCatalog(d jas.Description) error {
	entries, err := c.catalogedFiles()
	if err != nil {
		return err
	}
	for _, f := range slices.Concat(d.Active, d.Available) {
		class := d.Parameters.PrimaryClass
		if f.Secondary {
			class = d.Parameters.SecondaryClass
		}
		for _, volume := range f.Volumes() {
			name := f.Name
			if f.Secondary {
				name = c.name.JournalFile(1, volume)
			}
			if (f.Active || !f.Secondary) && !slices.ContainsFunc(entries, func(e catalog.Entry) bool { return e.Name == name }) {
				c.warn(message.NotInCatalog.With(name, volume, class))
			}
		}
	}
	return nil
}
