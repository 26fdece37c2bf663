package gcos

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/machine"
)

// ParseRON reads X9, or 9.
func ParseRON(s string) (RON, error) {
	n, err := strconv.ParseUint(strings.TrimPrefix(strings.ToUpper(s), "X"), 10, 32)
	if err != nil || n == 0 {
		return 0, fmt.Errorf("%q is not a RON, such as X9", s)
	}
	return RON(n), nil
}

// ronOf is the RON of the job that goes by a name, and zero for a command.
func ronOf(owner string) RON {
	ron, _ := ParseRON(owner)
	return ron
}

// A job is one that the system knows. It is the step.Job of its steps.
type job struct {
	sys *System
	ron RON

	// The system's mutex covers these.
	record  spool.Job
	pending spool.Report // what the next store adds to the JOR
	lines   lineCount
	active  bool // it has a goroutine
	forced  bool
	// submitter is the Session of the credentials that submitted it, in this load.
	submitter string
	task
	module string
	files  []step.File // of the running step
	// cancel ends the attempt that is under way, and yielding is its kind.
	cancel    context.CancelCauseFunc
	yielding  bool
	viewers   int           // calls of Listing that are reading its SYSOUT
	resumed   chan struct{} // set while it is suspended
	held      chan struct{} // closed when it is next suspended, if a program watches for that
	unprinted bool          // its listing could not be printed
	retired   bool          // it has left the queue, and result is complete
	ended     chan struct{}
	result    Result
	receipt   jas.Receipt // of the JAS that it has recovered for the other member

	suspended   atomic.Bool
	done, total atomic.Int64

	// These belong to its goroutine.
	program []instruction
	grant   *share.Grant
	sysout  *spool.Writer
	aborts  map[int]int // by instruction
}

func (s *System) newJob(record spool.Job) *job {
	j := &job{sys: s, ron: record.RON, record: record, aborts: map[int]int{}, ended: make(chan struct{})}
	if record.State == spool.Output {
		close(j.ended)
	} else if !s.options.Idle {
		j.keep() // an idle system runs no job, so it refuses a command that would wait
	}
	return j
}

func (j *job) String() string { return j.ron.String() }

func (j *job) unitID() jas.UnitID { return jas.UnitID(fmt.Sprintf("%v.%d", j.ron, j.record.Steps)) }

// store makes the jobs' records durable, with what they have for their JORs. A
// system that cannot do that stops, and its restart finds the last that it did.
// The caller holds s.mu.
func (s *System) store(jobs ...*job) error {
	var updates []spool.Update
	for _, j := range jobs {
		updates = append(updates, spool.Update{Job: &j.record, Report: j.pending})
		j.pending = spool.Report{}
	}
	defer s.log.signal()
	if err := s.queue.Store(updates...); err != nil {
		s.halt(fmt.Errorf("the job queue cannot be written: %w", err))
		return s.downError()
	}
	return nil
}

// add puts lines in the JOR, under the last dated one. The caller holds s.mu.
func (j *job) add(text string) {
	for line := range strings.SplitSeq(text, "\n") {
		j.pending.Lines = append(j.pending.Lines, jorIndent+printable(line))
	}
}

// stamp puts a dated line in the JOR. The caller holds s.mu.
func (j *job) stamp(text string) { j.pending.Lines = append(j.pending.Lines, j.sys.dated(text)) }

func (j *job) setStatus(status int) {
	j.record.Status, j.record.Failing = status, step.Severity(status) >= 3
}

// inProgram reports whether the record shows a step whose program is running.
func (j *job) inProgram() bool {
	st := j.record.Step
	return st != nil && !st.Suspended && st.Status == 0
}

// snapshot returns the record as it stands.
func (j *job) snapshot() spool.Job {
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	return j.record
}

