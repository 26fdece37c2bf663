package jas

import "dps7/machine/rc"

// ForgetFile gives up a file's history, and recycles the journal files that only
// it was holding. Deleting a file does not do this, so that one deleted by
// mistake can be rebuilt.
//
// Unless forced, it refuses a file with commits since its last save, or one that
// waits for recovery. Forced, it leaves the latter unstable, and reports it.
func (j *JAS) ForgetFile(name string, force bool) (abandoned []Recovery, err error) {
	if err := j.checkForget(name, force); err != nil {
		return nil, err
	}
	if abandoned, err = j.abandon(func(e entry) bool { return e.Name == name && e.Redo != nil }); err != nil {
		return nil, err
	}
	j.latch.Lock()
	defer j.latch.Unlock()
	j.drain()
	err = j.after.record(false, func(seq Seq) revision {
		return revision{seq: seq, users: []userFile{{Name: name, Forgotten: seq}}}
	})
	if err == nil {
		err = j.after.noticeLoss()
	}
	if err != nil {
		return abandoned, err
	}
	return abandoned, j.recycle()
}

func (j *JAS) checkForget(name string, force bool) error {
	j.latch.Lock()
	defer j.latch.Unlock()
	for g := range j.active {
		if g.name == name {
			return rc.Busy.Errorf("%s on %s is being updated", name, g.volume)
		}
	}
	user, known := j.dir.user(name)
	for _, e := range j.control.sorted() {
		if e.Name != name || e.Redo == nil {
			continue
		}
		if known = true; !force {
			return rc.Conflict.Errorf("%s on %s waits for recovery: FORCE gives that up, and its After images too", name, e.Volume)
		}
	}
	if !known {
		return rc.EfnUnkn.Errorf("the After Journal knows nothing of %s", name)
	}
	if from, to := user.needs(); from < to && !force {
		return rc.Conflict.Errorf("%s has updates that no save holds: FILSAVE it, or give FORCE, after which they cannot be recovered", name)
	}
	return nil
}
