package utility

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/failed"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine/rc"
)

// RecoveryModule is the load module of the Recovery Step and of JRU. Its OPTIONS are
// RECOV or JRU, the JAS, and the system disk of the member that is down. JRU with no
// disk works on a JAS that this member has taken.
const RecoveryModule = "H_RECOV"

// RecoveredSwitch is set by a Recovery Step that leaves nothing for JRU to do.
const RecoveredSwitch = 0

// A Recoverer is a job that can be a Recovery Step's.
type Recoverer interface {
	// ForCMSC reports whether CMSC has submitted it for the JAS.
	ForCMSC(jas.Name) bool
	// AskWithin is step.Config.Ask, and gives ErrNoAnswer when the time is up.
	AskWithin(context.Context, time.Duration, step.Question) (string, error)
	// Evict kills a job or a command. It does not wait for its end.
	Evict(holder, cause string)
	// HandOver tells CMSC that the JAS can become ACTIVE, with its receipt if it has been released.
	HandOver(jas.Receipt)
}

var recoveryModule = Module{Run: runRecovery, Check: func(files []step.File) error {
	if len(files) > 0 {
		return fmt.Errorf("%s finds its files for itself, and takes no ASSIGN", RecoveryModule)
	}
	return nil
}}

// A recovery is one step of H_RECOV.
type recovery struct {
	consultation
	// salvaging says that it is the JRU step.
	salvaging bool
	volume    disk.Name
	system    *failed.System
	journal   *failed.Journal
	// damaged says that the JAS needed JRU before the crash.
	damaged bool

	files     []jas.Stranded // by name
	cataloged map[string]jas.Protection
	// results has the last word on each file, and waived those that need not be asked about again.
	results map[diskFile]jas.Recovery
	waived  map[diskFile]bool
}

type diskFile struct {
	volume disk.Name
	name   string
}

func runRecovery(s *step.Step) error {
	r, err := parseRecovery(s)
	if err != nil {
		return err
	}
	r.heading()
	if r.volume == "" {
		err = r.salvageOwn()
	} else {
		err = r.takeOver()
	}
	if err != nil {
		r.say(message.RecoveryFailed.With(r.name))
		s.Errors.Add(jas.StampOf(s.Machine.Now()), erlog.Journal, fmt.Sprintf("%v: %s JAS is not recovered: %v", s.Job, r.name, err))
		return err
	}
	r.say(message.RecoveryDone.With(r.name))
	return r.err
}

func parseRecovery(s *step.Step) (*recovery, error) {
	refuse := func(reason, why string) (*recovery, error) {
		s.Job.Report(message.BadRecoveryCall.With(reason))
		return nil, rc.ArgErr.Errorf("%s with OPTIONS='%s': %s", RecoveryModule, s.Options, why)
	}
	words := strings.Fields(s.Options)
	if len(words) < 2 || len(words) > 3 {
		return refuse("(2) INCORRECT COMMAND FORMAT", "it takes RECOV or JRU, a JAS and a system disk")
	}
	r := &recovery{salvaging: words[0] == "JRU", results: map[diskFile]jas.Recovery{}, waived: map[diskFile]bool{}}
	r.s, r.name = s, jas.Name(words[1])
	if len(words) == 3 {
		r.volume = disk.Name(words[2])
	}
	r.job, _ = s.Job.(Recoverer)
	switch {
	case !r.salvaging && words[0] != "RECOV":
		return refuse("(3) UNKNOWN COMMAND", "the commands are RECOV and JRU")
	case r.name != jas.Blue && r.name != jas.Green:
		return refuse("(4) UNKNOWN JAS NAME", "the HA-type JAS are BLUE and GREEN")
	case (r.volume != "" || !r.salvaging) && r.volume.Check() != nil:
		return refuse("(5) INCORRECT RECOVERY OPTION", "the failed member's system disk must follow the JAS")
	case r.job == nil || !r.job.ForCMSC(r.name):
		return refuse("(1) INCORRECT SYSTEM STRUCTURES", "only CMSC runs it, under HA-LOCK: give TKMB or SSRV, or EJR JRU SYS.HSLLIB")
	}
	return r, nil
}

// salvageOwn is the JRU of a JAS that is being started.
func (r *recovery) salvageOwn() error {
	journal := r.s.JAS.Journal(r.name)
	if _, err := r.overcome(func() []obstacle { return r.probeJournal(journal) }); err != nil {
		return err
	}
	salvage, err := salvageJournal(r.s, r.name, journal.Salvage, r.s.Site)
	if err != nil {
		return err
	}
	if salvage.Needed && len(salvage.Units) == 0 {
		r.line("")
		r.say(message.Text("%s: A FILE THAT THE OTHER MEMBER WAS UPDATING STAYS UNSTABLE (FLNAV): RESTORE IT AND ROLL IT FORWARD", r.name))
	}
	r.handOver(nil)
	return nil
}

// takeOver leaves the JAS released, or for the JRU step, or as protected as it found it.
func (r *recovery) takeOver() error {
	defer func() {
		if r.system != nil {
			r.system.Close()
		}
	}()
	if _, err := r.overcome(r.openSystem); err != nil {
		return err
	}
	if _, err := r.overcome(r.takeJournal); err != nil {
		return err
	}
	if r.journal == nil {
		r.line("")
		r.line("THE SYSTEM OF %s DID NOT HAVE %s JAS, AND HAS NO FILE OF IT TO RECOVER", r.volume, r.name)
		r.handOver(nil)
		return nil
	}
	done, err := r.recoverFiles()
	receipt, unreleased := r.journal.Release()
	switch {
	case err != nil || !done:
		return err
	case unreleased != nil:
		return fmt.Errorf("%s cannot be released: %w", r.name.Directory(), unreleased)
	}
	r.handOver(receipt)
	return nil
}

