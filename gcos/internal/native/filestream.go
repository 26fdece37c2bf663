package native

import (
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// attachStream opens an enclosure, SYS.OUT, a member or a tape.
func (c *connector) attachStream(resumed bool) (status wire.FileStatus, err error) {
	s, f := c.fs.step, c.assigned
	if c.keyed() {
		return c.because(wire.StatusConflict, "the program's file is %s, and only a disk file can be", organizations[c.Description.Organization])
	}
	if c.Mode == wire.OpenUpdate {
		return c.because(wire.StatusDenied, "only a disk file can be opened for I-O")
	}
	switch {
	case c.fs.absent(f.Name) && !c.creates():
		return c.missing(f.Name + " does not exist")
	case c.fs.absent(f.Name) && c.Mode == wire.OpenExtend:
		status = wire.StatusAbsent
	case c.Mode == wire.OpenInput || c.Mode == wire.OpenExtend && f.Stored() && !resumed:
		// The program may go on to write another member while it reads this one.
		for _, other := range s.Files {
			if other.Write && step.CheckOurs(other.Name) == nil {
				if err := s.PrepareMemberCopy(f, other); err != nil && rc.Of(err) != rc.Protect {
					return 0, err
				}
			}
		}
		in, err := s.TryInput(f)
		switch {
		case rc.Of(err) == rc.EfnUnkn && !c.creates():
			return c.missing(err.Error())
		case rc.Of(err) == rc.EfnUnkn:
			status = wire.StatusAbsent
		case err != nil:
			return 0, err
		default:
			c.in = in
			if cause := c.agree(in.Format(), false); cause != "" {
				return c.because(wire.StatusConflict, "%s", cause)
			}
			if c.Mode == wire.OpenInput {
				return wire.StatusOK, nil
			}
			s.CloseInput(in)
			c.in = nil
		}
	}
	if c.tape && !resumed {
		if err := c.foretellTape(status == wire.StatusAbsent); err != nil {
			return 0, err
		}
	}
	mode := step.Replace
	if c.Mode == wire.OpenExtend || resumed && !c.tape {
		mode = step.Append
	}
	if status, err := c.openOutput(mode); status.Failed() || err != nil {
		return status, err
	}
	return status, nil
}

func (c *connector) openOutput(mode step.OutputMode) (wire.FileStatus, error) {
	f, like := c.assigned, step.TextFormat("")
	if c.tape && c.Description.Organization != wire.AsLabelled {
		a, err := c.attributes()
		if err != nil {
			return c.because(wire.StatusUnsupported, "%v", err)
		}
		like = step.Format{Code: code.Latin1, Attributes: a}
		// What ASSIGN says is checked before the tape is overwritten.
		if f.RecordSize != 0 {
			a.RecordSize, a.Variable = f.RecordSize, false
		}
		if f.RecordForm != "" {
			a.Variable = f.RecordForm[0] != 'F'
		}
		if cause := c.conflict(a); cause != "" {
			return c.because(wire.StatusConflict, "%s", cause)
		}
	}
	out, err := c.fs.step.TryOutput(f, like, mode)
	if rc.Of(err) == rc.EfnUnkn {
		return c.because(wire.StatusNoFile, "%v", err)
	} else if err != nil {
		return c.refused(err)
	}
	c.out = out
	if cause := c.agree(out.Format(), false); cause != "" {
		return c.because(wire.StatusConflict, "%s", cause)
	}
	return wire.StatusOK, nil
}
