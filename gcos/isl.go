package gcos

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/gac"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// Boot is an initial system load. It recovers the files and the job queue, and
// starts the scheduler. If the site cannot be used, the error is a *SiteError.
func Boot(host machine.Host, clock machine.Clock, options Options) (*System, error) {
	options.Restart = cmp.Or(options.Restart, Warm)
	if !slices.Contains([]Restart{Warm, Cold, Clean}, options.Restart) {
		return nil, fmt.Errorf("a restart is WARM, COLD or CLEAN, not %s", options.Restart)
	}
	for id, text := range options.Replies {
		if err := CheckReply(id, text); err != nil {
			return nil, err
		}
	}
	m, err := machine.PowerOn(host, clock)
	if err != nil {
		return nil, &SiteError{Err: err}
	}
	if options.PoweredOn != nil {
		options.PoweredOn(m)
	}
	s := newSystem(m, options)
	unstable, err := s.load()
	if err != nil {
		m.PowerOff()
		s.die(err)
		return nil, &SiteError{Err: err}
	}
	s.workers.Go(func() { s.finishLoading(unstable) })
	go s.supervise()
	if !options.Attended {
		if <-s.ready; s.dark() {
			<-s.down
			return nil, &SiteError{Err: s.failure}
		}
	}
	return s, nil
}

func newSystem(m *machine.Machine, options Options) *System {
	s := &System{
		site: &step.Site{Machine: m, Resident: residentVolume}, shares: share.NewTable(m), options: options,
		ready: make(chan struct{}), down: make(chan struct{}),
		jobs: map[RON]*job{}, classes: presetClasses(), maxRunning: presetMultiprogramming, commands: map[*session]struct{}{},
	}
	s.alive, s.die = context.WithCancelCause(context.Background())
	s.draining, s.drain = context.WithCancelCause(s.alive)
	s.loader.ctx = s.draining
	s.log.listener, s.cpu.read, s.writer.started = options.Log, m.CPUTime, !options.Idle
	if options.Attended {
		s.operator.attendants = 1
	}
	return s
}

// load does the part of the restart that asks nothing, and returns the files
// that it left unstable.
func (s *System) load() (unstable []jas.Recovery, err error) {
	if err := s.openSystemFiles(); err != nil {
		return nil, err
	}
	records, err := s.queue.Jobs()
	if err != nil {
		return nil, err
	}
	for _, record := range records {
		s.jobs[record.RON] = s.newJob(record)
	}
	restart := s.site.JAS.Restart
	if s.options.Restart != Warm {
		restart = s.site.JAS.Abandon
	}
	recoveries, err := restart()
	if err != nil {
		return nil, err
	}
	if s.options.Restart == Warm {
		err = s.rerun(recoveries)
	} else {
		err = s.purge()
	}
	if err != nil {
		return nil, err
	}
	s.site.JAS.Forget(func(id jas.UnitID) bool {
		j := s.jobOf(id)
		return j == nil || j.record.Step == nil || j.unitID() != id
	})
	records = records[:0]
	for _, j := range s.jobs {
		records = append(records, j.record)
	}
	return slices.DeleteFunc(recoveries, func(r jas.Recovery) bool { return !r.Unstable }), s.queue.Sweep(records)
}

func (s *System) openSystemFiles() (err error) {
	site := s.site
	if site.System, err = site.Machine.MountDisk(systemVolume); err != nil {
		return err
	}
	if !site.System.Writable() {
		return fmt.Errorf("the image of the system volume %s is read-only", systemVolume)
	}
	if s.queue, err = spool.Open(site.System.Volume); err != nil {
		return err
	}
	site.Machine.SetTimeShift(time.Duration(s.queue.System().TimeShift) * time.Millisecond)
	if site.Errors, err = erlog.Open(site.System.Volume); err != nil {
		return err
	}
	if site.Catalog, err = catalog.Open(site.Machine, site.System); err != nil {
		return err
	}
	config := jas.Config{Machine: site.Machine, System: site.System, Notify: s.journalEvent, Overflow: s.overflow}
	site.Store, site.JAS, err = ufas.Start(config, func(r jas.Recovery) {
		for _, line := range recoveryLines(r, false) {
			s.say(line)
		}
	})
	if err == nil {
		site.Locks = gac.NewTable(site.JAS.Latch())
	}
	return err
}

