package tcrf

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/failed"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/sysdisk"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
)

// A backup is one run of TCRF.
type backup struct {
	*step.Step
	// unprinted is why the report is cut short.
	unprinted error
	// filesOnly leaves the failed system its SYS JAS.
	filesOnly bool

	failed *failed.System
	steps  []*interrupted
	files  []*stranded
	// noAfter is why the failed system's directory cannot be used, once the operator has chosen to go on.
	noAfter error
	held    []func()
}

// Run is the step.
func Run(s *step.Step, a jcl.Args) (err error) {
	b := &backup{Step: s, filesOnly: a.Flag("FILESONLY")}
	defer b.letGo()
	if err := b.checkSite(); err != nil {
		return err
	}
	if a.Flag("SEIZE") {
		return b.seize(disk.Name(a.Text("MEDIA")))
	}
	class, volume, option, err := b.askOptions(a)
	if err != nil {
		return err
	}
	if option == Info && b.filesOnly {
		s.Warn("FILESONLY HAS NO EFFECT WITH INFO")
	}
	recovers := "YES"
	if option == Info {
		recovers = "NO"
	}
	b.say(message.BackupOption.With(volume, recovers, option))
	if err := b.open(volume, class); err != nil {
		return err
	}
	if b.listActivity(); option == Info {
		return b.unprinted
	}
	if !b.filesOnly && b.isSparesOwn() {
		b.filesOnly = true
		b.say(message.Text("THE SPARE ON %s DOES NOT HAVE THIS SYSTEM'S SYS.JADIR, SO ONLY ITS FILES ARE RECOVERED", volume))
	}
	if err := b.checkBackup(); err != nil {
		return err
	}
	err = b.recoverFiles()
	if b.printRecovery(); err == nil {
		err = b.takeJournal()
	}
	if b.announceSessions(err == nil); err != nil {
		return err
	}
	b.letGo()
	return cmp.Or(b.listJournal(), b.unprinted)
}

func (b *backup) letGo() {
	for _, release := range slices.Backward(b.held) {
		release()
	}
	b.held = nil
}

func (b *backup) print(format string, args ...any) {
	if b.unprinted == nil {
		b.unprinted = b.Print(format, args...)
	}
}

// say tells the operator, and adds to the JOR.
func (b *backup) say(line message.Line) {
	b.Job.Console(line)
	b.Job.Report(line)
}

// explain follows a message with its cause.
func (b *backup) explain(err error) { b.say(message.Text("     %v", err)) }

// ask takes the automatic answer for a command, whose console is waiting for it to end.
func (b *backup) ask(q step.Question) (string, error) {
	if b.Ask == nil {
		b.Report("%s %s (ONLY THE JOB TCRFAB TAKES ANOTHER ANSWER)", q.Line.Text, q.Automatic)
		return q.Automatic, nil
	}
	answer, err := b.Ask(b.Context(), q)
	if err == nil {
		b.Report("%s %s", q.Line.Text, answer)
	}
	return answer, err
}

// fail is BU45.
func (b *backup) fail(err error, what *message.Message) error {
	b.say(message.BackupError.With(rc.Of(err)))
	if what != nil {
		b.say(what.With())
	}
	b.Errors.Add(jas.StampOf(b.Machine.Now()), erlog.System, fmt.Sprintf("%v: TCRF: %v", b.Job, err))
	return err
}

func (b *backup) checkSite() error {
	for _, name := range jas.Names()[1:] {
		if b.Complex != nil && b.Complex.JAS(name).HA {
			b.say(message.BackupHA.With())
			return rc.FuncNav.Errorf("%s is an HA-type JAS of this complex", name)
		}
	}
	for _, name := range jas.Names()[1:] {
		if _, created, _ := b.Catalog.LocateDirectory(name); created { // out of reach, it is not in use
			b.say(message.BackupPrivateJAS.With())
			return rc.FuncNav.Errorf("this system has %s JAS", name)
		}
	}
	return nil
}

