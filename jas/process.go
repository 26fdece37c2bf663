package jas

// A TDS runs many FRUs at once, each in a process with a unit of its own.

// Fork starts another unit of the same step.
func (u *Unit) Fork() *Unit { return &Unit{j: u.j, id: u.id, session: u.session} }

// Placed is a commit that has its place in the order of all commits.
type Placed struct {
	unit    *Unit // if the commit has images to be counted
	journal *Journal
	group   *group
	images  int64
}

// Place is Commit, but returns once the FRU's locks are released. The unit is then
// free for another FRU. Nobody may hear of the commit, nor of anything that the FRU
// read, until Wait has returned.
func (u *Unit) Place() (Placed, error) {
	u.j.latch.Lock()
	defer u.j.latch.Unlock()
	return u.place(nil)
}

// Wait returns when the commit is durable. After an error, only recovery can tell
// whether it is. Any goroutine may call it, once, before the unit is closed.
func (p Placed) Wait() error {
	if p.group == nil {
		return nil
	}
	err := p.journal.after.wait(p.group)
	latch := &p.journal.j.latch
	latch.Lock()
	defer latch.Unlock()
	if err != nil {
		p.journal.drain()
		return err
	}
	p.count()
	return nil
}

func (p Placed) count() {
	if p.unit != nil {
		p.unit.committed(p.images)
	}
}

// WriteThrough puts the CIs that the FRU has changed on their volumes, behind their
// Before images, as Immediate Update does.
func (u *Unit) WriteThrough() error {
	u.j.latch.Lock()
	defer u.j.latch.Unlock()
	for _, use := range u.touched {
		if use.protection == After {
			continue
		}
		if use.guard.last != 0 {
			// A Before image is taken from the volume, which must have what is committed.
			if err := use.guard.file.Flush(nil); err != nil {
				return err
			}
		}
		if err := use.guard.file.Flush(use); err != nil {
			return err
		}
		use.through = use.images
	}
	return nil
}

// Err says why one of the unit's files has been given up until it is recovered.
func (u *Unit) Err() error {
	u.j.latch.Lock()
	defer u.j.latch.Unlock()
	return u.broken()
}