func ownerOf(id jas.UnitID) string {
	owner, _, _ := strings.Cut(string(id), ".")
	return owner
}

func (s *System) jobOf(id jas.UnitID) *job {
	ron, _ := ParseRON(ownerOf(id))
	return s.jobs[ron]
}

func (s *System) sortedJobs() []*job {
	var jobs []*job
	for _, ron := range slices.Sorted(maps.Keys(s.jobs)) {
		jobs = append(jobs, s.jobs[ron])
	}
	return jobs
}

// recoveryLines says what a recovery did. Nothing of a step that had completed
// is rolled back for good, so that part goes unsaid.
func recoveryLines(r jas.Recovery, completed bool) (lines []message.Line) {
	switch {
	case r.Unstable:
		return nil
	case r.Err != nil && r.CIs == 0:
		lines = append(lines, message.NotRolledBack.With(r.File))
	case r.Err != nil:
		lines = append(lines, message.PartlyRolledBack.With(r.File, rc.Of(r.Err), r.CIs))
	case !completed:
		lines = append(lines, message.RolledBack.With(r.File, r.CIs))
	}
	if r.Err != nil {
		return append(lines, message.Text("     RC = %s: %v", rc.Of(r.Err), r.Err))
	}
	if r.Commits > 0 {
		lines = append(lines, message.Redone.With(r.File, r.Commits))
	}
	return lines
}

// rerun tells the jobs, and the operator, what the crash did to them.
func (s *System) rerun(recoveries []jas.Recovery) error {
	var report []string
	var crashed []*job
	completed := map[jas.UnitID]bool{}
	for _, j := range s.sortedJobs() {
		r := &j.record
		state := string(r.State)
		if r.Step != nil && !r.Step.Suspended && r.Step.Status == 0 {
			last, _, err := s.site.LastRestart(j.unitID())
			if err != nil {
				return err
			}
			completed[j.unitID()], crashed = last.Done, append(crashed, j)
			r.Step.Status, r.Step.Code, r.Step.Cause = step.StatusCrashed, string(crashCode), "the system crashed"
			j.stamp("SYSTEM CRASH. WARM RESTART")
			state += fmt.Sprintf(" IN STEP %d, AT CHECKPOINT %d", r.Steps, last.Checkpoint)
		}
		report = append(report, fmt.Sprintf("%v %s %s %s %s", r.RON, r.Name, r.User, r.Class, state))
	}
	for _, r := range recoveries {
		lines := recoveryLines(r, len(r.Units) == 1 && completed[r.Units[0]])
		for _, line := range lines {
			s.say(line)
			report = append(report, line.Text)
		}
		if r.Unstable {
			lines = append(lines, unstableLine(r))
			report = append(report, lines[0].Text)
		}
		for _, id := range r.Units {
			if j := s.jobOf(id); slices.Contains(crashed, j) && j.unitID() == id {
				for _, line := range lines {
					j.add(line.Text)
				}
				if r.Err != nil {
					s.say(message.RollbackFailed.With(j))
				}
			}
		}
		if r.Err != nil {
			s.unrecovered = true
			s.note(erlog.Journal, "%s: %v", r.File, r.Err)
		}
	}
	if s.crashed = len(crashed) > 0 || len(recoveries) > 0; len(crashed) == 0 {
		return nil
	}
	s.note(erlog.System, "WARM RESTART AFTER A CRASH, WITH %d STEPS RUNNING", len(crashed))
	s.printRerunReport(report)
	return s.store(crashed...)
}

func unstableLine(r jas.Recovery) message.Line {
	var owners []string
	for _, id := range r.Units {
		owners = append(owners, ownerOf(id))
	}
	return message.Unstable.With(r.File, r.Volume, strings.Join(owners, ","))
}