// askOptions asks those of the three questions that the statement has not answered.
func (b *backup) askOptions(a jcl.Args) (class string, volume disk.Name, option string, err error) {
	class, name, option := a.Text("DEVCLASS"), a.Text("MEDIA"), a.Text("OPTION")
	if name == "" {
		likely, likelyClass := b.otherSystem()
		if class == "" {
			class, err = b.ask(step.Question{Line: message.AskFailedClass.With(b.Job), Answers: Classes(), Automatic: likelyClass})
		}
		if err == nil {
			name, err = b.ask(step.Question{Line: message.AskFailedVolume.With(b.Job), Automatic: likely, Read: ReadVolume})
		}
		if name == NoVolume {
			err = rc.ArgErr.Errorf("no failed system was named: answer with its disk, or give VALUES=(MEDIA=volume)")
		}
	}
	if err == nil && option == "" {
		option, err = b.ask(step.Question{Line: message.AskBackup.With(b.Job), Answers: Options(), Automatic: Info})
	}
	return class, disk.Name(name), option, err
}

// otherSystem is the disk of the site's other system, if just one is within reach.
func (b *backup) otherSystem() (volume, class string) {
	volume, class = NoVolume, "MS/FSA"
	media, _ := b.Machine.Shelf() // the operator can still name one
	for _, medium := range media {
		if !medium.Disk {
			continue
		}
		d, err := b.Machine.MountDisk(medium.Name)
		if err != nil {
			continue
		}
		is, err := d.Label().Geometry.Name, CheckOtherSystem(b.Step, d)
		if d.Release(); err != nil {
			continue
		} else if volume != NoVolume {
			return NoVolume, class
		}
		volume, class = string(medium.Name), is
	}
	return volume, class
}

// CheckOtherSystem refuses a disk that does not hold another system of this site.
func CheckOtherSystem(s *step.Step, d *machine.Disk) error {
	if d.Name == s.System.Name {
		return rc.Conflict.Errorf("%s is the disk that this system is loaded from", d.Name)
	}
	if err := sysdisk.CheckFinished(d); err != nil {
		return err
	}
	r, err := sysdisk.Read(d.Volume)
	if err != nil {
		return err
	}
	switch c, err := jas.ReadControl(d.Volume); {
	case err != nil:
		return err
	case d.Label().Name != d.Name:
		return rc.Conflict.Errorf("%s is a copy of the system disk %s", d.Name, d.Label().Name)
	case c.Owner == s.JAS.Owner():
		return rc.Conflict.Errorf("%s has an old copy of this same system, and no other to recover", d.Name)
	case c.Owner.Site != s.JAS.ID():
		return rc.Conflict.Errorf("%s is a system disk of another site", d.Name)
	case r.Role != sysdisk.Holder:
		return rc.Conflict.Errorf("%s has an old copy of its system, which is on %s", d.Name, r.Next)
	}
	return nil
}

// open keeps the failed system's disk from it, and reads what it was doing.
func (b *backup) open(volume disk.Name, class string) error {
	d, err := b.MountDisk(volume, class)
	if errors.Is(err, machine.ErrReserved) {
		b.say(message.BackupPushInit.With())
		return fmt.Errorf("%w, which is up or paused: TCRF is for a system that is down", err)
	}
	if err == nil {
		err = CheckOtherSystem(b.Step, d)
	}
	if err == nil {
		b.failed, err = b.Failed.Open(b.Machine, b.System.Name, volume)
	}
	if errors.Is(err, disk.ErrDamaged) && d != nil {
		if _, unread := spool.Open(d.Volume); unread != nil {
			return b.fail(unread, message.BackupNoSteps)
		}
		return b.fail(err, message.BackupNoFiles)
	} else if err != nil {
		return b.fail(err, nil)
	}
	b.held = append(b.held, b.failed.Close)
	if err := b.survey(); err != nil {
		return b.fail(err, message.BackupNoSteps)
	}
	return nil
}
