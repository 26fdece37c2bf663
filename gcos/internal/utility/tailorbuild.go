package utility

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/sysdisk"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// A newDisk is OUTVOL while it is built. Its record says at all times which phase
// would finish it, so that no load takes it before.
type newDisk struct {
	*machine.Disk
	sysdisk.Record
}

func (d *newDisk) needs(phase sysdisk.Phase) error {
	d.Unfinished = phase
	return d.Write(d.Volume)
}

// build runs the phases from start on.
func (t *tailoring) build(start sysdisk.Phase) error {
	if loan, err := t.Catalog.Loan(); err != nil {
		return err
	} else if loan.Own != "" {
		return rc.Conflict.Errorf("the new disk would catalog the SYS.JADIR that TCRF has brought here: first give CATMODIF SYS.JADIR, MEDIA=%s", loan.Own)
	}
	if err := t.claimOutput(); err != nil {
		return err
	}
	if late := t.given.Before(start); late != nil {
		t.Warn("%s: REMEMBERED, BUT OF NO EFFECT ON THIS DISK, WHICH FUNC=%s DOES NOT BUILD FROM THE START", strings.Join(late, ", "), start)
	}
	begin := t.resume
	if start == sysdisk.FilesPhase {
		begin = t.makeFiles
	}
	out, err := begin(start)
	if err != nil {
		return err
	}
	if out.Unfinished == sysdisk.CatalogPhase {
		if err := t.makeCatalog(out); err != nil {
			return err
		}
	}
	if err := t.makeLibrary(out); err != nil {
		return err
	}
	free := sysdisk.FreeCylinders(out.Volume)
	t.send(message.Text(""))
	t.send(message.TailorReady.With(out.Name, free))
	t.Report("%s IS A SYSTEM DISK, WITH %s FREE: LOAD IT WITH --system-disk %[1]s", out.Name, message.Count(free, "CYLINDER"))
	t.reportLacks(*out.Layout)
	if err := t.printContents(out); err != nil || out.Layout.OutputVolume == "" {
		return err
	}
	return t.makeResidentOutput(*out.Layout)
}

// makeFiles is phase 1.
func (t *tailoring) makeFiles(start sysdisk.Phase) (*newDisk, error) {
	layout := t.values.Layout(sysdisk.Layout{}, start)
	in, err := t.mountInput()
	if err != nil {
		return nil, err
	}
	target, err := t.inspectOutput(layout)
	if err != nil {
		return nil, err
	}
	t.send(message.TailorFirstPhase.With())
	out := &newDisk{Record: sysdisk.Record{Layout: &layout, Role: sysdisk.Spare, Unfinished: sysdisk.FilesPhase}}
	if err := t.Machine.ReplaceDisk(target.name, target.geometry, target.bad, out.Write); err != nil {
		return nil, err
	}
	if out.Disk, err = t.MountDisk(target.name, ""); err != nil {
		return nil, err
	}
	plan := sysdisk.Plan{Owner: t.JAS.Owner(), Layout: &layout, BeforeSteps: sysdisk.MostBeforeSteps(in.Volume)}
	if err = sysdisk.Make(t.Machine, out.Disk, plan); err == nil {
		err = sysdisk.CopySettings(in.Volume, out.Volume, layout)
	}
	if errors.Is(err, disk.ErrFull) {
		return nil, fmt.Errorf("%w: run TAILOR again with a smaller INSZ, OUTSZ or BKST1SZ", err)
	} else if err != nil {
		return nil, err
	}
	if owners := userFileOwners(in); owners != nil {
		t.send(message.TailorLeftBehind.With(abridged(owners), in.Name, out.Name))
	}
	return out, out.needs(sysdisk.CatalogPhase)
}

// userFileOwners lists the first parts of the names of a disk's user files.
func userFileOwners(d *machine.Disk) (owners []string) {
	for _, f := range d.Files() {
		if first, _, _ := strings.Cut(f.Name(), "."); ufas.IsLabel(f.Label()) && !slices.Contains(owners, first) {
			owners = append(owners, first)
		}
	}
	return owners
}

