// Package drill tries whether decks survive a fault at any moment.
//
// It runs them once, on a copy of the site in memory, for reference. Every run on
// that copy makes the same I/Os in the same order, so the number of an I/O names
// a moment. A trial runs the decks again with a fault at one such point, does what
// their user would do to finish, and compares the files with the reference's.
package drill

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"time"

	"dps7/disk"
	"dps7/machine"
)

// A Deck is JCL, with its name for messages.
type Deck struct {
	Name string
	Text []byte
}

// Options say what to drill.
type Options struct {
	Decks []Deck
	// Faults are tried at every point, or at Points of them, which Seed picks. It
	// also decides what each power cut keeps.
	Faults []Fault
	Points int
	Seed   uint64
	// Recover is run after a Loss. Lose names the disks; by default they are the
	// user disks that the decks write to.
	Recover []Deck
	Lose    []disk.Name
	// At, if set, is the only point that is tried, and its console log is kept.
	At *Point

	// Replies and NoNative are as in gcos.Options, and Start is the time at which each run begins.
	Replies  map[string]string
	NoNative bool
	Start    time.Time
	// Progress is called after each trial, one call at a time.
	Progress func(done, total int)
	// Memory is told, after the reference run, about how much the trials need.
	Memory func(bytes int)
}

// A RequestError says that the decks or the options cannot be drilled.
type RequestError struct{ Text string }

func (e *RequestError) Error() string { return e.Text }

func requestf(format string, args ...any) error { return &RequestError{fmt.Sprintf(format, args...)} }

type drill struct {
	Options
	origin    *origin
	reference *reference
}

// Run drills decks on a copy of a site, and changes nothing in it. If ctx ends
// during the trials, it returns the report so far with the cause.
func Run(ctx context.Context, site machine.Host, options Options) (*Report, error) {
	d, report := &drill{Options: options}, newReport(options.Seed)
	var err error
	if d.origin, err = openOrigin(ctx, site, d, report); err != nil {
		return nil, err
	}
	defer d.origin.close()
	if d.reference, err = d.runReference(ctx); err != nil {
		return nil, err
	}
	d.reference.describe(report)
	if d.Memory != nil {
		d.Memory(runtime.GOMAXPROCS(0) * d.reference.memory())
	}
	points, err := d.plan(ctx, report)
	if err != nil {
		return nil, err
	}
	outcomes, failure := d.tryAll(ctx, points)
	// What has been found is explained even after an interrupt.
	err = d.summarize(context.WithoutCancel(ctx), report, points, outcomes)
	return report, cmp.Or(failure, err)
}

// plan lists the points to try.
func (d *drill) plan(ctx context.Context, report *Report) (points []Point, err error) {
	if len(d.Recover) > 0 {
		if err := d.checkRecovery(ctx); err != nil {
			return nil, err
		}
	}
	if d.At != nil {
		if d.At.IO > len(d.reference.trace) {
			return nil, requestf("there is no point %v: these decks make %d I/Os on this site", d.At, len(d.reference.trace))
		} else if d.At.Fault == Loss {
			err = d.checkLosable(d.At.Volume)
		}
		return []Point{*d.At}, err
	}
	for _, fault := range d.Faults {
		all := d.reference.points(Point{Fault: fault})
		if fault == Loss {
			if all, err = d.lossPoints(ctx, report); err != nil {
				return nil, err
			}
		}
		points = append(points, d.sample(all)...)
		report.Faults = append(report.Faults, Tally{Fault: fault, Points: len(all)})
	}
	return points, nil
}

func (d *drill) sample(all []Point) (some []Point) {
	if d.Points == 0 || d.Points >= len(all) {
		return all
	}
	picked := rand.New(rand.NewPCG(d.Seed, 0)).Perm(len(all))[:d.Points]
	slices.Sort(picked)
	for _, i := range picked {
		some = append(some, all[i])
	}
	return some
}

// tryAll leaves nil the outcome of a point that it did not finish.
func (d *drill) tryAll(ctx context.Context, points []Point) ([]*outcome, error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	outcomes := make([]*outcome, len(points))
	var mu sync.Mutex
	var workers sync.WaitGroup
	done, next := 0, make(chan int)
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := range next {
				o, err := d.try(ctx, points[i], false)
				if err != nil {
					fail(err)
					continue
				}
				mu.Lock()
				outcomes[i] = o
				if done++; d.Progress != nil {
					d.Progress(done, len(points))
				}
				mu.Unlock()
			}
		})
	}
	for i := 0; i < len(points) && ctx.Err() == nil; i++ {
		next <- i
	}
	close(next)
	workers.Wait()
	if done == len(points) {
		return outcomes, nil
	}
	return outcomes, context.Cause(ctx)
}
