package mnjas

import (
	"dps7/disk"
	"dps7/machine/rc"
)

// A need is the state that a command asks of an HA-type JAS.
type need int

const (
	anyState need = iota
	active
	empty
)

// attend connects the step to the command's JAS, or borrows that, until the command ends.
func (c *call) attend(n need) (err error) {
	var leave func()
	switch state := c.s.HAState(c.name); {
	case !state.HA || n == anyState:
		return nil
	case n == active:
		leave, err = c.s.Visit(c.name)
	case state.Active || state.Other != "":
		err = rc.Busy.Errorf("%s JAS must be EMPTY: give TSRV %[1]s first", c.name)
	default:
		leave, err = c.s.Borrow(c.name)
	}
	if err == nil {
		c.held = append(c.held, leave)
	}
	return err
}

// checkDisks refuses those that cannot take files of the JAS on a coupled site.
func (c *call) checkDisks(volumes ...disk.Name) error {
	if !c.s.Coupled() {
		return nil
	}
	for _, volume := range volumes {
		d, err := c.mountDisk(volume, "")
		if err != nil {
			return err
		}
		err = c.s.CheckForJournal(c.name, d)
		if d.Release(); err != nil {
			return err
		}
	}
	return nil
}
