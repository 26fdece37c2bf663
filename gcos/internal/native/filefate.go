package native

import (
	"fmt"

	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// Nothing rolls back a tape, or a disk file with no journal. The step cuts one that has
// only grown back to its length at the restart point. Any other change is noted in the
// restart point before it is made, so that a repeat does not take the file for what it was.

// A fate is such a change. The values are stored, and are words of a message.
type fate string

const (
	created     fate = "created"
	overwritten fate = "overwritten"
	updated     fate = "updated"
)

// fates are by file name.
type fates map[string]fate

// foretell notes the first change to the connector's file since the restart point.
func (c *connector) foretell(what fate) error {
	fs, name := c.fs, c.assigned.Name
	if fs.exchange != nil || fs.changed[name] != "" || !fs.step.MayRepeat() {
		return nil
	}
	fs.changed[name] = what
	_, packed, err := splitSnapshot(fs.step.Snapshot())
	if err != nil {
		return err
	}
	return fs.step.Amend(joinSnapshot(fs.changed, packed))
}

// foretellUpdate comes before each change to a disk file that does not just lengthen it.
func (c *connector) foretellUpdate() error {
	if c.disk.Use.Protection().Undoes() {
		return nil
	}
	return c.foretell(updated)
}

// foretellTape comes before a tape is opened to be written.
func (c *connector) foretellTape(absent bool) error {
	delete(c.fs.stale, c.assigned.Name)
	switch {
	case absent:
		return c.foretell(created)
	case c.Mode == wire.OpenOutput:
		return c.foretell(overwritten)
	}
	return nil
}

// absent reports whether a file is to be taken for one that is not there.
func (fs *files) absent(name string) bool { return fs.erased[name] || fs.stale[name] == created }

// checkIntact refuses to build on records that an earlier run of the step has spoilt.
func (c *connector) checkIntact(resumed bool) error {
	what := c.fs.stale[c.assigned.Name]
	if what == "" || what == created || c.Mode == wire.OpenOutput && !resumed {
		return nil
	}
	since, remedy := "its start", "JOURNAL=BEFORE would have put it back"
	if n := c.fs.step.LastCheckpoint(); n > 0 {
		since = fmt.Sprint("checkpoint ", n)
	}
	if c.tape {
		remedy = "a tape cannot be put back"
	}
	return rc.Conflict.Errorf("the step has %s it since %s, and a repeat needs it as it was: %s", what, since, remedy)
}

// checkOwn refuses to drop, as the work of an earlier run, records that may be another step's.
func (c *connector) checkOwn() error {
	if c.fs.stale[c.assigned.Name] == created && c.Mode != wire.OpenOutput && c.disk.Records() > 0 && !c.disk.Use.WroteLast() {
		return rc.Conflict.Errorf("%s has been changed by another step since the checkpoint: starting it again would lose that step's work", c.assigned.Name)
	}
	return nil
}
