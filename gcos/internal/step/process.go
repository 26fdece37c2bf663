package step

import (
	"context"
	"errors"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/gac"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/machine"
)

// A Process is one of the threads of a TDS. It is a step of its own to the program that
// runs in it, but has no checkpoints, and locks every file against the others.
type Process struct{ *Step }

// Fork starts a process that has these of the step's files. It must be closed before
// the step ends. Patience is as in gac.Owner.
func (s *Step) Fork(ctx context.Context, job Job, files []File, patience func(context.Context) (context.Context, func())) Process {
	p := &Step{
		Site: s.Site, Config: Config{ID: s.ID, Meter: s.Meter, Who: s.Who, Files: files, Options: s.Options, Switches: s.Switches}, Job: job, ctx: ctx,
		disks: map[disk.Name]*machine.Disk{}, warned: map[string]bool{}, unit: s.unit.Fork(), forked: true,
	}
	p.own()
	p.owner.Patience = patience
	return Process{p}
}

// own gives the step its locks.
func (s *Step) own() {
	s.owner = s.Locks.NewOwner(s.ctx, s.Job.String(), func(holder string) func() {
		return s.Job.Waiting(wait.Reason{Text: "A CI LOCKED BY " + holder, Holder: holder}, s.owner.Awaited())
	})
	s.unit.Released = s.owner.ReleaseAll
}

// Owner is the holder of the process's locks.
func (p Process) Owner() *gac.Owner { return p.owner }

// Undo rolls the FRU back. Kept names the files that have no protection and keep its
// changes. After an error, a file is unusable until the step has ended.
func (p Process) Undo() (kept []string, err error) {
	undone := false
	for _, r := range p.unit.Rollback() {
		undone = undone || r.CIs > 0
		if r.Err != nil {
			err = errors.Join(err, prefixed(r.File, r.Err))
		} else if r.Kept {
			kept = append(kept, r.File)
		}
	}
	if undone {
		p.result.Session.Undone++
	}
	return kept, err
}

// Join closes a process whose commits have all been waited for, and counts its work
// as the step's. The step still has the files open, so what becomes of them is its affair.
func (s *Step) Join(p Process) {
	for _, release := range slices.Backward(p.closers) {
		release()
	}
	for _, d := range p.open {
		d.Handle.Close()
	}
	_ = p.unit.Close()
	for _, d := range p.open {
		d.File().Close()
	}
	for volume := range p.disks {
		p.ReleaseDisk(volume)
	}
	s.count(p.unit.Stats())
	s.result.ChildCPU += p.result.ChildCPU
	s.result.Session.Undone += p.result.Session.Undone
}

func (s *Step) count(stats jas.Stats) {
	total := &s.result.Journals
	total.Before, total.After = total.Before || stats.Before, total.After || stats.After
	total.BeforeBlocks, total.AfterImages = max(total.BeforeBlocks, stats.BeforeBlocks), total.AfterImages+stats.AfterImages
	total.BeforeIOs += stats.BeforeIOs
}