func abridged(names []string) string {
	const most = 8
	if len(names) > most {
		return fmt.Sprintf("%s AND %d MORE", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// resume takes up a disk for a recovery phase.
func (t *tailoring) resume(start sysdisk.Phase) (out *newDisk, err error) {
	out = &newDisk{}
	if out.Disk, err = t.MountDisk(t.values.Volume("OUTVOL"), t.values.Text("OUTDVC")); err != nil {
		return nil, err
	}
	if out.Record, err = sysdisk.Read(out.Volume); err != nil {
		return nil, err
	}
	switch needed := out.Unfinished; {
	case out.Layout == nil:
		return nil, rc.Conflict.Errorf("TAILOR has not built %s, so FUNC=%s has nothing to go on from: give FUNC=NORM", out.Name, start)
	case needed == sysdisk.FilesPhase, needed == sysdisk.CatalogPhase && start != needed:
		return nil, rc.Conflict.Errorf("%s did not get as far as %s begins: give FUNC=%s", out.Name, start, needed)
	}
	if control, err := jas.ReadControl(out.Volume); err != nil {
		return nil, err
	} else if control.Owner != t.JAS.Owner() {
		return nil, rc.Conflict.Errorf("%s is a system disk of another site", out.Name)
	}
	layout := t.values.Layout(*out.Layout, start)
	out.Layout = &layout
	return out, out.needs(start)
}

// makeCatalog is phase 2.
func (t *tailoring) makeCatalog(out *newDisk) error {
	if err := t.Poll(); err != nil {
		return err
	}
	t.send(message.TailorPhase.With(2))
	running := sysdisk.Running{Disk: t.System, Catalog: t.Catalog, JAS: t.JAS, Queue: spool.System{TimeShift: t.Machine.TimeShift().Milliseconds()}}
	_, _ = fmt.Sscanf(t.Job.String(), "X%d", &running.Queue.LastRON) // a command has none
	out.Role, out.Term, out.Next, out.Taking = sysdisk.Spare, t.own.Term, t.System.Name, 0
	out.AsOf, out.Values = jas.StampOf(t.Machine.Now()), t.values
	err := sysdisk.MakeCatalog(out.Volume, *out.Layout)
	if err == nil {
		err = running.CopyCatalogs(out.Disk, out.Record)
	}
	if err != nil {
		if rc.Of(err) == rc.SpaceNav {
			t.send(message.TailorCatalogFull.With())
		}
		return err
	}
	if !slices.Contains(out.Layout.Options, sysdisk.CatalogOption) {
		t.send(message.TailorCatalogRequired.With(out.Layout.Objects))
	}
	return out.needs(sysdisk.LibraryPhase)
}

// makeLibrary is phase 3.
func (t *tailoring) makeLibrary(out *newDisk) error {
	if err := t.Poll(); err != nil {
		return err
	}
	t.send(message.TailorPhase.With(3))
	err := sysdisk.MakeLibrary(out.Volume, *out.Layout)
	if rc.Of(err) == rc.SpaceNav {
		overflow, _ := errors.AsType[sysdisk.Overflow](err)
		t.send(message.TailorLibraryFull.With(cmp.Or(overflow.Module, "ANY")))
	}
	if err != nil {
		return err
	}
	return out.needs("")
}

// reportLacks says what a system that is loaded from the disk cannot do.
func (t *tailoring) reportLacks(l sysdisk.Layout) {
	for _, lack := range []struct {
		is   bool
		text string
	}{
		{!l.SystemFile, "SYS.SYSTEM (SYST=YES), AND SO NO CONFIG OR RESTORE"},
		{!l.BeforeJournal, "SYS.JRNAL (JRNL=BEF OR BOT), AND SO NO UPDATE OF A FILE WITH JOURNAL=BEFORE OR BOTH"},
		{!l.AfterJournal, "AFTER JOURNAL (JRNL=AFT OR BOT), AND SO NO UPDATE OF A FILE WITH JOURNAL=AFTER OR BOTH"},
		{!slices.Contains(l.Options, sysdisk.CatalogOption), "H_CATALOG (CTLG=YES), AND SO NO CATALOG, CATMODIF OR OTHER CATALOG UTILITY"},
	} {
		if lack.is {
			t.Warn("IT HAS NO %s", lack.text)
		}
	}
}

func (t *tailoring) makeResidentOutput(l sysdisk.Layout) error {
	t.send(message.TailorSysout.With())
	d, err := t.mountResident(l)
	if err == nil {
		err = sysdisk.MakeOutput(d.Volume, l)
	}
	if err != nil {
		return fmt.Errorf("SYS.OUT cannot be allocated on %s: %w", l.OutputVolume, err)
	}
	t.Report("SYS.OUT ALLOCATED ON %s: %s", d.Name, message.Count(l.Output, "CYLINDER"))
	return nil
}

// A ProcedureLister is a step.Job that knows the members of SYS.HSLLIB.
type ProcedureLister interface{ Procedures() []string }

func (t *tailoring) printContents(out *newDisk) error {
	l := &listing{s: t.Step}
	l.line("")
	if err := l.vtoc(out.Disk); err != nil {
		return err
	}
	l.line("")
	l.line("DELIVERED COMPILE UNITS (SYS.HCULIB): NONE")
	l.line("DELIVERED SHARABLE MODULES (SYS.HSMLIB): NONE")
	l.line("DELIVERED LOAD MODULES (%s):", sysdisk.LibraryName)
	for _, m := range out.Layout.Modules() {
		note := ""
		if m.Absent {
			note = "  ROOM ONLY: NOT IN DPS7"
		}
		l.line("  %-13s%5d BLOCKS%s", m.Name, m.Blocks, note)
	}
	l.line("DELIVERED JCL (SYS.HSLLIB):")
	for _, name := range t.Job.(ProcedureLister).Procedures() {
		l.line("  %s", name)
	}
	return l.err
}
