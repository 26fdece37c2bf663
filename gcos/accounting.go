package gcos

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/account"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/utility"
	"dps7/jas"
)

// Each accounting record is stored in the act that changes its job in the queue, so no
// crash can lose it or have it written again.

// openAccounts opens the accounting files, before the restart looks at the jobs.
func (s *System) openAccounts() (err error) {
	s.site.Accounts, err = account.Open(s.queue.Table(), s.site.Settings, s.say)
	return err
}

func (s *System) moment() account.Moment { return account.MomentOf(s.Machine().Now()) }

// storeAccounted is store, with accounting records. The caller holds s.mu.
func (s *System) storeAccounted(records []account.Record, jobs ...*job) error {
	var updates []spool.Update
	for _, j := range jobs {
		updates = append(updates, spool.Update{Job: &j.record, Report: j.pending})
		j.pending = spool.Report{}
	}
	defer s.log.signal()
	err := s.site.Accounts.Add(s.moment(), records, func(changes ...disk.Change) error { return s.queue.StoreWith(changes, updates...) })
	if err != nil {
		s.halt(fmt.Errorf("the job queue cannot be written: %w", err))
		return s.downError()
	}
	return nil
}

// removeAccounted takes a job out of the queue, with its last records.
func (s *System) removeAccounted(r spool.Job, records ...account.Record) error {
	return s.site.Accounts.Add(s.moment(), records, func(changes ...disk.Change) error { return s.queue.Remove(r, changes...) })
}

func accountOwner(r spool.Job) account.Owner {
	return account.Owner{RON: uint32(r.RON), Name: r.Name, User: r.User, Project: r.Project, Billing: r.Billing}
}

// openRun gives the job a step that is running, and owed a record. The caller holds s.mu.
func (j *job) openRun(plan *stepPlan, repeated bool) {
	r := &j.record
	r.Static = 0
	for _, in := range j.program[:r.Next+1] {
		if in.step != nil {
			r.Static++
		}
	}
	r.Step = &spool.Step{Run: &account.Record{
		Module: plan.module, Start: j.sys.moment(), Repeated: repeated, WorkingSet: int64(plan.size.workingSetKiB()) << 10,
	}}
}

// A runMeter is a job that counts what one run of a step does.
type runMeter struct {
	*job
	files step.Meter
	lines atomic.Int64
}

func (m *runMeter) Print(ifn string, line []byte) error {
	m.lines.Add(1)
	return m.job.Print(ifn, line)
}

// measured keeps the figures of a run for its record. The caller holds s.mu.
func (m *runMeter) measured(result step.Result, cpu, elapsed time.Duration) {
	st := *m.record.Step
	run := *st.Run
	run.CPU, run.Elapsed, run.Lines = cpu, max(elapsed, 0), m.lines.Load()
	run.Checkpoints, run.Snapshot = result.Checkpoints, result.Snapshot
	m.files.Fill(&run)
	st.Run = &run
	m.record.Step = &st
}

// closeRun returns the record that the job's step is owed, if any. The caller holds s.mu.
func (j *job) closeRun(t account.Type, status int, stop account.Moment) []account.Record {
	r := &j.record
	if r.Step == nil || r.Step.Run == nil {
		return nil
	}
	st, run := *r.Step, *r.Step.Run
	run.Type, run.Owner, run.Priority, run.Status, run.Stop = t, accountOwner(*r), r.Priority, status, stop
	run.Static, run.Steps = r.Static, r.Steps
	if t == account.CrashedStep && run.Elapsed == 0 {
		run.Stop = max(stop, run.Start)
		run.Elapsed = time.Duration(run.Stop-run.Start) * time.Second
	}
	st.Run, r.Step = nil, &st
	r.Used.Add(run)
	return []account.Record{run}
}

// closeCrashedRun is closeRun at a restart. A step that had made its last commit has its own STATUS.
func (j *job) closeCrashedRun(last step.Restart, crashed account.Moment) []account.Record {
	if last.Done {
		return j.closeRun(account.CrashedStep, last.Status, crashed)
	}
	return j.closeRun(account.CrashedStep, step.StatusCrashed, crashed)
}

func (j *job) started() time.Time {
	return time.UnixMilli(j.record.Started).In(j.sys.Machine().Now().Location())
}

