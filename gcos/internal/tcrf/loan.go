package tcrf

import (
	"cmp"
	"errors"
	"fmt"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// This file has the ways in which SYS.JADIR passes from one system to another.

// redirect makes SYS JAS that of the directory on a disk, and gives up the one that it had.
func redirect(s *step.Step, d *machine.Disk, loan catalog.Loan) error {
	journal := s.JAS.Journal(jas.Sys)
	return journal.Relocate(func() error {
		h, err := jas.ReadHolding(d.Volume, jas.Sys)
		if err != nil {
			return err
		} else if !h.OpenTo(s.JAS.Owner()) {
			return rc.Conflict.Errorf("the SYS.JADIR on %s is kept by the system of %s, which may have files to recover: only TCRF takes it from there", d.Name, h.Keeper)
		}
		return s.Catalog.Redirect(d.Label().Geometry.Name, d.Name, h, loan)
	})
}

// takeJournal has this system journalize in the directory that the failed one has released.
func (b *backup) takeJournal() error {
	if b.filesOnly {
		return nil
	}
	volume, _, err := b.failedDirectory()
	if err != nil {
		return b.fail(err, nil)
	}
	loan, err := b.loanOf(volume)
	var d *machine.Disk
	if err == nil {
		d, err = b.MountDisk(volume, "")
	}
	if err == nil {
		err = redirect(b.Step, d, loan)
	}
	if rc.Of(err) == rc.Busy {
		b.say(message.BackupJournalizes.With())
		b.say(message.BackupRefused.With())
		return fmt.Errorf("the files are recovered, but %w: run TCRF again when no step updates a file", err)
	}
	var theirs catalog.Loan
	if err == nil {
		theirs, err = b.failed.Catalog.Loan()
	}
	if theirs.Recalled = theirs.Own != ""; theirs.Recalled {
		err = b.failed.Catalog.SetLoan(theirs)
	}
	if err != nil {
		return b.fail(err, nil)
	}
	b.print("")
	if loan.Own != "" {
		b.publish(message.OnLoan.With(volume, loan.Own))
	} else {
		b.publish(message.Text("SYS JAS HAS ITS DIRECTORY ON %s, AND THIS SYSTEM KEEPS IT", volume))
	}
	return nil
}

// loanOf saves the place of this system's own directory, unless that is the one coming back.
func (b *backup) loanOf(volume disk.Name) (catalog.Loan, error) {
	loan, err := b.Catalog.Loan()
	own, fault := b.JAS.Journal(jas.Sys).Describe()
	if kept, ok := errors.AsType[*jas.Fault](fault); ok && kept.Kind == jas.Elsewhere && loan.Own == "" {
		return loan, rc.Conflict.Errorf("the files are recovered, but the system of %s has this one's SYS.JADIR and no longer catalogs it: "+
			"EJR TCRFAB SYS.HSLLIB VL=(MEDIA=%[1]s SEIZE) takes it back", kept.Keeper)
	}
	if loan = (catalog.Loan{Own: cmp.Or(loan.Own, own.Volume)}); loan.Own == volume || volume == b.System.Name {
		loan = catalog.Loan{}
	}
	return loan, err
}

// seize is the emergency return from a system whose disk cannot say what it was doing.
func (b *backup) seize(keeper disk.Name) error {
	journal := b.JAS.Journal(jas.Sys)
	_, err := journal.Describe()
	if fault, ok := errors.AsType[*jas.Fault](err); !ok || fault.Kind != jas.Elsewhere || fault.Keeper != keeper {
		return rc.Conflict.Errorf("the system of %s does not have this one's SYS.JADIR, so there is nothing to seize", keeper)
	}
	if _, other := b.Machine.Members(); b.Machine.CoMemberUp() {
		b.say(message.BackupPushInit.With())
		return rc.Busy.Errorf("member %s is up or paused", other)
	}
	if sys, err := b.Failed.Open(b.Machine, b.System.Name, keeper); err == nil {
		theirs, _, _ := sys.Catalog.LocateDirectory(jas.Sys)
		own, _, _ := b.Catalog.LocateDirectory(jas.Sys)
		if sys.Close(); theirs == own {
			return rc.Conflict.Errorf("%s can be read, so TCRF without SEIZE takes SYS.JADIR back, and loses no file", keeper)
		}
	}
	release, err := holdSysJAS(b.Step, directoryAlone)
	if err != nil {
		return err
	}
	defer release()
	if err = journal.Take(nil, true); hasFault(err, jas.Damaged) {
		err = nil
	}
	if _, kept := journal.Release(); err != nil || kept != nil {
		return cmp.Or(err, kept)
	}
	b.say(message.Text("SYS.JADIR IS TAKEN BACK FROM %s. GIVE EJR JRU SYS.HSLLIB, AND THEN RESTORE AND ROLL FORWARD THE FILES THAT ARE UNSTABLE", keeper))
	b.Status = max(b.Status, step.StatusWarning)
	return nil
}

// MoveDirectory is CATMODIF SYS.JADIR, which ends the normal return. The step has claimed that name.
func MoveDirectory(s *step.Step, volume disk.Name, class string) error {
	d, err := s.MountDisk(volume, class)
	if err == nil {
		_, err = d.Open(jas.Sys.Directory())
	}
	if err != nil {
		return err
	}
	release, err := holdSysJAS(s)
	if err != nil {
		return err
	}
	defer release()
	loan, err := s.Catalog.Loan()
	if err != nil {
		return err
	}
	old, _, _ := s.Catalog.LocateDirectory(jas.Sys)
	returning := loan.Own != "" && !loan.Recalled && old != d.Name
	if returning {
		if returning, err = checkReturn(s, old); err != nil {
			return err
		}
	}
	if loan.Own == d.Name {
		loan = catalog.Loan{}
	}
	if err := redirect(s, d, loan); err != nil {
		return err
	}
	s.Report("SYS.JADIR IS CATALOGED ON %s, WITH THE JOURNAL FILES THAT IT LISTS", d.Name)
	if returning {
		s.Report("THE SYS.JADIR ON %s IS GIVEN BACK, AND ITS SYSTEM CAN BE LOADED", old)
	}
	return nil
}

// checkReturn sees that the lender will find its directory released, and its files cataloged.
func checkReturn(s *step.Step, lent disk.Name) (releases bool, err error) {
	if lent == "" {
		return false, nil
	}
	switch described, err := s.JAS.Journal(jas.Sys).Describe(); {
	case errors.Is(err, machine.ErrReserved):
		return false, rc.Busy.Errorf("the SYS.JADIR on %s cannot be given back while the other member has that disk: end that system first. "+
			"If it journalizes already, give UNCATALOG SYS.JADIR, BYPASS here, and this command again", lent)
	case errors.Is(err, machine.ErrUnshared):
		return false, rc.MdNav.Errorf("the SYS.JADIR on %s cannot be given back: RDV %[1]s SHARED gives this member a path to it", lent)
	case hasFault(err, jas.Unreachable):
		s.Warn("THE SYS.JADIR ON %s CANNOT BE READ, AND IS NOT GIVEN BACK: ITS SYSTEM MUST SEIZE IT WITH TCRF", lent)
		return false, nil
	case err != nil:
		return false, nil // its system has it already
	default:
		warnUncataloged(s, lent, described)
		return true, nil
	}
}

// warnUncataloged names the secondary files that CATMOVE has not brought to the lender's catalog.
func warnUncataloged(s *step.Step, lent disk.Name, described jas.Description) {
	d, err := s.Machine.MountDisk(lent)
	if err != nil {
		return
	}
	defer d.Release()
	theirs, err := catalog.Open(s.Machine, d)
	if err != nil {
		return // it is no system disk, and LIST will warn there
	}
	for _, f := range described.Active {
		if _, found, _ := theirs.Lookup(f.Name); !found {
			s.Warn("THE SYS.CATALOG OF %s LACKS %s, FOR WANT OF CATMOVE: GIVE CATALOG %[2]s ON THAT SYSTEM", lent, f.Name)
		}
	}
}

func hasFault(err error, kind jas.FaultKind) bool {
	fault, ok := errors.AsType[*jas.Fault](err)
	return ok && fault.Kind == kind
}
