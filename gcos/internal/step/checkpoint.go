package step

import (
	"encoding/json"
	"fmt"

	"dps7/disk"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
)

// Restart is what a commit stores about its step.
type Restart struct {
	Checkpoint int `json:"checkpoint,omitempty"` // its number; 0 is the start
	// Done says that this was the step's last commit, and the next two how it ended.
	Done     bool         `json:"done,omitempty"`
	Status   int          `json:"status,omitempty"`
	Switched SwitchChange `json:"switched,omitzero"`

	Sysout int64 `json:"sysout,omitempty"` // its end; zero at the start of the step
	// Records and Tapes say where unjournalized output stood, by ifn.
	Records map[string]int64        `json:"records,omitempty"`
	Tapes   map[string]tapePosition `json:"tapes,omitempty"`
	// Work lists the work tapes that have been taken since.
	Work    []disk.Name `json:"work,omitempty"`
	Program []byte      `json:"program,omitempty"`
}

// LastRestart returns what a step's last commit stored.
func (s *Site) LastRestart(id jas.UnitID) (r Restart, found bool, err error) {
	data := s.JAS.Checkpoint(id)
	if data == nil {
		return r, false, nil
	}
	if err := json.Unmarshal(data, &r); err != nil {
		return r, false, fmt.Errorf("the checkpoint of %s is %w: %v", id, disk.ErrDamaged, err)
	}
	return r, true, nil
}

// Snapshot returns what the program gave to the checkpoint that it is being
// repeated from, or nil.
func (s *Step) Snapshot() []byte { return s.restart.Program }

// Checkpoint commits the step's updates, and with them the snapshot from which
// the program can go on.
func (s *Step) Checkpoint(snapshot []byte) error {
	if err := s.CommitForGood(snapshot); err != nil {
		return err
	}
	if s.Repeatable && s.Job.Draining() {
		return ErrSuspended
	}
	return s.Poll()
}

// LastCheckpoint is the number of the step's restart point; 0 is its start.
func (s *Step) LastCheckpoint() int { return s.restart.Checkpoint }

// CommitForGood is a Checkpoint at which a shutdown does not suspend the step, for
// a snapshot that only tells a repeat that it cannot go on.
func (s *Step) CommitForGood(snapshot []byte) error {
	if err := s.commit(Restart{Checkpoint: s.restart.Checkpoint + 1, Program: snapshot}); err != nil {
		return err
	}
	s.result.Checkpoints++
	if s.Committed != nil {
		s.Committed(s.restart.Checkpoint, false)
	}
	return nil
}

// Commit makes the step's work so far permanent, with no restart point: if it is
// repeated, it starts from the beginning.
func (s *Step) Commit() error {
	if err := s.commitFRU(nil); err != nil {
		return err
	}
	s.onFailure = nil
	return nil
}

// Resumes reports whether a tape was being written at the last checkpoint.
func (s *Step) Resumes(ifn string) bool {
	_, ok := s.restart.Tapes[ifn]
	return ok
}

// Mark records where unjournalized sequential files end before the step has
// written anything, so that repeating it can put them back.
func (s *Step) Mark() error {
	if s.restart.Records != nil || s.restart.Checkpoint > 0 {
		return nil
	}
	r, err := s.positions(Restart{})
	if err != nil || r.Records == nil {
		return err
	}
	return s.commit(Restart{})
}

func (s *Step) commit(r Restart) (err error) {
	if r.Sysout, err = s.Job.SyncSysout(); err != nil {
		return err
	}
	// What a TDS adds to a file after this is committed by its units, and a repeat keeps it.
	if !r.Done && s.session == nil {
		if r, err = s.positions(r); err != nil {
			return err
		}
	}
	data := disk.Put("", r).Value
	if err := s.commitFRU(data); err != nil {
		return err
	}
	for _, d := range s.open {
		d.rewritten = false
	}
	s.restart, s.exposed = r, false
	if !r.Done {
		s.result.Snapshot = max(s.result.Snapshot, len(data))
	}
	return nil
}

func (s *Step) positions(r Restart) (Restart, error) {
	for _, d := range s.open {
		if d.Use != nil && !d.Use.Protection().Undoes() && d.Attributes.Organization == ufas.Sequential {
			if r.Records == nil {
				r.Records = map[string]int64{}
			}
			r.Records[d.IFN] = d.Records()
		}
	}
	for ifn, at := range s.restart.Tapes {
		r.setTape(ifn, at) // a tape that has not been written since the restart
	}
	for _, out := range s.outputs {
		if t, ok := out.(*tapeOutput); ok && !t.closed {
			at, err := t.position()
			if err != nil {
				return r, err
			}
			r.setTape(t.place.IFN, at)
		}
	}
	return r, nil
}

func (r *Restart) setTape(ifn string, at tapePosition) {
	if r.Tapes == nil {
		r.Tapes = map[string]tapePosition{}
	}
	r.Tapes[ifn] = at
}
