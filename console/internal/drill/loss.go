package drill

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"dps7/console/internal/plural"
	"dps7/disk"
	"dps7/gcos"
)

// checkRecovery refuses a recovery deck that does not translate on the site as
// the decks leave it.
func (d *drill) checkRecovery(ctx context.Context) error {
	s, err := bootIdle(d.reference.host.Copy(0), d.clock())
	if err != nil {
		return err
	}
	defer s.Crash()
	for _, deck := range d.Recover {
		jobs, err := gcos.Check(ctx, deck.Name, bytes.NewReader(deck.Text), func() (*gcos.System, error) { return s, nil })
		if err != nil {
			return err
		}
		for _, job := range jobs {
			if job.Errors != nil {
				return &RequestError{strings.Join(job.Errors, "\n")}
			}
		}
	}
	return nil
}

// checkLosable refuses a volume whose loss no deck can repair. Without the system
// volume no job runs, and without the After Journal's nothing rolls forward.
func (d *drill) checkLosable(volume disk.Name) error {
	ref := d.reference
	switch {
	case !slices.Contains(ref.disks, volume):
		return requestf("%s cannot be lost: the site has no disk of that name", volume)
	case slices.Contains(ref.systemDisks, volume):
		return requestf("%s cannot be lost: it holds the system's own files, which no deck restores", volume)
	}
	return nil
}

// holdsDirectory reports whether a JAS has its directory on a disk. Only a deck
// that was written for that loss can repair it.
func (ref *reference) holdsDirectory(volume disk.Name) bool {
	for _, d := range ref.final.definitions {
		if d.Directory == volume {
			return true
		}
	}
	return false
}

func (d *drill) lossPoints(ctx context.Context, report *Report) (points []Point, err error) {
	volumes := d.Lose
	if volumes == nil {
		volumes = slices.DeleteFunc(slices.Sorted(maps.Keys(d.reference.writes)), func(v disk.Name) bool {
			return d.checkLosable(v) != nil || d.reference.holdsDirectory(v)
		})
	}
	if len(volumes) == 0 {
		return nil, requestf("the decks write to no user disk, so --recover needs --lose to name one")
	}
	for _, volume := range volumes {
		if err := d.checkLosable(volume); err != nil {
			return nil, err
		}
		all := d.reference.points(Point{Fault: Loss, Volume: volume})
		first, err := d.firstRecoverable(ctx, all)
		if err != nil {
			return nil, err
		}
		if first > 0 {
			report.Notes = append(report.Notes, fmt.Sprintf("the recovery deck cannot rebuild %s %s, so %s before that are not tried",
				volume, d.reference.before(all[first].IO), plural.Count(first, "point")))
		}
		points = append(points, all[first:]...)
	}
	return points, nil
}

// firstRecoverable finds the earliest start of a job at which the recovery deck
// works, since nothing can be restored before the first save is made. If there is
// none, it gives the last point, where the deck must work.
func (d *drill) firstRecoverable(ctx context.Context, all []Point) (int, error) {
	for _, start := range slices.Compact(slices.Clone(d.reference.starts)) {
		i := slices.IndexFunc(all, func(p Point) bool { return p.IO > start })
		if i < 0 {
			break
		}
		o, err := d.try(ctx, all[i], false)
		if err != nil {
			return 0, err
		} else if o.verdict != Wrong && o.unrecovered == nil && start == d.reference.starts[0] {
			return 0, nil
		} else if o.verdict != Wrong && o.unrecovered == nil {
			return i, nil
		}
	}
	return len(all) - 1, nil
}

// recover runs the recovery deck, whatever becomes of its jobs.
func (r *run) recover(ctx context.Context, s *gcos.System) error {
	r.mu.Lock()
	r.lost, r.recoveryTo = nil, math.MaxUint32
	r.remark("the recovery deck is run")
	r.mu.Unlock()
	if err := s.Command(gcos.AsHost(ctx), "MS BATCH=0", nil); err != nil {
		return err
	}
	first := true
	for _, deck := range r.Recover {
		err := s.Submit(ctx, deck.Name, bytes.NewReader(deck.Text), func(job gcos.Submission) error {
			if job.Errors != nil {
				return &recoveryError{job.Errors[0]}
			}
			if first {
				// Its first job is held back until it is known by its number.
				r.mu.Lock()
				r.recoveryFrom, first = job.RON-1, false
				r.mu.Unlock()
			}
			r.meet(job.RON)
			if err := s.Command(gcos.AsHost(ctx), "MS BATCH=1", nil); err != nil {
				return err
			}
			return r.settle(ctx, s)
		})
		if err != nil {
			return err
		}
	}
	if first {
		return &recoveryError{"it has no job"}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.recoveryTo = r.lastRON
	return nil
}

// A recoveryError says that the recovery deck could not be submitted.
type recoveryError struct{ text string }

func (e *recoveryError) Error() string { return "the recovery deck does not translate: " + e.text }

// unrecovered finds the first job of the recovery deck that aborted.
func (r *run) unrecovered() *abort {
	for _, ron := range slices.Sorted(maps.Keys(r.results)) {
		if job := r.results[ron]; r.referenceRON(ron) == 0 && job.Aborted {
			a := &abort{job: job}
			if n := len(job.Steps); n > 0 && job.Steps[n-1].Code != done {
				a.step = job.Steps[n-1]
			}
			return a
		}
	}
	return nil
}
