package drill

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"dps7/console/internal/link"
	"dps7/disk"
	"dps7/gcos"
	"dps7/machine"
)

// restartTime is how long the site stays dark.
const restartTime = time.Minute

// A run takes the decks through a copy of the site as their user would, with at
// most one point's fault.
type run struct {
	*drill
	host  *machine.Memory
	clock *machine.VirtualClock
	point Point
	// atCommit, if set, is called at the nth commit point, from 0.
	atCommit func(s *gcos.System, n int)

	// deck is the one being read, of which queued jobs are in. While unanswered, the
	// next may be in though its IN has not been printed.
	deck, queued int
	unanswered   bool
	lastRON      gcos.RON
	pending      map[gcos.RON]bool // known to be in, and not known to have ended
	results      map[gcos.RON]gcos.Result
	// starts has the number of I/Os made before each job was read.
	starts []int

	// mu covers the rest, which the system's goroutines use too.
	mu sync.Mutex
	injection
	writes  map[disk.Name][]machine.IO
	trace   []moment // kept by the reference only
	running gcos.RON
	commits []gcos.CommitPoint
	log     []string
	// The jobs in (recoveryFrom, recoveryTo] are the recovery deck's.
	recoveryFrom, recoveryTo gcos.RON
}

func (d *drill) newRun(p Point) *run {
	return &run{
		drill: d, host: d.origin.host.Copy(0), clock: d.clock(), point: p, lastRON: d.origin.lastRON,
		pending: map[gcos.RON]bool{}, results: map[gcos.RON]gcos.Result{}, writes: map[disk.Name][]machine.IO{},
	}
}

// errPaused stops the reading of decks.
var errPaused = errors.New("paused")

// play loads the system again and again, until it has once gone from its load to
// its shutdown with no fault. An error that no fault caused is the system's own.
func (r *run) play(ctx context.Context) error {
	for load := 0; ; load++ {
		err := r.session(ctx)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		r.host = r.host.AfterPowerCut(r.point.chance(r.Seed, "cut", load))
		r.clock.Advance(restartTime)
		if !r.struck {
			return err
		}
		if err := r.repair(); err != nil {
			return err
		}
	}
}

// session is the system's life from one load to its end.
func (r *run) session(ctx context.Context) error {
	// Attended only so that Boot returns before any job can run.
	s, err := gcos.Boot(r.host, r.clock, gcos.Options{
		Serial: true, Attended: true, Idle: r.deviant() != nil && r.point.Fault != Loss, Replies: r.Replies, NoNative: r.NoNative,
		Log: r.hear, Committed: r.committed, PoweredOn: r.poweredOn,
	})
	if err != nil {
		return err
	}
	s.Unattend()
	if err = r.work(ctx, s); ctx.Err() != nil {
		s.Crash()
	} else if err == errPaused {
		err = nil
	}
	return cmp.Or(s.Close(), err)
}

func (r *run) work(ctx context.Context, s *gcos.System) error {
	if err := r.settle(ctx, s); err != nil {
		return err
	}
	r.unanswered = false
	r.recoveryEnded()
	if r.lost != nil {
		if err := r.recover(ctx, s); err != nil {
			return err
		}
	}
	for ; r.deck < len(r.Decks); r.deck, r.queued = r.deck+1, 0 {
		if err := r.readOn(); err != nil {
			return err
		}
		deck := r.Decks[r.deck]
		err := s.Resubmit(ctx, deck.Name, bytes.NewReader(deck.Text), r.queued, func(job gcos.Submission) error {
			if job.Errors != nil {
				return &RequestError{strings.Join(job.Errors, "\n")}
			}
			r.meet(job.RON)
			if err := r.settle(ctx, s); err != nil {
				return err
			}
			return r.readOn()
		})
		if err != nil {
			return err
		}
	}
	r.unanswered = false
	return nil
}

// readOn decides whether the user submits another job: not after an abort that
// the fault caused, nor while a device is out of order.
func (r *run) readOn() error {
	stopped := r.deviant() != nil
	r.mu.Lock()
	defer r.mu.Unlock()
	if stopped || r.failing != nil {
		return errPaused
	}
	r.unanswered, r.starts = true, append(r.starts, r.ios)
	return nil
}

