package native

import (
	"bytes"
	"compress/flate"
	"io"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/machine/rc"
)

// switched is what the program has done to the job's switches. The operator may
// have set others meanwhile.
func (p *program) switched(now uint32) step.SwitchChange {
	changed := now ^ p.switches
	return step.SwitchChange{On: changed & now, Off: changed &^ now}
}

func (p *program) checkpoint(switches uint32, storage []byte) error {
	return p.commit(&snapshot{loaded: p.loaded, switched: p.switched(switches), accepted: p.accepted, storage: storage})
}

func (p *program) commit(s *snapshot) (err error) {
	if s.files, err = p.files.positions(); err != nil {
		return err
	}
	if p.packer == nil {
		p.packer, _ = flate.NewWriter(nil, flate.BestSpeed) // the level is valid
	}
	data := joinSnapshot(p.files.changed, s.pack(p.packer))
	if s.obstacle != "" {
		return p.step.CommitForGood(data)
	}
	return p.step.Checkpoint(data)
}

// noCheckpoint is a checkpoint or a COMMIT at a place where the program could not resume.
func (p *program) noCheckpoint(commit bool, obstacle string) error {
	switch {
	case p.refused[obstacle]:
	case !commit:
		p.step.Job.Report(message.NoCheckpoint.With(p.step.LastCheckpoint()+1, obstacle))
		p.step.Status = max(p.step.Status, step.StatusWarning)
	case p.step.Repeatable:
		p.step.Warn("THE STEP CANNOT BE REPEATED FROM THE COMMIT IN %s", obstacle)
	}
	p.refused[obstacle] = true
	if !commit {
		return nil
	}
	return p.commit(&snapshot{obstacle: obstacle})
}

func (p *program) rollback() error {
	if err := p.step.Rollback(); err != nil {
		return err
	}
	p.files.rolledBack()
	return nil
}

// prepareResume reads the checkpoint, if there is one, and loads what the program
// had called by then. A COBOL snapshot fits only the very code that made it.
func (p *program) prepareResume() (err error) {
	var packed []byte
	if p.stale, packed, err = splitSnapshot(p.step.Snapshot()); err != nil || len(packed) == 0 {
		return err
	}
	if p.resume, err = unpackSnapshot(packed); err != nil {
		return err
	}
	if p.resume.obstacle != "" {
		return rc.FuncNav.Errorf("%s cannot be resumed, and to start it again would repeat what it committed in %s", p.module.Name, p.resume.obstacle)
	}
	for i, was := range p.resume.loaded {
		if i > 0 {
			if _, err := p.call(was.name); err != nil {
				return err
			}
		}
		if len(p.loaded) <= i || !bytes.Equal(p.loaded[i].digest, was.digest) {
			return rc.Conflict.Errorf("%s has been replaced or deleted since checkpoint %d, and only the load module that took a checkpoint can resume from it", was.name, p.step.LastCheckpoint())
		}
	}
	return nil
}

func (p *program) reposition() error {
	if p.resume == nil {
		return p.files.putBack(nil, p.stale)
	}
	for p.accepted < p.resume.accepted {
		if _, err := p.nextCard(); err == io.EOF {
			return rc.Conflict.Errorf("SYSIN has %s, and had at least %d at the checkpoint", message.Count(p.accepted, "record"), p.resume.accepted)
		} else if err != nil {
			return err
		}
	}
	return p.files.putBack(p.resume.files, p.stale)
}