// purge deletes the jobs that a cold or clean restart does not keep.
func (s *System) purge() error {
	for _, j := range s.sortedJobs() {
		r := j.record
		if r.State == spool.Output && s.options.Restart == Cold {
			continue
		}
		if r.Step != nil && !r.Step.Suspended && r.Step.Status == 0 {
			s.note(erlog.System, "%s RESTART AFTER A CRASH, WITH %v RUNNING", s.options.Restart, r.RON)
			if last, found, _ := s.site.LastRestart(j.unitID()); found && last.Done {
				s.say(message.CompletedCold.With(r.RON, r.Steps))
			}
		}
		j.scratchTemporaries()
		if err := s.queue.Remove(r); err != nil {
			return err
		}
		delete(s.jobs, r.RON)
		s.say(message.Deleted.With(r.RON, s.options.Restart, r.Name, r.User))
	}
	return nil
}

// finishLoading offers the salvager, and then lets work start.
func (s *System) finishLoading(unstable []jas.Recovery) {
	s.salvage(unstable)
	s.mu.Lock()
	jobs := s.sortedJobs()
	s.mu.Unlock()
	if !s.options.Idle {
		for _, j := range jobs {
			j.reclaim()
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.say(message.Ready.With(s.options.Restart))
	close(s.ready)
	s.setReader(s.options.Reader)
	s.schedule()
}

func (s *System) salvage(unstable []jas.Recovery) {
	for _, r := range unstable {
		s.say(unstableLine(r))
	}
	// After a cold restart, journalized files are unstable too, and the salvager
	// would pass their uncommitted records as sound.
	if len(unstable) == 0 || s.options.Restart != Warm {
		return
	}
	q := &question{line: message.Salvage.With(), asker: "SYSTEM", answers: []string{"YES", "NO"}, automatic: "YES"}
	if answer, _ := s.ask(s.draining, &s.loader, "THE ANSWER TO SV05", q); answer != "YES" {
		return
	}
	for _, r := range unstable {
		if records, err := s.site.Store.Salvage(r.Volume, r.File); err != nil {
			s.say(message.NotSalvaged.With(r.File, err))
		} else {
			s.say(message.Salvaged.With(r.File, records))
		}
	}
}

func (s *System) journalEvent(e jas.Event) {
	switch e.Kind {
	case jas.JournalOpened:
		switch {
		case e.Spare > 0:
			s.say(message.JournalOn.With(e.Volume, e.File))
		case e.Next != "":
			s.say(message.JournalNext.With(e.Volume, e.File, e.Next))
		default:
			s.say(message.JournalLast.With(e.Volume, e.File))
		}
	case jas.JournalExhausted:
		s.say(message.JournalFull.With())
	case jas.JournalFailed:
		s.say(message.JournalUnwritable.With(e.File))
		s.note(erlog.Journal, "%s: %v", e.File, e.Err)
	case jas.JournalRecycled:
		s.say(message.Recycled.With(e.File))
	case jas.ExtensionRefused:
		s.say(message.NoExtension.With(cmp.Or(ownerOf(e.Unit), "SYSTEM"), e.Volume, rc.Of(e.Err)))
	}
}

// overflow picks the user disk with the most room. The latch is held, so nobody
// can be asked; and the After Journal's disks must not share a fault with it.
func (s *System) overflow(unit jas.UnitID, tried []disk.Name) (best disk.Name, found bool) {
	media, err := s.Machine().Shelf()
	var most int64
	for _, medium := range media {
		if !medium.Disk || slices.Contains(tried, medium.Name) || s.site.JAS.HoldsJournal(medium.Name) {
			continue
		}
		if d, err := s.Machine().MountDisk(medium.Name); err == nil {
			if free := d.Free(4096); free > most && d.Writable() {
				best, most = medium.Name, free
			}
			d.Release()
		}
	}
	if !errors.Is(err, machine.ErrPowerOff) {
		s.say(message.MoreSpace.With(cmp.Or(ownerOf(unit), "SYSTEM"), cmp.Or(best, "NO")))
	}
	return best, best != ""
}
