package gcos

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/sysdisk"
	"dps7/gcos/internal/ufas"
	"dps7/gcos/internal/users"
	"dps7/gcos/internal/utility"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// A Verification is what Verify found.
type Verification struct {
	Disks   int   `json:"disks"`
	Tapes   int   `json:"tapes"`
	Files   int   `json:"files"` // on disk, apart from the system's
	Records int64 `json:"records"`
	Entries int   `json:"catalog_entries"`
	Commits int64 `json:"journal_commits"`
	// Notes are no faults; Problems are.
	Notes    []string `json:"notes"`
	Problems []string `json:"problems"`
}

func (v *Verification) problem(err error) {
	if err != nil && !slices.Contains(v.Problems, printable(err.Error())) {
		v.Problems = append(v.Problems, printable(err.Error()))
	}
}

func (v *Verification) note(text string) {
	if text != "" {
		v.Notes = append(v.Notes, printable(text))
	}
}

// Verify checks a site's volumes, catalogs, files and journals, and changes
// nothing. A crashed site is checked as a warm restart, made in memory, leaves it.
// Of a pair it checks both members.
func Verify(ctx context.Context, host machine.Host, clock machine.Clock) (Verification, error) {
	v, err := verifyCopy(ctx, host, clock)
	if unusable, ok := errors.AsType[*SiteError](err); ok && errors.Is(err, sysdisk.ErrReadOnly) {
		v, err = verifyCopy(ctx, unprotectedHost{host}, clock)
		v.Notes = append(v.Notes, unusable.Err.Error()+", so no system can be loaded: this is the site as a writable copy would be")
	}
	return v, err
}

// An unprotectedHost lets an overlay, which keeps its writes in memory, take
// writes to images that are write-protected.
type unprotectedHost struct{ machine.Host }

type unprotectedFile struct{ machine.File }

func (h unprotectedHost) Open(name string) (machine.File, error) {
	f, err := h.Host.Open(name)
	if err != nil {
		return nil, err
	}
	return unprotectedFile{f}, nil
}

func (unprotectedFile) Writable() bool { return true }

func verifyCopy(ctx context.Context, host machine.Host, clock machine.Clock) (Verification, error) {
	overlay, release, err := machine.Overlay(host, host.Random())
	if err != nil {
		return Verification{}, &SiteError{Err: err}
	}
	defer release()
	if c, _ := machine.ReadCoupling(overlay); c.Members != nil { // else the load reports any error
		return verifyPair(ctx, overlay, clock, c.Members)
	}
	s, err := bootToVerify(overlay, clock, "")
	if err != nil {
		return Verification{}, err
	}
	defer s.Close()
	v := s.Verify(ctx)
	if s.crashed {
		v.Notes = slices.Insert(v.Notes, 0, "the system did not shut down: this is the site as its warm restart will leave it")
	}
	return v, context.Cause(ctx)
}

func bootToVerify(overlay machine.Host, clock machine.Clock, member machine.Member) (*System, error) {
	return Boot(overlay, clock, Options{Member: member, Idle: true, Replies: map[string]string{"SV05": "NO"}})
}

// Verify checks the site of a system in which no step is running. On a pair it leaves out
// the volumes and the JASs that only the other member can use.
func (s *System) Verify(ctx context.Context) Verification {
	v := newSurvey()
	s.survey(ctx, v)
	return v.Verification
}

func (s *System) survey(ctx context.Context, v *survey) {
	if err := s.awaitOpen(); err != nil {
		v.problem(err)
		return
	}
	journals, giveBack := s.gatherJAS(v)
	defer giveBack()
	media, err := s.Machine().Shelf()
	v.problem(err)
	for _, medium := range media {
		if ctx.Err() != nil {
			return
		}
		s.verifyMedium(ctx, v, medium, journals)
	}
	s.verifyCatalogs(v)
	member, _ := s.Machine().Members()
	v.about(member, func(own *Verification) {
		s.verifySpool(own)
		s.verifyManagement(own)
		s.verifyJournals(own, journals)
	})
	if c := s.Status().Complex; c != nil && c.Stale != "" {
		v.problem(errors.New(c.Stale))
	}
}

func (s *System) verifyMedium(ctx context.Context, v *survey, medium machine.Medium, journals []jas.Name) {
	var err error
	count, whole := &v.Disks, item{volume: medium.Name}
	switch {
	case medium.Disk:
		err = s.verifyDisk(ctx, v, medium.Name, journals)
	case !v.seen[whole]:
		count, err = &v.Tapes, s.verifyTape(&v.Verification, medium.Name)
	}
	if unreachable(err) {
		if v.later == "" && !v.seen[whole] {
			v.note(fmt.Sprintf("%v, and has not been checked", err))
		}
		return
	}
	if v.problem(err); v.first(whole) {
		*count++
	}
}

func (s *System) verifyJournals(v *Verification, names []jas.Name) {
	if !s.site.JAS.HasBeforeJournal() {
		v.Notes = append(v.Notes, "the system is without a Before Journal: PREALLOC "+jas.BeforeJournalName+", and restart it")
	}
	if !s.home.HasAfterJournal() {
		v.note(fmt.Sprintf("%s was tailored without the After Journal, which has not been checked", s.home.Name))
		return
	}
	for _, name := range names {
		commits, problems := s.site.JAS.Journal(name).Verify()
		v.Commits += commits
		for _, err := range problems {
			v.problem(err)
		}
	}
	for _, name := range names {
		s.verifyJournalMedia(v, s.site.JAS.Journal(name))
	}
}

