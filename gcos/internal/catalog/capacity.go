package catalog

import (
	"encoding/json"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/machine/rc"
)

// capacityKey is the row that bounds the names of a tailored SITE.CATALOG.
const capacityKey = "capacity"

// update is the table's Update, unless that would add a name to a catalog that is full.
func update(t *disk.Table, changes ...disk.Change) error {
	most, bounded, err := disk.Row[int](t, capacityKey)
	if err != nil {
		return err
	}
	for _, c := range changes {
		if bounded && c.Value != nil && t.Get(c.Key) == nil && len(t.Keys(key(""))) >= most {
			return rc.SpaceNav.Errorf("%s cannot be cataloged: %s is full, with NBOBJ=%d: UNCATALOG or DEALLOC a file, or TAILOR a larger one", NameOf(c), SiteName, most)
		}
	}
	return t.Update(changes...)
}

// WithCapacity returns the rows of a SITE.CATALOG for a disk where it takes so many
// names, or with zero any number. It counts the names that there are.
func WithCapacity(rows []disk.Change, most int) (bounded []disk.Change, names int) {
	bounded = slices.DeleteFunc(slices.Clone(rows), func(row disk.Change) bool { return row.Key == capacityKey })
	for _, row := range bounded {
		if strings.HasPrefix(row.Key, key("")) {
			names++
		}
	}
	if most > 0 {
		bounded = append(bounded, disk.Put(capacityKey, most))
	}
	return bounded, names
}

// Tables returns the rows of SYS.CATALOG and SITE.CATALOG at one moment.
func (s *Set) Tables() (system, site []disk.Change) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.system.All(), s.site.All()
}

// Row is the row that holds an entry.
func (e Entry) Row() disk.Change { return disk.Put(key(e.Name), e) }

// Find returns the entry of a name among a catalog's rows. It is zero if there is none that is sound.
func Find(rows []disk.Change, name string) (e Entry) {
	i := slices.IndexFunc(rows, func(row disk.Change) bool { return row.Key == key(name) })
	if i < 0 || json.Unmarshal(rows[i].Value, &e) != nil {
		return Entry{}
	}
	return e
}
