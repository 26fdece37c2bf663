package catalog

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
)

// Build makes an empty private catalog for the names that start with a part.
func (s *Set) Build(part string, d *machine.Disk) error {
	_, err := s.Attach(Entry{Name: PrivateName(part)}, d)
	return err
}

// Attach makes a private catalog with the options of e, or takes the one that came
// with the volume. It counts from the moment SITE.CATALOG names it. If it takes the
// place of one that is lost, it says what became of that.
func (s *Set) Attach(e Entry, d *machine.Disk) (lost, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	old, found, err := s.vacancy(e.Name)
	if err != nil {
		return nil, err
	}
	if found {
		if lost = s.withPrivate(old, func(*disk.Table) error { return nil }); !isLoss(lost) {
			return nil, rc.DupName.Errorf("%s is already cataloged", e.Name)
		}
	}
	switch _, err := disk.OpenTable(d.Volume, e.Name); {
	case errors.Is(err, disk.ErrNoFile), found && errors.Is(err, disk.ErrDamaged):
		if err := replaceable(d, e.Name); err != nil {
			return nil, err
		}
		if _, err := disk.ReplaceTable(d.Volume, e.Name, 0); err != nil {
			return nil, err
		}
	case err != nil:
		return nil, err
	}
	return lost, s.name(e, d)
}

func isLoss(err error) bool {
	return errors.Is(err, machine.ErrNoMedium) || errors.Is(err, disk.ErrNoFile) || errors.Is(err, disk.ErrDamaged) || errors.Is(err, disk.ErrFailed)
}

// replaceable refuses to take a user's file for a damaged catalog.
func replaceable(d *machine.Disk, name string) error {
	if f, err := d.Open(name); err == nil && len(f.Label()) > 0 {
		return rc.DupName.Errorf("%s has a file called %s, which is no catalog", d.Name, name)
	}
	return nil
}

// vacancy returns the private catalog of a name, if there is one, and refuses a
// name that cannot be a catalog's.
func (s *Set) vacancy(name string) (old Entry, found bool, err error) {
	if old, found, err = disk.Row[Entry](s.site, key(name)); err != nil || old.Type == Private {
		return old, found, err
	}
	if found && !old.Placeholder() || Reserved(name) {
		return old, false, rc.DupName.Errorf("%s is already cataloged", name)
	}
	hidden := s.site.Keys(key(strings.TrimSuffix(name, suffix) + "."))
	if hidden = slices.DeleteFunc(hidden, func(k string) bool { return k == key(name) }); len(hidden) > 0 {
		return old, false, rc.Conflict.Errorf("%s would hide %s, which is in %s", name, strings.TrimPrefix(hidden[0], key("")), SiteName)
	}
	return old, false, nil
}

func (s *Set) name(e Entry, d *machine.Disk) error {
	e.Type, e.Class, e.Media = Private, d.Label().Geometry.Name, []disk.Name{d.Name}
	return update(s.site, disk.Put(key(e.Name), e))
}

// Rows returns the entry of a private catalog, and what it holds, for Restore.
func (s *Set) Rows(name string) (e Entry, rows []disk.Change, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	e, ok := s.PrivateOf(name)
	if !ok {
		return e, nil, rc.EfnUnkn.Errorf("there is no private catalog %s", name)
	}
	err = s.withPrivate(e, func(t *disk.Table) error {
		rows = slices.DeleteFunc(t.All(), func(row disk.Change) bool { return row.Key == linkKey })
		return nil
	})
	return e, rows, err
}

// NameOf is the name that one of Rows describes.
func NameOf(row disk.Change) string { return strings.TrimPrefix(row.Key, key("")) }

// Restore puts a private catalog with these rows on a disk, in place of any of its name.
func (s *Set) Restore(e Entry, d *machine.Disk, rows []disk.Change) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, _, err := s.vacancy(e.Name); err != nil {
		return err
	}
	if err := replaceable(d, e.Name); err != nil {
		return err
	}
	s.closePrivate()
	if err := disk.RestoreTable(d.Volume, e.Name, rows); err != nil {
		return err
	}
	return s.name(e, d)
}

// Delete removes a private catalog. Unless forced, it must be readable and empty.
func (s *Set) Delete(part string, force bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	name := PrivateName(part)
	private, found, err := disk.Row[Entry](s.site, key(name))
	if err != nil {
		return err
	}
	if !found || private.Type != Private {
		return rc.EfnUnkn.Errorf("there is no private catalog %s", name)
	}
	err = s.withPrivate(private, func(t *disk.Table) error {
		if left := t.Keys(key("")); len(left) > 0 {
			return rc.Busy.Errorf("%s still holds %s", name, strings.TrimPrefix(left[0], key("")))
		}
		return nil
	})
	if errors.Is(err, machine.ErrReserved) {
		return err
	} else if err != nil && !force {
		return fmt.Errorf("%w; FORCE deletes it anyway, and leaves its files uncataloged", err)
	}
	if err := s.site.Update(disk.Change{Key: key(name)}); err != nil {
		return err
	}
	d, err := s.machine.MountDisk(private.Media[0])
	if err != nil {
		return nil // it went with its volume
	}
	defer d.Release()
	if f, err := d.Open(name); err == nil {
		return f.Scratch()
	}
	return nil
}
