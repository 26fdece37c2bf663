package gcos

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/config"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/gac"
	"dps7/gcos/internal/ha"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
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
	m, err := machine.PowerOnMember(host, clock, options.Member)
	if err != nil {
		return nil, &SiteError{Err: err}
	}
	if options.PoweredOn != nil {
		options.PoweredOn(m)
	}
	s := newSystem(m, options)
	s.joinComplex()
	// Some questions come before the load, and a person needs a system to answer them on.
	if err = s.openSystemFiles(); err == nil && !(options.Attended && (options.Restore || s.complex.lockRetained())) {
		err = s.load()
	}
	if err != nil {
		m.PowerOff()
		s.die(err)
		return nil, &SiteError{Err: err}
	}
	s.workers.Go(s.finishLoading)
	go s.supervise()
	if !options.Attended {
		<-s.ready
	}
	if (!options.Attended || s.awaitOpen() != nil) && s.dark() {
		<-s.down
		return nil, &SiteError{Err: s.Err()}
	}
	return s, nil
}

func newSystem(m *machine.Machine, options Options) *System {
	shares := share.NewTable(m)
	s := &System{
		site: &step.Site{Machine: m, Shares: shares, Resident: cmp.Or(m.ResidentDisk(), residentVolume), Settings: config.Delivered(), NoNative: options.NoNative}, shares: shares, options: options,
		opened: make(chan struct{}), ready: make(chan struct{}), down: make(chan struct{}),
		jobs: map[RON]*job{}, commands: map[*session]struct{}{},
		terminals: map[*Terminal]struct{}{},
	}
	s.alive, s.die = context.WithCancelCause(context.Background())
	s.draining, s.drain = context.WithCancelCause(s.alive)
	s.loader.ctx = s.draining
	s.site.Terminals.Listen = options.Listen
	s.log.listener = options.Log
	s.cpu.read = m.CPUTime
	if options.Attended {
		s.operator.attendants = 1
	}
	return s
}

// load puts the settings in force, and recovers the files and the jobs.
func (s *System) load() error {
	if err := s.complex.awaitLock(); err != nil {
		return err
	}
	records, err := s.queue.Jobs()
	if err != nil {
		return err
	}
	plan, err := s.planLoad(records)
	if err != nil {
		return err
	}
	coupled := s.complex.coupled()
	// A console may be looking on. Nothing else can have the JAS's latch yet.
	s.mu.Lock()
	defer s.mu.Unlock()
	s.options.Restart, s.site.Settings = plan.restart, plan.settings
	if err := s.openServices(coupled); err != nil {
		return err
	}
	if s.complex != nil {
		s.complex.Reclaim()
	}
	if err := s.recoverWork(records, plan.recoverFiles); err != nil {
		return err
	}
	if err := s.commitRestore(plan); err != nil {
		return err
	}
	close(s.opened)
	return nil
}

func (s *System) recoverWork(records []spool.Job, warm bool) error {
	for _, record := range records {
		s.jobs[record.RON] = s.newJob(record)
	}
	restart := s.site.JAS.Restart
	if !warm {
		restart = s.site.JAS.Abandon
	}
	recoveries, err := restart()
	if err != nil {
		return err
	}
	if err := s.announceUnstable(recoveries, warm); err != nil {
		return err
	}
	if warm {
		err = s.rerun(recoveries)
	} else {
		s.mu.Unlock() // scratching a job's files takes it
		err = s.purge(recoveries)
		s.mu.Lock()
	}
	if err != nil {
		return err
	}
	if err := s.accountRestart(); err != nil {
		return err
	}
	s.site.JAS.Forget(func(id jas.UnitID) bool {
		j := s.jobOf(id)
		return j == nil || j.record.Step == nil || j.unitID() != id
	})
	records = nil
	for _, j := range s.jobs {
		records = append(records, j.record)
	}
	return s.home.spool.Sweep(records)
}

// openSystemFiles opens those that depend on no setting.
func (s *System) openSystemFiles() (err error) {
	site := s.site
	if s.complex != nil {
		if err := ha.AwaitLock(site.Machine, s.say); err != nil {
			return err
		}
	}
	if s.home, err = openSystemDisk(site.Machine, s.options, s.say); err != nil {
		return err
	}
	site.System = s.home.Disk.Disk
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
	return s.openUsers()
}

func (s *System) openServices(coupled []jas.Name) (err error) {
	site := s.site
	for _, open := range []func() error{s.openWriter, s.watchIncidents, s.openLimits, s.openAccounts} {
		if err := open(); err != nil {
			return err
		}
	}
	config := jas.Config{
		Machine: site.Machine, System: site.System, Locate: s.home.locator(site.Catalog), Link: site.Catalog.Link,
		Unstable: s.keepUnstable, Notify: s.journalEvent, Coupled: coupled,
	}
	s.configureBeforeJournal(&config)
	site.Store, site.JAS, err = ufas.Start(config, s.announceLateRecovery)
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

// finishLoading offers the salvager, and then lets work start.
func (s *System) finishLoading() {
	if !closed(s.opened) {
		if err := s.load(); err != nil {
			s.halt(err)
			close(s.ready)
			return
		}
	}
	s.salvage()
	s.complex.prepare()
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
	s.complex.start()
	s.setReader(s.options.Reader)
	s.schedule()
}
