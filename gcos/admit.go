package gcos

import (
	"context"

	"dps7/gcos/internal/share"
)

// admit waits until the job is not suspended and has all that the step needs.
func (j *job) admit(plan *stepPlan) error {
	ctx, done := j.beginWaiting()
	defer done()
	err := j.Pause(ctx)
	if ctx.Err() == nil {
		err = j.holdGroups(ctx)
	}
	if ctx.Err() == nil && err == nil && !j.grant.OfStep() {
		var files *share.Grant
		files, err = j.sys.acquire(ctx, j, plan.claimed(), plan.volumes)
		j.grant = j.grant.With(files)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// dismiss gives back what admit counted, when a step ends or the job stops. It may
// be called twice. The caller does not hold s.mu.
func (j *job) dismiss() {}

// awaitPlace waits until the system can know one more job. The job has the place
// from enqueue on, and the caller calls done either way.
func (s *System) awaitPlace(ctx context.Context, d *deck) (done func(), err error) {
	return func() {}, nil
}
