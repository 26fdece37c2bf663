package utility

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/config"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/mnjas"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/sysdisk"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
)

func configUtilities() []Utility { return []Utility{configure} }

var configure = Utility{
	Verb: jcl.Verb{
		Name: "CONFIG",
		Help: "Stores in SYS.SYSTEM the delivered settings as its statements change them; nothing of an earlier CONFIG is kept. They take effect at a load with RESTORE and a cold restart. With an error of two or three stars, nothing is stored.",
		Params: []jcl.Param{
			{Name: "RESIDENT", Type: jcl.Flag(), Help: "Configure the disk that the system was loaded from. The default."},
			{Name: "DEVCLASS", Type: step.ClassType, Help: "The device class of another system disk."},
			{Name: "MEDIA", Type: step.VolumeType, Help: "That disk."},
			{Name: "COMFILE", Type: step.FileType, Help: "The enclosure, file or member of statements. With none, the delivered settings are stored."},
			{Name: "DUMP", Type: jcl.Choice("NO", "DATA"), NoEffect: "there is no memory to dump"},
			{Name: "PRTFILE", Type: step.FileType, Help: "The file for the listing, in place of the SYSOUT. It is kept if CONFIG fails."},
			{Name: "PRTOUT", Type: jcl.Raw(), NoEffect: "a job has one listing, which OUTVAL governs"},
			{Name: "PRTDEF", Type: jcl.Raw(), NoEffect: "the printer has no forms"},
		},
		Example: "CONFIG COMFILE=(SITE.SL, SUBFILE=SETTINGS);",
	},
	Module: "H_CONFIG", Admin: true, Needs: configNeeds, Check: checkConfig, Run: runConfig,
}

// A CommandChecker is a step.Job that knows the operator's commands.
type CommandChecker interface{ CheckCommand(text string) error }

func checkConfig(a jcl.Args) error {
	_, isDisk := disk.ClassNamed(a.Text("DEVCLASS"))
	switch {
	case a.Flag("RESIDENT") && (a.Has("DEVCLASS") || a.Has("MEDIA")):
		return a.Errorf("RESIDENT", "give RESIDENT, or DEVCLASS and MEDIA, not both")
	case a.Has("DEVCLASS") != a.Has("MEDIA"):
		return a.Errorf("MEDIA", "DEVCLASS and MEDIA name a system disk together: give both")
	case a.Has("DEVCLASS") && !isDisk:
		return a.Errorf("DEVCLASS", "%s is no disk, and %s is on a system disk", a.Text("DEVCLASS"), config.SystemFile)
	}
	return nil
}

func configNeeds(a jcl.Args) (files []step.File, volumes []share.Claim) {
	if a.Has("COMFILE") {
		files = append(files, file(a, "COMFILE"))
	}
	if a.Has("PRTFILE") {
		files = append(files, outFile(a, "PRTFILE"))
	}
	if a.Has("MEDIA") {
		volumes = append(volumes, share.Claim{File: config.SystemFile, Volume: disk.Name(a.Text("MEDIA")), Write: true})
	}
	return files, volumes
}

// runConfig opens the PRTFILE first, so that no settings are stored without a listing.
func runConfig(s *step.Step, a jcl.Args) error {
	printLine, keep := func(line string) error { return s.Print("%s", line) }, func() {}
	if a.Has("PRTFILE") {
		out, err := s.Output(outFile(a, "PRTFILE"), step.TextFormat("the listing"), step.Replace)
		if err != nil {
			return err
		}
		report := mnjas.ReportTo(out)
		printLine = func(line string) error { return report(cmp.Or(line, " ")) }
		keep = func() {
			if out.Close() == nil {
				_ = s.Commit() // the listing is wanted most when CONFIG has failed, and that is the error to give
			}
		}
	}
	c := &configuration{step: s, args: a, printLine: printLine}
	c.print(fmt.Sprintf("CONFIG  %s ON %s  %v", config.SystemFile, c.volume(), jas.StampOf(s.Machine.Now())), "")
	err := c.run()
	if err != nil {
		c.print(config.Unsuccessful.Fault("").Lines()...)
		keep()
	}
	return cmp.Or(err, c.unprinted)
}

