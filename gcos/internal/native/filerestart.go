package native

import (
	"encoding/json"
	"fmt"
	"maps"

	"dps7/disk"
	"dps7/gcos/internal/step"
	"dps7/machine/rc"
)

// savedFiles is what a checkpoint keeps of a program's files. The step itself keeps
// where tapes, SYS.OUT and unjournalized sequential files end.
type savedFiles struct {
	Connectors []connectorState
	Erased     map[string]bool `json:",omitempty"`
}

// mark notes once, before any file is changed, where those that no journal protects end.
func (fs *files) mark() error {
	if fs.marked || fs.exchange != nil {
		return nil
	}
	fs.marked = true
	return fs.step.MarkAssigned()
}

// positions returns the state of the files, for the checkpoint that follows. The
// program has given back what was read ahead.
func (fs *files) positions() ([]byte, error) {
	saved := savedFiles{Erased: fs.erased}
	for _, c := range fs.connectors {
		if c.Open || c.Locked {
			saved.Connectors = append(saved.Connectors, c.connectorState)
		}
	}
	fs.step.ForgetClosedTapes()
	clear(fs.changed)
	maps.Copy(fs.changed, fs.stale)
	if err := fs.mark(); err != nil {
		return nil, err
	}
	return json.Marshal(saved)
}

// putBack makes the files of a repeated step what they were at its restart point. Data
// is from positions, and empty if that point is the step's start.
func (fs *files) putBack(data []byte, stale fates) error {
	maps.Copy(fs.changed, stale)
	fs.stale = stale
	if len(data) > 0 {
		if err := fs.reopen(data); err != nil {
			return err
		}
	}
	// What is left are tapes that OPEN EXTEND has added to, which may be read first.
	for _, f := range fs.step.Files {
		if !fs.step.ResumesNext(f.IFN) || stale[f.Name] != "" {
			continue
		}
		out, err := fs.step.Output(f, step.TextFormat(""), step.Replace)
		if err == nil {
			err = out.Close()
		}
		if err != nil {
			return fmt.Errorf("%v cannot be put back as it was at the checkpoint: %w", f, err)
		}
	}
	return nil
}

// reopen opens again the files that were open at the checkpoint.
func (fs *files) reopen(data []byte) error {
	saved := savedFiles{Erased: fs.erased}
	if err := json.Unmarshal(data, &saved); err != nil {
		return fmt.Errorf("the checkpoint's record of the files is %w: %v", disk.ErrDamaged, err)
	}
	if err := fs.mark(); err != nil {
		return err
	}
	for _, state := range saved.Connectors {
		c := &connector{fs: fs, connectorState: state}
		if fs.connectors = append(fs.connectors, c); !c.Open || c.Vacant {
			continue
		}
		// A file that has gone since must not be made again, or pass for an absent one.
		c.Description.Optional = false
		status, err := c.attach(true)
		if c.Description.Optional = state.Description.Optional; err == nil && status.Failed() {
			err = rc.Conflict.Errorf("file status %v: %s", status, c.last.cause)
		}
		if err != nil {
			return fmt.Errorf("%s was open at the checkpoint: %w", c, err)
		}
	}
	return nil
}

// rolledBack forgets what a rollback may have undone. Files stay open, and positions
// stay, since they are keys.
func (fs *files) rolledBack() {
	clear(fs.erased)
	for _, c := range fs.connectors {
		c.JustRead, c.highest = false, nil
		if c.assigned.Member != "" {
			c.out = nil
		}
	}
}
