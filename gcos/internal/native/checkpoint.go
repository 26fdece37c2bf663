package native

import (
	"bytes"
	"compress/flate"
	"fmt"
	"io"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// snapshotVersion changes with the layout of any part of a snapshot, the runner's
// and the files' included.
const snapshotVersion = 1

// A snapshot is what a checkpoint stores. It is its version, and then these as
// wire.Fields, deflated.
type snapshot struct {
	// obstacle, if set, is why the program cannot go on from this commit.
	obstacle string
	loaded   []loaded
	switched step.SwitchChange
	accepted uint64 // records of SYSIN
	files    []byte
	storage  []byte // the program's own part
}

type loaded struct {
	name   string
	digest []byte
}

func (s *snapshot) encode(packer *flate.Writer) []byte {
	f := wire.Fields{}.String(s.obstacle).U32(uint32(len(s.loaded)))
	for _, m := range s.loaded {
		f = f.String(m.name).Bytes(m.digest)
	}
	f = f.U32(s.switched.On).U32(s.switched.Off).U64(s.accepted).Bytes(s.files).U32(uint32(len(s.storage)))
	packed := bytes.NewBuffer([]byte{snapshotVersion})
	packer.Reset(packed)
	_, _ = packer.Write(f) // a Buffer takes all
	_, _ = packer.Write(s.storage)
	_ = packer.Close()
	return packed.Bytes()
}

func decodeSnapshot(data []byte) (*snapshot, error) {
	if data[0] != snapshotVersion {
		return nil, rc.Conflict.Errorf("the step's checkpoint was taken by another release of dps7")
	}
	plain, err := io.ReadAll(flate.NewReader(bytes.NewReader(data[1:])))
	in := &wire.Parser{Rest: plain}
	s := &snapshot{obstacle: in.String()}
	for n := in.U32(); n > 0 && in.Err() == nil; n-- {
		s.loaded = append(s.loaded, loaded{in.String(), in.Bytes()})
	}
	s.switched, s.accepted, s.files, s.storage = step.SwitchChange{On: in.U32(), Off: in.U32()}, in.U64(), in.Bytes(), in.Bytes()
	if err != nil || in.Err() != nil {
		return nil, fmt.Errorf("the step's checkpoint is %w", disk.ErrDamaged)
	}
	return s, nil
}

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
	if s.obstacle != "" {
		return p.step.CommitForGood(s.encode(p.packer))
	}
	return p.step.Checkpoint(s.encode(p.packer))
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
	if len(p.step.Snapshot()) == 0 {
		return nil
	}
	if p.resume, err = decodeSnapshot(p.step.Snapshot()); err != nil {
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
	for p.accepted < p.resume.accepted {
		if _, err := p.nextCard(); err == io.EOF {
			return rc.Conflict.Errorf("SYSIN has %s, and had at least %d at the checkpoint", message.Count(p.accepted, "record"), p.resume.accepted)
		} else if err != nil {
			return err
		}
	}
	return p.files.reposition(p.resume.files)
}
