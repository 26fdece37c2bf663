package machine

import (
	"fmt"
	"time"
)

// The members agree through the files in couplingFolder, which someone may take for stale
// locks and remove. So a member locks each image that it has on a drive as well, and one
// that has lost its own lock file stays away from the coupling disk.

// fence keeps an image from the other member until it is closed.
func (m *Machine) fence(img *deviceFile) error {
	folder, inFolder := m.host.(*Folder)
	if m.coupled == nil || !inFolder || !img.file.Writable() {
		return nil
	}
	got, err := m.retry(folder.imagePatience, func() (got bool, again <-chan struct{}, err error) {
		err = m.perform(IO{Op: Read, Volume: img.volume}, func() (err error) {
			got, err = tryLockFile(img.file.(hostFile).File)
			return err
		})
		if !got && !m.coupled.fencedOut.Load() {
			again = soon()
		}
		return got, again, err
	})
	if err == nil && !got {
		m.coupled.fencedOut.Store(true)
		return fmt.Errorf("it %w by another process, and %s/ does not say so: if files there were removed, END both members and load them again", ErrReserved, couplingFolder)
	}
	return err
}

// checkUnfenced is for a medium that is on none of this member's drives.
func (m *Machine) checkUnfenced(medium Medium) error {
	if _, inFolder := m.host.(*Folder); m.coupled == nil || !inFolder {
		return nil
	}
	img, err := m.openFile(medium.Path, medium.Name, new(meter))
	if err != nil {
		return err
	}
	defer img.Close()
	if err := m.fence(img); err != nil {
		return fmt.Errorf("volume %s (%s): %w", medium.Name, medium.Path, err)
	}
	return nil
}

// checkSeen fails if the other member can no longer tell that this one is up.
func (c *coupled) checkSeen() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.own == nil {
		return nil
	}
	return c.own.check()
}

// soon is closed when it is worth trying a lock again.
func soon() <-chan struct{} {
	again := make(chan struct{})
	time.AfterFunc(lockRetry, func() { close(again) })
	return again
}