// A configuration is one run of CONFIG.
type configuration struct {
	step      *step.Step
	args      jcl.Args
	printLine func(string) error
	unprinted error
}

func (c *configuration) volume() disk.Name {
	return cmp.Or(disk.Name(c.args.Text("MEDIA")), c.step.System.Name)
}

func (c *configuration) print(lines ...string) {
	for _, line := range lines {
		if c.unprinted == nil {
			c.unprinted = c.printLine(line)
		}
	}
}

// fail lists an error under its number, and returns it.
func (c *configuration) fail(number config.Number, err error) error {
	c.print(number.Fault("%v", err).Lines()...)
	return err
}

func (c *configuration) run() error {
	s := c.step
	d, err := c.systemDisk()
	if err != nil {
		return c.fail(config.CannotOpenSystem, err)
	}
	var source config.Source
	if c.args.Has("COMFILE") {
		text, err := readSource(s, file(c.args, "COMFILE"))
		if err != nil {
			return c.fail(config.CannotReadInput, err)
		}
		source = config.Source{Name: text.Name, FirstLine: text.FirstLine, Lines: text.Lines}
	}
	run := config.Configure(source, s.Job.(CommandChecker).CheckCommand)
	if err := config.CheckSystemFile(d.Volume); errors.Is(err, disk.ErrDamaged) {
		mended := config.CannotReadSystem.Fault("A SUCCESSFUL CONFIG REPLACES IT: %v", err)
		mended.Severity = config.Warning
		run.Add(mended)
	} else if err != nil {
		return c.fail(config.CannotReadSystem, err)
	}
	if d.Name == s.System.Name {
		c.checkBeforeJournal(run)
	}
	c.print(run.Listing(c.devices())...)
	warnings, faults := run.Faults()
	if len(faults) > 0 {
		return rc.ArgErr.Errorf("nothing is configured: the listing has %s\n%s", message.Count(len(faults), "error"), strings.Join(faults[0].Lines(), "\n"))
	}
	if err := cmp.Or(c.unprinted, s.Poll()); err != nil {
		return err
	}
	if err := config.Save(d.Volume, run.Settings); err != nil {
		return err
	}
	c.succeed(warnings)
	return nil
}

func (c *configuration) systemDisk() (*machine.Disk, error) {
	d, err := c.step.MountDisk(c.volume(), c.args.Text("DEVCLASS"))
	if err != nil {
		return nil, err
	}
	if _, err := d.Open(spool.QueueName); errors.Is(err, disk.ErrNoFile) {
		return nil, rc.EfnUnkn.Errorf("%s is no system disk: TAILOR makes one", d.Name)
	}
	if !d.Writable() {
		return nil, fmt.Errorf("%s %w", d.Name, machine.ErrProtected)
	}
	return d, sysdisk.CheckConfigurable(d.Volume)
}

// checkBeforeJournal warns now of the JL14 that the restore would give.
func (c *configuration) checkBeforeJournal(run *config.Run) {
	s := c.step
	volume, err := s.LocateBeforeJournal()
	if err != nil {
		return // a system that has none says so at each load
	}
	d, err := s.MountDisk(volume, "")
	if err != nil {
		return
	}
	if f, err := d.Open(jas.BeforeJournalName); err == nil {
		least, _, _ := s.JAS.BeforeSizes(f.BlockSize())
		if least = least / int64(s.Settings.BJSimu) * int64(run.Settings.BJSimu); f.Blocks() < least {
			run.Warn("BJSIMU", "%s HAS %d BLOCKS AND WILL NEED %d. DEALLOC IT, AND PREALLOC IT WITH THAT SIZE", jas.BeforeJournalName, f.Blocks(), least)
		}
	}
}

func (c *configuration) devices() (names []string) {
	for _, d := range c.step.Machine.Drives() {
		names = append(names, d.Name)
	}
	return append(append(names, "CR01"), config.OutputDevices...)
}

func (c *configuration) succeed(warnings []*config.Fault) {
	verdict := message.Configured.With()
	if len(warnings) > 0 {
		verdict = message.ConfiguredWithWarnings.With(message.Count(len(warnings), "WARNING"))
		c.step.Warn("%s", warnings[0].Text)
	}
	c.print(verdict.Text)
	c.step.Job.Console(verdict)
}