// meet notes that a job is in the system.
func (r *run) meet(ron gcos.RON) {
	if _, ended := r.results[ron]; !ended && ron > r.origin.lastRON {
		r.pending[ron] = true
	}
	if ron > r.lastRON && r.unanswered {
		r.queued, r.unanswered = r.queued+1, false
	}
	r.lastRON = max(r.lastRON, ron)
}

// settle waits until the system is at rest, and takes the results of the jobs
// that have ended, even if it is down.
func (r *run) settle(ctx context.Context, s *gcos.System) error {
	if err := s.Settle(ctx); err != nil {
		return err
	}
	status, waiting := s.Status(), map[gcos.RON]bool{}
	if len(status.TDS) > 0 {
		t := status.TDS[0]
		return requestf("%v runs the TDS %s, which waits for terminals, and a drill has none: a scenario (dps7 script) can drive and crash one", t.RON, t.Name)
	}
	for _, j := range slices.Concat(status.Ended, status.Jobs) {
		r.meet(j.RON)
		waiting[j.RON] = !link.Ended(j)
	}
	for queue := slices.Sorted(maps.Keys(r.pending)); len(queue) > 0; queue = queue[1:] {
		ron := queue[0]
		if _, known := r.results[ron]; known || waiting[ron] {
			continue
		}
		result, err := s.Wait(ctx, ron)
		if err != nil && status.State != "DOWN" {
			return fmt.Errorf("%v was shown as IN, and is lost: %w", ron, err)
		} else if err == nil {
			r.results[ron], queue = result, append(queue, result.Submitted...)
			delete(r.pending, ron)
		}
	}
	if status.State == "DOWN" {
		return link.DownError(s)
	}
	return nil
}

// committed hears of a commit point. After a step that ends otherwise than in the
// reference, no other job starts, so that the files stay as that job leaves them.
func (r *run) committed(s *gcos.System, p gcos.CommitPoint) {
	select {
	case <-s.Machine().Dark():
		return
	default:
	}
	r.mu.Lock()
	p.RON = r.referenceRON(p.RON)
	r.commits = append(r.commits, p)
	n := len(r.commits) - 1
	r.mu.Unlock()
	if r.atCommit != nil {
		r.atCommit(s, n)
	}
	if r.reference != nil && p.RON != 0 && p.Code != "" && r.reference.surprising(p.RON, p.Step, p.Code) {
		_ = s.Command(gcos.AsHost(context.Background()), "MS BATCH=0", nil) // refused only by a system that is down
	}
}

// referenceRON is the number that a job had in the reference run, or zero for one
// of the recovery deck.
func (r *run) referenceRON(ron gcos.RON) gcos.RON {
	switch {
	case ron <= r.recoveryFrom:
		return ron
	case ron <= r.recoveryTo:
		return 0
	}
	return ron - (r.recoveryTo - r.recoveryFrom)
}

// An abort is a job that failed where the reference's did not.
type abort struct {
	job  gcos.Result
	step gcos.StepResult // zero if it failed between steps
}

func (r *run) deviant() *abort {
	if r.reference == nil {
		return nil
	}
	for _, ron := range slices.Sorted(maps.Keys(r.results)) {
		job := r.results[ron]
		if job.RON = r.referenceRON(ron); job.RON == 0 {
			continue
		}
		for _, step := range job.Steps {
			if r.reference.surprising(job.RON, step.Number, step.Code) {
				return &abort{job, step}
			}
		}
		if job.Aborted && !r.reference.results[job.RON].Aborted {
			return &abort{job: job}
		}
	}
	return nil
}

// inspect takes the state that the run has left.
func (r *run) inspect(detailed bool) (*state, error) {
	s, err := bootIdle(r.host, r.clock)
	if err != nil {
		return nil, err
	}
	defer s.Crash()
	return survey{origin: r.origin, system: s, host: r.host, writes: r.writes, verified: true, detailed: detailed}.state(), nil
}
