package native

import (
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

func (c *connector) close(how wire.Closing) (wire.FileStatus, error) {
	switch {
	case how == wire.CloseCancel:
		c.Locked = false
		return wire.StatusOK, c.release()
	case !c.Open:
		return wire.StatusNotOpen, nil
	case how == wire.CloseReel:
		return c.closeReel()
	}
	c.Locked = how == wire.CloseLock
	if how == wire.CloseNoRewind && !c.tape {
		return wire.StatusNoReel, c.release()
	}
	return wire.StatusOK, c.release()
}

// closeReel goes on to the next reel of a tape file, which stays open.
func (c *connector) closeReel() (wire.FileStatus, error) {
	switch {
	case !c.tape || c.Vacant:
		return wire.StatusNoReel, nil
	case c.in != nil:
		c.Position.Reel = max(c.Position.Reel, 1) + 1
		return wire.StatusOK, nil
	}
	return wire.StatusOK, step.EndReel(c.out)
}

// release closes the connector. Its disk file stays part of the FRU.
func (c *connector) release() (err error) {
	if c.in != nil {
		c.fs.step.CloseInput(c.in)
	}
	if c.out != nil {
		err = c.out.Close()
	}
	for _, other := range c.fs.connectors {
		if other.disk == c.disk {
			other.highest = nil
		}
	}
	c.Open, c.disk, c.in, c.out, c.reading = false, nil, nil, nil, reading{}
	return err
}

// erase is DELETE FILE. The records go as part of the FRU, and the space stays.
func (c *connector) erase(r *wire.FileRequest) (wire.FileStatus, error) {
	if status, err := c.describe(r); status != wire.StatusOK || err != nil {
		return status, err
	}
	if c.fs.exchange != nil {
		return 0, rc.FuncNav.Errorf("a TPR cannot delete a file of its TDS")
	}
	s := c.fs.step
	f, found := c.fs.assignment(c.Description.Assign)
	if c.assigned = f; !found {
		return c.because(wire.StatusNoFile, "the step has no ASSIGN %s", f.IFN)
	}
	p, err := s.Locate(s.Job, f)
	if err != nil || p.Tape() || f.Member != "" || !f.Write || step.CheckOurs(f.Name) != nil {
		return c.because(wire.StatusDenied, "only a disk file that the step may write can be deleted")
	}
	p, exists, err := s.Exists(f)
	if err != nil {
		return 0, err
	} else if !exists || c.fs.absent(f.Name) {
		return c.because(wire.StatusNoFile, "%s does not exist", f.Name)
	}
	defer func() { c.disk = nil }()
	if c.disk, err = s.ModifyToFill(p); err != nil {
		return c.refused(err)
	} else if c.disk.Attributes.Library != "" {
		return c.because(wire.StatusDenied, "%s is a library", f.Name)
	}
	c.shared = p.Shared()
	if status, err := c.empty(overwritten, false); status.Failed() || err != nil {
		return status, err
	}
	c.fs.erased[f.Name] = true
	s.Report("DELETE FILE HAS EMPTIED %s: DEALLOC FREES ITS SPACE", f.Name)
	return wire.StatusOK, nil
}
