package gcos

import (
	"cmp"
	"context"
	"slices"

	"dps7/gcos/internal/preload"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/utility"
)

// limits is what is counted against the settings outside the table of claims. The
// system's mutex covers it.
type limits struct {
	preloaded *preload.Store
	// resident has the system functions that PMM has made so.
	resident map[string]bool
	// applicants wait for a place under MAXJOB, in order of arrival, and promised counts
	// those that have been given one.
	applicants []*applicant
	promised   int
	// readerTold says that the operator knows why the card reader takes no deck.
	readerTold bool
}

// openLimits applies the settings, at a load. The caller holds s.mu.
func (s *System) openLimits() error {
	settings := s.site.Settings
	s.classes, s.maxRunning = configuredClasses(settings), settings.Batch
	s.limits.resident = map[string]bool{}
	s.shares.Limit(share.Limits{
		MaxTask: settings.MaxTask, MaxFile: settings.MaxFile, MaxTape: settings.TapeBound(), FilShare: settings.FilShare,
		MemoryKiB: s.Machine().MainMemoryKiB() - s.systemMemoryKiB(),
	})
	s.limits.preloaded = preload.Open(s.site.System.Volume, settings.Restored)
	return nil
}

// admit waits until the job is not suspended and has all that the step needs.
func (j *job) admit(plan *stepPlan) error {
	ctx, done := j.beginWaiting()
	defer done()
	err := j.Pause(ctx)
	if err == nil {
		err = cmp.Or(plan.checkAssignments(j.sys.site.Settings.StepFile), plan.size.check())
	}
	if ctx.Err() == nil && err == nil {
		err = j.holdGroups(ctx)
	}
	if ctx.Err() == nil && err == nil && !j.grant.OfStep() {
		var files *share.Grant
		files, err = j.sys.await(ctx, j, func() ([]share.Claim, share.Load) { return j.needs(plan) })
		j.grant = j.grant.With(files)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// readmit gives a step what it had when the system stopped, or nil if it has to wait its turn.
func (j *job) readmit(plan *stepPlan) *share.Grant {
	claims, load := j.needs(plan)
	files, _, _ := j.sys.shares.TryLoad(j.String(), claims, load)
	return files
}

// needs is what a step must hold, and what it counts against the limits.
func (j *job) needs(plan *stepPlan) ([]share.Claim, share.Load) {
	s := j.sys
	load := s.loadOf(j, plan.claimed(), plan.volumes)
	if plan.hasOwnLimits() {
		load.Files = nil
	}
	load.Task, load.MemoryKiB, load.LockedKiB = true, plan.size.workingSetKiB(), plan.size.lockedKiB()
	s.mu.Lock()
	load.Priority, load.Resumed = s.classes[j.record.Class].XPrty, j.record.Step != nil
	service := j.record.Service != ""
	s.mu.Unlock()
	if service && plan.module == utility.RecoveryModule {
		return nil, share.Load{}
	}
	load.Resumed = load.Resumed || service // no limit may hold up a takeover
	if plan.xprty != nil {
		load.Priority = *plan.xprty
	}
	return s.site.Claims(j, plan.claimed(), plan.volumes), load
}

func (p *stepPlan) checkAssignments(limit int) error {
	names := map[string]bool{}
	for _, f := range p.files {
		names[f.IFN] = true
	}
	if len(names) > limit && !p.hasOwnLimits() {
		return share.TableOverflow.Errorf("the step assigns %d internal file names, and STEPFILE is %d", len(names), limit)
	}
	return nil
}

// uncounted are the files that MAXFILE leaves out, beside enclosures and SYS.OUT.
var uncounted = []string{"SITE.CATALOG", "SYS.URCINIT"}

// loadOf names the files and tapes of a step or a command, as the table of claims does.
func (s *System) loadOf(who step.Job, files []step.File, volumes []share.Claim) share.Load {
	defer s.site.Catalog.Dwell(len(files))()
	load := share.Load{Command: ronOf(who.String()) == 0}
	if c, command := who.(*session); command {
		load.Patient = c.ctx.Value(launchKey{}) != nil // nobody is there to start a service again
	}
	for _, f := range files {
		if !f.Stored() {
			continue
		}
		p, err := s.site.Locate(who, f) // its error comes when the file is opened
		name := cmp.Or(p.Label, f.Name)
		if p.Status == step.Temporary {
			name = who.String() + "." + f.Name
		}
		if err == nil && p.Tape() && !f.OnDisk {
			name += ":" + string(p.Volume())
			for _, volume := range p.Media {
				if volume == step.Work {
					load.WorkTapes++
				} else {
					load.Tapes = append(load.Tapes, string(volume))
				}
			}
		}
		if !f.Glance && !slices.Contains(uncounted, name) {
			load.Files = append(load.Files, name)
		}
	}
	for _, c := range volumes {
		if c.File != "" || c.Volume == "" {
			continue
		}
		if medium, err := s.Machine().Find(c.Volume); c.Drive != "" || err == nil && !medium.Disk {
			load.Tapes = append(load.Tapes, string(c.Volume))
		}
	}
	return load
}
