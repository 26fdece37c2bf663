package native

import (
	"strings"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// A TPR's files are those that its process has open already, all under locks. So its
// OPEN finds, mounts, allocates and commits nothing.

func (c *connector) attachDeclared() (_ wire.FileStatus, err error) {
	d := &c.Description
	f, _ := c.fs.assignment(d.Assign)
	c.assigned, c.shared, c.highest, c.reading = step.File{}, true, nil, reading{}
	if c.disk, err = c.fs.exchange.File(strings.ToUpper(f.IFN)); err != nil {
		return 0, err
	}
	switch c.assigned = c.disk.Place.File; {
	case c.Mode == wire.OpenOutput:
		return 0, rc.FuncNav.Errorf("a TPR cannot open a file for OUTPUT, which empties it: I-O and EXTEND add records")
	case d.Unsupported != "":
		return c.because(wire.StatusUnsupported, "it has %s", d.Unsupported)
	case c.Mode != wire.OpenInput && !c.assigned.Write:
		return c.because(wire.StatusDenied, "ASSIGN %s has an ACCESS that only reads", f.IFN)
	}
	if cause := c.agreeWithDisk(c.disk.Place); cause != "" {
		return c.because(wire.StatusConflict, "%s", cause)
	}
	return wire.StatusOK, nil
}

// reset closes what a TPR has left open. Disk files have nothing that can fail.
func (fs *files) reset() {
	for _, c := range fs.connectors {
		c.Open, c.Locked, c.JustRead, c.disk, c.reading = false, false, false, nil, reading{}
	}
}