// setSuspended is HJ and RJ for a job that has started. The caller holds s.mu.
func (j *job) setSuspended(suspended bool) {
	j.suspended.Store(suspended)
	switch {
	case suspended && j.resumed == nil:
		j.record.State, j.resumed = spool.Suspended, make(chan struct{})
		if j.held != nil {
			close(j.held)
			j.held = nil
		}
	case !suspended && j.record.State == spool.Suspended:
		j.record.State = spool.Executing
		if j.resumed != nil {
			close(j.resumed)
			j.resumed = nil
		}
	}
}

func (j *job) Console(line message.Line) { j.sys.say(line) }

func (j *job) Enclosure(name string) (spool.Enclosure, *spool.Reader, bool) {
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	for _, e := range j.record.Enclosures {
		if e.Name == name {
			return e, spool.NewReader(j.sys.site.System.Volume, j.record.Input, e.Range), true
		}
	}
	return spool.Enclosure{}, nil, false
}

// Print stores a line after the length and letters of its ifn.
func (j *job) Print(ifn string, line []byte) error {
	var room [32]byte
	if err := j.sysout.Write(append(append(room[:0], byte(len(ifn))), ifn...), line); err != nil {
		return fmt.Errorf("the SYSOUT cannot be spooled: %w", err)
	}
	return nil
}

func (j *job) SyncSysout() (int64, error) {
	end, err := j.sysout.Sync()
	if err != nil {
		err = fmt.Errorf("the SYSOUT cannot be spooled: %w", err)
	}
	return end, err
}

func (j *job) RewindSysout(end int64) {
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	j.sysout.Rewind(max(end, j.record.SysoutEnd))
}

func (j *job) Temporary(name string, volume disk.Name) (spool.Temporary, bool, error) {
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	t := spool.Temporary{Volume: volume, Name: fmt.Sprintf("TEMP.%s.%s", j.sys.site.JobName(j.ron), name)}
	if i := slices.IndexFunc(j.record.Temporary, func(old spool.Temporary) bool { return old.Name == t.Name }); i >= 0 {
		if t = j.record.Temporary[i]; volume == "" || slices.Contains(t.Volumes(), volume) {
			return t, true, nil
		}
		t.More = append(slices.Clip(t.More), volume)
		j.record.Temporary = slices.Replace(slices.Clone(j.record.Temporary), i, i+1, t)
		j.keep()
		return t, true, j.sys.store(j)
	}
	if volume == "" {
		return t, false, nil
	}
	j.record.Temporary = append(j.record.Temporary, t)
	j.keep()
	return t, true, j.sys.store(j)
}

// scratchTemporaries deletes the job's temporary files, and gives up its passed
// ones. One whose volume has gone stays there, under a name that says what it is.
func (j *job) scratchTemporaries() {
	for _, t := range j.snapshot().Temporary {
		_, left, err := j.sys.site.ScratchFile(t.Volumes(), t.Name)
		if err != nil {
			j.Report(message.Text("WARNING: %s IS LEFT ON %s: %v", t.Name, t.Volume, err))
		}
		for _, err := range left {
			j.Report(message.Text("WARNING: %v", err))
		}
	}
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	j.record.Temporary, j.record.Passed = nil, nil
	j.keep()
}

func (j *job) Mount(ctx context.Context, kind machine.Kind, volume disk.Name) error {
	return j.sys.mount(ctx, j, kind, volume)
}

func (j *job) Waiting(reason wait.Reason, over <-chan struct{}) (done func()) {
	return j.sys.beginWait(&j.task, reason, over)
}

func (j *job) Progress(done, total int64) {
	j.done.Store(done)
	j.total.Store(total)
}

func (j *job) Pause(ctx context.Context) error {
	if !j.suspended.Load() {
		return nil
	}
	j.sys.mu.Lock()
	resumed := j.resumed
	j.sys.mu.Unlock()
	if resumed == nil {
		return nil
	}
	defer j.Waiting(wait.For("RJ"), resumed)()
	select {
	case <-resumed:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (j *job) Draining() bool { return j.sys.draining.Err() != nil }
