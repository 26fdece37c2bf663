package jas

import (
	"encoding/json"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/machine/rc"
)

// SaveDirectory returns the directory's rows at one moment, for RestoreDirectory.
// Journalization may be going on.
func (n *Journal) SaveDirectory() (rows []disk.Change, err error) {
	err = n.with(func() error {
		n.dir.mu.Lock()
		defer n.dir.mu.Unlock()
		rows = n.dir.table.All()
		return nil
	}, Outdated, Damaged)
	return rows, err
}

// RestoreDirectory puts a saved directory on a volume, in place of any that is
// there. It then calls publish, which must see to it that Config.Locate finds it.
// The JAS is Outdated until Rebuild.
func (n *Journal) RestoreDirectory(volume disk.Name, rows []disk.Change, publish func() error) error {
	return n.with(func() error {
		if err := n.idle(); err != nil {
			return err
		}
		var saved root
		i := slices.IndexFunc(rows, func(row disk.Change) bool { return row.Key == rootKey })
		switch {
		case i < 0 || json.Unmarshal(rows[i].Value, &saved) != nil:
			return fmt.Errorf("the save is %w: it describes no JAS", disk.ErrDamaged)
		case saved.Version > formatVersion:
			return newerFormat("the saved directory", saved.Version)
		case saved.Name != n.name:
			return rc.Conflict.Errorf("this is a save of %s", saved.Name.Directory())
		case n.absent == nil && saved.ID != n.dir.state().ID && len(n.chain()) > 0:
			return rc.Conflict.Errorf("the save is of an earlier %s JAS, and this one has active journal files: RECYCLE them first", n.name)
		}
		if saved.Outdated = true; n.coupled {
			saved.Keeper = keeper{} // this system has taken the JAS, whichever had it at the save
		}
		rows = slices.Concat(rows[:i], rows[i+1:], []disk.Change{disk.Put(rootKey, saved)})
		d, err := n.mountFor(volume, "")
		if err != nil {
			return err
		}
		defer d.Release()
		n.detach()
		n.install(contents{})
		defer n.attach()
		if err := disk.RestoreTable(d.Volume, n.name.Directory(), rows); err != nil {
			return err
		}
		return publish()
	}, NotCreated, Unreachable, Outdated, Damaged)
}

// Discard calls remove, which deletes or uncatalogs a file of the JAS by hand,
// while nothing is using the JAS.
func (n *Journal) Discard(remove func() error) error {
	return n.with(func() error {
		if err := n.idle(); err != nil {
			return err
		}
		if err := n.after.rest(); err != nil && n.fault() == nil {
			return err
		}
		n.detach()
		defer n.attach()
		return remove()
	}, NotCreated, Unreachable, Outdated, Damaged)
}
