package jas

import (
	"slices"

	"dps7/machine/rc"
)

// ForgetFile gives up a file's history, and recycles the journal files that only
// it was holding. Deleting a file does not do this, so that one deleted by
// mistake can be rebuilt.
//
// Unless forced, it refuses a file with commits since its last save, or one that
// waits for recovery. Forced, it leaves the latter unstable, and reports it.
func (n *Journal) ForgetFile(name string, force bool) (abandoned []Recovery, err error) {
	if err := n.with(func() error { return n.checkForget(name, force) }); err != nil {
		return nil, err
	}
	if abandoned, err = n.j.abandon(func(e entry) bool { return e.Name == name && e.JAS == n.name && e.Redo != nil && !e.Transient }); err != nil {
		return nil, err
	}
	return abandoned, n.with(func() error {
		if err := n.checkUnused(name); err != nil {
			return err
		}
		n.drain()
		err := n.after.record(false, func(seq Seq) revision {
			return revision{seq: seq, users: []userFile{{Name: name, Forgotten: seq}}}
		})
		if err == nil {
			err = n.after.noticeLoss()
		}
		if err != nil {
			return err
		}
		return n.cycle()
	})
}

func (n *Journal) checkUnused(name string) error {
	for g := range n.j.active {
		if g.name == name && g.journal == n {
			return rc.Busy.Errorf("%s on %s is being updated", name, g.volume)
		}
	}
	return nil
}

func (n *Journal) checkForget(name string, force bool) error {
	if err := n.checkUnused(name); err != nil {
		return err
	}
	user, known := n.dir.user(name)
	entries := n.userEntries()
	if i := slices.IndexFunc(entries, func(e entry) bool { return e.Name == name }); i >= 0 && !force {
		return rc.Conflict.Errorf("%s on %s waits for recovery: FORCE gives that up, and its After images too", name, entries[i].Volume)
	} else if i < 0 && !known {
		return rc.EfnUnkn.Errorf("the After Journal knows nothing of %s", name)
	}
	if from, to := user.needs(); from < to && !force {
		return rc.Conflict.Errorf("%s has updates that no save holds: FILSAVE it, or give FORCE, after which they cannot be recovered", name)
	}
	return nil
}