// verifyManagement reads the users, the access lists, the pre-initialized modules and the accounts.
func (s *System) verifyManagement(v *Verification) {
	_, err := users.Open(s.site.Catalog.SiteTable())
	v.problem(err)
	_, err = s.site.Catalog.AccessLists("")
	v.problem(err)
	v.problem(s.limits.preloaded.Check())
	files, _, err := s.site.Accounts.Read()
	v.problem(err)
	for _, f := range files {
		if f.Damaged > 0 {
			v.problem(fmt.Errorf("%w; %s cannot be read", f.Damage, message.Count(f.Damaged, "accounting record")))
		}
	}
}

func (s *System) verifyJournalMedia(v *Verification, journal *jas.Journal) {
	d, _ := journal.Describe() // its fault has been reported
	for _, f := range slices.Concat(d.Active, d.Available) {
		var most int64
		for _, volume := range f.Volumes() {
			_, err := s.Machine().Find(volume)
			switch {
			case !f.Secondary && err != nil:
				v.problem(fmt.Errorf("the After Journal's %w", err))
			case !f.Secondary || !f.Active:
			case err != nil:
				v.Notes = append(v.Notes, fmt.Sprintf("the journal file %s is not on the shelf, and has not been checked", f.JAS.JournalFile(1, volume)))
			default:
				commits, err := journal.VerifySecondary(volume, s.mountAnyTape)
				most = max(most, commits)
				v.problem(err)
			}
		}
		v.Commits += most
	}
}

// mountAnyTape mounts a tape on whichever kind of drive is free.
func (s *System) mountAnyTape(_ string, name disk.Name) (*machine.Tape, func(), error) {
	t, err := s.Machine().MountTape(machine.TapeDrive, name)
	if errors.Is(err, machine.ErrNoDrive) {
		t, err = s.Machine().MountTape(machine.CartridgeDrive, name)
	}
	if err != nil {
		return nil, nil, err
	}
	return t, t.Release, nil
}

func (s *System) verifyDisk(ctx context.Context, v *survey, name disk.Name, journals []jas.Name) error {
	d, err := s.Machine().MountDisk(name)
	if err != nil {
		return err
	}
	defer d.Release()
	leaves := s.leavesVolume(v, name)
	if sysdisk.IsSystemDisk(d.Volume) && !leaves && v.first(item{volume: name, name: systemLayout}) {
		note, err := sysdisk.Check(d, name == s.home.Name)
		v.note(note)
		v.problem(err)
	}
	for _, blocks := range d.Files() {
		if leaves && !s.knowsFile(name, blocks.Name(), journals) || !v.first(item{volume: name, name: blocks.Name()}) {
			continue
		}
		v.note(utility.StrayNote(s.Machine(), name, blocks))
		if !ufas.IsLabel(blocks.Label()) || ctx.Err() != nil {
			continue
		}
		v.Files++
		found := utility.CheckDiskFile(s.site.Store, name, blocks.Name())
		v.Records += found.Records
		if v.note(found.Note); found.Fault != nil {
			v.problem(fmt.Errorf("%s: %w", rc.Of(found.Fault), found.Fault))
		}
	}
	return nil
}

func (s *System) verifyTape(v *Verification, name disk.Name) error {
	t, release, err := s.mountAnyTape("", name)
	if err != nil {
		return err
	}
	defer release()
	files, err := t.Files()
	for _, f := range files {
		found := utility.CheckTapeFile(t, f, func() error { return nil })
		v.note(found.Note)
		v.problem(found.Fault)
	}
	if err != nil {
		return fmt.Errorf("volume %s: %w", name, err)
	}
	return nil
}

func (s *System) verifyCatalogs(v *survey) {
	entries, err := s.site.Catalog.List("")
	v.problem(err)
	for _, e := range entries {
		if v.first(item{name: fmt.Sprint(e.Name, e.Media), catalog: true}) {
			v.Entries++
		}
		// The JAS checks its own files, and allocates again one that is available and missing.
		if _, _, journal := jas.ParseJournalFile(e.Name); journal || e.Type != catalog.File || e.Media == nil {
			continue
		}
		if e.Name == jas.Sys.Directory() && !s.home.HasAfterJournal() {
			continue // it is kept under another name
		}
		medium, err := s.Machine().Find(e.Media[0])
		if err == nil && medium.Disk {
			// A volume that will not mount has been reported.
			if d, mountErr := s.Machine().MountDisk(medium.Name); mountErr == nil {
				if _, err = d.Open(e.Name); errors.Is(err, disk.ErrNoFile) {
					v.problem(step.NotOnVolume(e.Name, d))
					err = nil
				}
				d.Release()
			}
		}
		if err != nil {
			v.problem(fmt.Errorf("%s is cataloged, but %w", e.Name, err))
		}
	}
}

func (s *System) verifySpool(v *Verification) {
	jobs, err := s.queue.Jobs()
	v.problem(err)
	read := func(ron RON, name string, r spool.Range) {
		var err error
		for stream := s.home.spool.Reader(name, r); err == nil; {
			_, err = stream.Next()
		}
		if err != io.EOF && !s.hasLeft(ron) {
			v.problem(err)
		}
	}
	for _, j := range jobs {
		for _, e := range j.Enclosures {
			read(j.RON, j.Input, e.Range)
		}
		read(j.RON, j.Sysout(), spool.Range{End: j.SysoutEnd})
	}
}

// hasLeft reports whether a job is out of the queue, as it is by the time that
// the Output Writer deletes its streams.
func (s *System) hasLeft(ron RON) bool {
	jobs, err := s.queue.Jobs()
	return err == nil && !slices.ContainsFunc(jobs, func(j spool.Job) bool { return j.RON == ron })
}