func (r *recovery) handOver(receipt jas.Receipt) {
	r.job.HandOver(receipt)
	r.s.Switched.On = 1 << RecoveredSwitch
}

// recoverFiles reports whether it is done, which it is not if JRU must follow.
func (r *recovery) recoverFiles() (done bool, err error) {
	r.files = r.journal.Stranded()
	slices.SortFunc(r.files, func(a, b jas.Stranded) int { return strings.Compare(a.File, b.File) })
	r.readCatalog()
	r.listFiles()
	release, err := r.claimFiles()
	if err != nil {
		return false, err
	}
	defer release()
	if _, err := r.overcome(func() []obstacle { return r.probeJournal(r.journal.Journal) }); err != nil {
		return false, err
	}
	if err := r.waive(r.overcome(r.probeFiles)); err != nil {
		return false, err
	}
	if err := r.system.Foretell(r.by(), r.files); err != nil {
		return false, err
	}
	if r.salvaging {
		salvage, err := salvageJournal(r.s, r.name, r.journal.Salvage, &step.Site{JAS: r.system.JAS})
		if err = errors.Join(err, r.note(salvage.Recoveries)); err != nil {
			return false, err
		}
	}
	err = r.waive(r.overcome(r.recoverWaiting))
	if err == nil && r.needsSalvage() && r.damaged && !r.salvaging {
		r.reportSteps(leftToJRU)
		return false, nil
	}
	if err == nil && r.needsSalvage() {
		err = r.supplyAborted()
	}
	if err != nil {
		r.reportSteps(leftWaiting)
		return false, err
	}
	r.reportSteps(givenUp)
	if _, err := r.journal.Abandon(); err != nil {
		return false, err
	}
	return true, r.offerSalvager()
}

// by is how the failed member's JORs name this job.
func (r *recovery) by() string {
	member, _ := r.s.Machine.Members()
	return fmt.Sprintf("%v ON %s", r.s.Job, member)
}

func (r *recovery) waive(left []obstacle, err error) error {
	for _, o := range left {
		r.waived[o.file] = true
	}
	return err
}

// note keeps what has become of some files, and tells their jobs.
func (r *recovery) note(recoveries []jas.Recovery) error {
	for _, result := range recoveries {
		r.results[diskFile{result.Volume, result.File}] = result
	}
	waiting, all := r.journal.Stranded(), []jas.Recovery(nil)
	for _, f := range r.files {
		result, tried := r.results[diskFile{f.Volume, f.File}]
		if tried {
			result.Units = f.Units
		} else if !slices.ContainsFunc(waiting, func(w jas.Stranded) bool { return w.File == f.File && w.Volume == f.Volume }) {
			result, tried = jas.Recovery{File: f.File, Volume: f.Volume, Units: f.Units}, true // it needed nothing
		}
		if tried {
			all = append(all, result)
		}
	}
	return r.system.Tell(r.by(), all)
}

func (r *recovery) needsSalvage() bool {
	d, _ := r.journal.Describe() // Release meets a directory that has gone
	return faultIs(d.Fault, jas.Damaged)
}

func faultIs(err error, kind jas.FaultKind) bool {
	fault, ok := errors.AsType[*jas.Fault](err)
	return ok && fault.Kind == kind
}

// supplyAborted is the JRU function, for the TDSs whose SWAP or RECOV cannot be recovered.
func (r *recovery) supplyAborted() error {
	lost := map[jas.UnitID]bool{}
	r.line("")
	for _, u := range r.units() {
		if slices.ContainsFunc(u.files, func(f jas.Stranded) bool { return r.results[diskFile{f.Volume, f.File}].Lost }) {
			lost[u.id] = true
			r.line("RECOV PROVIDES THE LIST OF ABORTED COMMITMENTS UNITS FOR TDS: %s", u.tds)
		}
	}
	theirs := map[string]bool{}
	for _, f := range r.files {
		theirs[f.File] = theirs[f.File] || slices.ContainsFunc(f.Units, func(id jas.UnitID) bool { return lost[id] })
	}
	images := &salvageReport{listing: listing{s: r.s}}
	salvage, err := r.journal.Salvage(r.s.Context(), func(image jas.AbortedImage) error {
		if theirs[image.File] {
			_ = images.image(image) // the next line of the report meets the same
		}
		return nil
	})
	if err != nil {
		return err
	}
	if images.fru == 0 {
		r.line("THE AFTER JOURNAL HAS NO IMAGE OF A COMMITMENT UNIT THAT DID NOT COMMIT.")
	} else {
		r.line("")
		r.line("THE IMAGES EDITED HERE ABOVE ARE CONSIDERED AS INVALID BY RECOV.")
	}
	for _, gap := range salvage.Gaps {
		r.say(message.JournalGap.With(gap))
	}
	if len(salvage.Gaps) > 0 {
		r.say(message.AuthorisedUnstable.With())
	}
	return r.note(salvage.Recoveries)
}

// offerSalvager is SV05, as at a restart, for the files that had no journal.
func (r *recovery) offerSalvager() error {
	files := slices.DeleteFunc(slices.Clone(r.files), func(f jas.Stranded) bool {
		result := r.results[diskFile{f.Volume, f.File}]
		return !result.Unstable || result.Err != nil
	})
	if len(files) == 0 || r.mode != intervention {
		return nil
	}
	answer, err := r.ask(message.Salvage.With(), "YES")
	if answer != "YES" {
		return err
	}
	for _, f := range files {
		if records, err := r.system.Store.Salvage(f.Volume, f.File); err != nil {
			r.say(message.NotSalvaged.With(f.File, err))
		} else {
			r.say(message.Salvaged.With(f.File, message.Count(records, "RECORD")))
		}
	}
	return nil
}
