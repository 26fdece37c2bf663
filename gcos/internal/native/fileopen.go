package native

import (
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// programFormat is that of the records in a program's storage.
var programFormat = step.Format{Code: code.Latin1}

// devices are what may follow an ifn and a hyphen in ASSIGN TO.
var devices = []string{"PRINTER", "SYSOUT", "SYSIN", "MSD", "TAPE", "CARD-READER", "CARD-PUNCH"}

// assignment finds the file that an ASSIGN TO clause means. One for a printer needs no
// statement in the step.
func (fs *files) assignment(name string) (f step.File, found bool) {
	name = strings.ToUpper(strings.TrimSpace(name))
	if f, found = fs.step.Assigned(name); found {
		return f, true
	}
	ifn, device := name, name
	for _, d := range devices {
		if before, ok := strings.CutSuffix(name, "-"+d); ok {
			ifn, device = before, d
		}
	}
	if f, found = fs.step.Assigned(ifn); found {
		return f, true
	} else if device == "PRINTER" || device == "SYSOUT" {
		return step.File{IFN: ifn, Name: step.Sysout, Write: true}, true
	}
	return step.File{IFN: ifn}, false
}

// describe takes the description of a file that is closed.
func (c *connector) describe(r *wire.FileRequest) (wire.FileStatus, error) {
	switch {
	case c.Locked:
		return wire.StatusLocked, nil
	case c.Open:
		return wire.StatusOpen, nil
	}
	if err := c.Description.Parse(r.Data); err != nil {
		return 0, err
	}
	return wire.StatusOK, c.fs.mark()
}

func (c *connector) open(r *wire.FileRequest) (wire.FileStatus, error) {
	mode := wire.OpenMode(r.Option)
	if mode < wire.OpenInput || mode > wire.OpenExtend {
		return 0, wire.ErrGarbled
	}
	if status, err := c.describe(r); status != wire.StatusOK || err != nil {
		return status, err
	}
	c.Mode, c.Vacant, c.Position, c.Carriage = mode, false, filePosition{}, carriage{}
	if r.Flags&wire.WithLinage != 0 && mode != wire.OpenInput {
		if !c.Carriage.load(r.Linage) {
			return c.badLinage(r.Linage)
		}
		c.fs.reply.Line = 1
	}
	status, err := c.attach(false)
	if err != nil {
		return 0, err
	}
	if c.Open = !status.Failed(); c.Open {
		c.fs.reply.Rest = c.Description.Append(nil)
		return status, nil
	}
	// A program that goes on after a failed OPEN seldom says why it failed.
	c.fs.reportOnce(fmt.Sprintf("OPEN %s: FILE STATUS %02d: %s", c, status, c.last.cause))
	return status, c.release()
}

// reportOnce keeps a program that tries again and again from filling the JOR.
func (fs *files) reportOnce(line string) {
	if !fs.reported[line] {
		fs.reported[line] = true
		fs.step.Report("%s", line)
	}
}

func (fs *files) warnOnce(line string) {
	fs.reportOnce("WARNING: " + line)
	fs.step.Status = max(fs.step.Status, step.StatusWarning)
}

// attach opens the assigned file in the connector's mode. When resumed, it was open
// at the checkpoint, and keeps its records.
func (c *connector) attach(resumed bool) (wire.FileStatus, error) {
	if c.fs.exchange != nil {
		return c.attachDeclared()
	}
	s, d := c.fs.step, &c.Description
	f, found := c.fs.assignment(d.Assign)
	c.assigned, c.shared, c.tape, c.text, c.highest, c.reading = f, false, false, false, nil, reading{}
	_, enclosure := f.Enclosure()
	writes := c.Mode != wire.OpenInput
	switch {
	case d.Unsupported != "":
		return c.because(wire.StatusUnsupported, "it has %s", d.Unsupported)
	case !found:
		return c.missing("the step has no ASSIGN " + f.IFN)
	case f.Name == step.Dummy:
		c.Vacant = true
		if d.Organization == wire.AsLabelled {
			c.adopt(step.TextFormat("").Attributes)
		}
		return wire.StatusOK, nil
	case enclosure && writes:
		return c.because(wire.StatusDenied, "an enclosure can only be read")
	case f.Name == step.Sysout && !writes:
		return c.because(wire.StatusDenied, "SYS.OUT can only be written")
	case writes && f.Stored() && !f.Write:
		return c.because(wire.StatusDenied, "ASSIGN %s has an ACCESS that only reads", f.IFN)
	case writes && f.Stored() && step.CheckOurs(f.Name) != nil:
		return c.because(wire.StatusDenied, "%v", step.CheckOurs(f.Name))
	case !f.Stored() || f.Member != "":
		return c.attachStream(resumed)
	}
	p, err := s.LocateToOpen(f)
	if err != nil {
		return 0, err
	}
	c.tape = p.Tape()
	if err := c.checkIntact(resumed); err != nil {
		return 0, err
	}
	if c.tape {
		return c.attachStream(resumed)
	}
	return c.attachDisk(resumed)
}

// missing is the outcome of opening a file that is not there and will not be made.
func (c *connector) missing(cause string) (wire.FileStatus, error) {
	if c.Description.Optional && c.Mode == wire.OpenInput {
		c.Vacant = true
		return wire.StatusAbsent, nil
	}
	return c.because(wire.StatusNoFile, "%s", cause)
}

// creates reports whether OPEN makes the file if it is not there.
func (c *connector) creates() bool {
	return c.Mode == wire.OpenOutput || c.Mode != wire.OpenInput && c.Description.Optional
}

func (c *connector) attachDisk(resumed bool) (status wire.FileStatus, err error) {
	s := c.fs.step
	p, exists, err := s.Exists(c.assigned)
	if err != nil {
		return 0, err
	}
	c.shared = p.Shared()
	fill := c.Mode == wire.OpenOutput && !resumed
	if exists && !fill && !c.fs.absent(p.Name) {
		if c.Mode == wire.OpenInput {
			c.disk, err = s.Read(p)
		} else {
			c.disk, err = s.Modify(p)
		}
		if err != nil && !step.Unfilled(err) {
			return c.refused(err)
		}
	}
	what := overwritten
	if !exists || step.Unfilled(err) || c.fs.absent(p.Name) {
		if c.disk = nil; resumed || !c.creates() {
			return c.missing(p.Name + " does not exist: PREALLOC or OPEN OUTPUT makes it")
		}
		if fill, what = true, created; c.Mode != wire.OpenOutput {
			status = wire.StatusAbsent
		}
	}
	if !exists {
		a, err := c.attributes()
		if err != nil {
			return c.because(wire.StatusUnsupported, "%v", err)
		}
		if p.Code != nil && !c.keyed() {
			a.Code, a.Blank = p.Code.Name, p.Code.Blank()
		}
		if p, err = s.AllocateDescribed(p, a); err != nil {
			return c.refused(err)
		}
		s.Report("%s IS ALLOCATED ON %s AS THE PROGRAM DESCRIBES IT: %s", p.Name, p.Volume(), summary(a))
	}
	if fill {
		if c.disk, err = s.ModifyToFill(p); err != nil {
			return c.refused(err)
		}
	}
	if cause := c.agreeWithDisk(p); cause != "" {
		return c.because(wire.StatusConflict, "%s", cause)
	}
	if fill {
		if status, err := c.empty(what, !exists); status.Failed() || err != nil {
			return status, err
		}
		delete(c.fs.erased, p.Name)
	}
	return status, nil
}

// empty drops the records of a disk file. No lock keeps other steps from the CIs that
// would go, so a shared file must have none.
func (c *connector) empty(what fate, fresh bool) (wire.FileStatus, error) {
	switch {
	case c.shared && !fresh && c.disk.Records() > 0:
		return c.because(wire.StatusDenied, "other steps may share %s, so its records cannot be dropped: ASSIGN it with ACCESS=SPWRITE", c.assigned.Name)
	case c.shared && !fresh:
		return wire.StatusOK, nil
	case !c.alone():
		return c.because(wire.StatusDenied, "the program has %s open as another file", c.assigned.Name)
	}
	if err := c.checkOwn(); err != nil {
		return 0, err
	}
	if !c.disk.Use.Protection().Undoes() {
		if err := c.foretell(what); err != nil {
			return 0, err
		}
	}
	delete(c.fs.stale, c.assigned.Name)
	return wire.StatusOK, c.disk.Clear()
}

// refused makes a status of an error that is about the file and not the system.
func (c *connector) refused(err error) (wire.FileStatus, error) {
	if code := rc.Of(err); code == rc.Protect || code == rights.Violation {
		return c.because(wire.StatusDenied, "%v", err)
	}
	return 0, err
}

// alone reports whether no other open connector has the same disk file.
func (c *connector) alone() bool {
	return c.disk == nil || !slices.ContainsFunc(c.fs.connectors, func(other *connector) bool { return other != c && other.disk == c.disk })
}