// closeAccount returns the record of a job that ends. The caller holds s.mu.
func (j *job) closeAccount(status int, stop account.Moment) account.Record {
	s, r := j.sys, &j.record
	r.Ended = stop
	record := account.Record{
		Type: account.Job, Owner: accountOwner(*r), Class: r.Class, Priority: r.Priority, Status: status, Start: stop, Stop: stop,
		Steps: r.Steps, CPU: r.Used.CPU, RoundedCPU: r.Used.RoundedCPU, IO: r.Used.IO, Alone: !s.site.Accounts.Selects(account.Step),
	}
	if r.Started != 0 {
		now, started := s.Machine().Now(), j.started()
		since := time.Duration(account.MomentOf(now)-stop) * time.Second
		record.Start, record.Elapsed = account.MomentOf(started), max(now.Sub(started)-since, 0)
	}
	for _, e := range r.Enclosures {
		record.Cards += e.Cards
	}
	return record
}

// closeDeleted returns the records of a job that a restart deletes. One that had started
// ended when the system was last heard of.
func (j *job) closeDeleted(heard account.Moment) []account.Record {
	heard = max(heard, account.MomentOf(j.started()))
	switch {
	case j.in(spool.Output):
		return nil
	case j.inProgram():
		last, _, _ := j.sys.site.LastRestart(j.unitID()) // with none, it had not completed
		records := j.closeCrashedRun(last, heard)
		return append(records, j.closeAccount(step.StatusCrashed, heard))
	case j.record.Started == 0:
		heard = j.sys.moment()
	}
	return []account.Record{j.closeAccount(step.StatusKilled, heard)}
}

// pageLines is the length of a page that no form feed ends.
const pageLines = 66

// A printMeter measures the printing of a listing that is written through it.
type printMeter struct {
	out          io.Writer
	lines, pages int64
	onPage       int
}

func (m *printMeter) Write(text []byte) (int, error) {
	for line := range bytes.Lines(text) {
		if line[0] == '\f' {
			m.onPage = 0
		}
		if line[len(line)-1] == '\n' {
			if m.onPage%pageLines == 0 {
				m.pages++
			}
			m.lines, m.onPage = m.lines+1, m.onPage+1
		}
	}
	return m.out.Write(text)
}

// meterPrinting has write print a job's listing, and returns the record of that for removeAccounted.
func (s *System) meterPrinting(r spool.Job, out io.Writer, write func(io.Writer) error) (account.Record, error) {
	m, stop := printMeter{out: out}, s.cpu.start()
	err := write(&m)
	return account.Record{Type: account.Job, Owner: accountOwner(r), Stop: cmp.Or(r.Ended, s.moment()), Lines: m.lines, Pages: m.pages, WriterCPU: stop()}, err
}

// systemRecords list the jobs that have started and not ended.
func (s *System) systemRecords(t account.Type, at account.Moment) (records []account.Record) {
	var listed []account.Listed
	for _, j := range s.sortedJobs() {
		if r := j.record; j.in(spool.Executing, spool.Suspended) {
			l := account.Listed{Owner: accountOwner(r), Class: r.Class, Suspended: r.State == spool.Suspended, Static: r.Static, Steps: r.Steps, Status: r.Status}
			if j.inProgram() {
				l.Status = step.StatusCrashed
			} else if r.Step != nil {
				l.Status = r.Step.Status
			}
			l.Suspended = l.Suspended || t == account.Shutdown
			listed = append(listed, l)
		}
	}
	for some := range slices.Chunk(listed, account.MaxListed) {
		records = append(records, account.Record{Type: t, Stop: at, Listed: some})
	}
	if records == nil {
		return []account.Record{{Type: t, Stop: at}}
	}
	return records
}

// crashRecords begins a restart, once the files are recovered. It returns the records of the
// crash, if there was one, and the time at which the system was last heard of.
func (s *System) crashRecords() (records []account.Record, at account.Moment, err error) {
	err = s.site.Accounts.FinishDump(func(unit string, number uint64) bool {
		last, _, _ := s.site.LastRestart(jas.UnitID(unit)) // with none, it has not committed
		return bytes.Equal(last.Program, utility.DumpactSnapshot(number))
	})
	running, at := s.site.Accounts.Running()
	if running {
		records = s.systemRecords(account.Crash, at)
	}
	return records, at, err
}

// accountRestart follows the recovery of the files and the jobs. A system that nobody
// attends is owed no record of its end until it has accounted something, so that a load
// which only looks writes nothing.
func (s *System) accountRestart() error {
	if s.options.Attended && !s.options.Idle && s.site.Accounts.Selects(account.Crash) {
		return s.storeAccounted(nil)
	}
	return nil
}

// accountShutdown is the last act of a shutdown. The caller holds s.mu.
func (s *System) accountShutdown() {
	if running, _ := s.site.Accounts.Running(); running {
		_ = s.storeAccounted(s.systemRecords(account.Shutdown, s.moment())) // a failure has stopped the system
	}
}
