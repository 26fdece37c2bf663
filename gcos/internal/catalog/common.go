package catalog

import (
	"cmp"

	"dps7/disk"
	"dps7/jas"
	"dps7/machine/rc"
)

// Both members of a coupled site can attach one private catalog. Each has its link in its
// own SITE.CATALOG, and the catalog itself has the last that either gave.
const linkKey = "link"

type linkRow struct {
	JAS jas.Name `json:"jas"`
}

// LastLink is that link, for the catalog that a name is in. A link from before the site
// was coupled becomes the last when it is first asked for.
func (s *Set) LastLink(name string) (last jas.Name, err error) {
	private, ok := s.PrivateOf(name)
	if !ok {
		return jas.Sys, nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	err = s.withPrivate(private, func(t *disk.Table) error {
		row, found, err := disk.Row[linkRow](t, linkKey)
		if last = cmp.Or(row.JAS, private.JAS, jas.Sys); err == nil && !found && last != jas.Sys {
			_ = t.Update(disk.Put(linkKey, linkRow{last})) // else the next time
		}
		return err
	})
	return last, err
}

// SetLastLink comes before SetLink, on a coupled site.
func (s *Set) SetLastLink(private Entry, name jas.Name) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.withPrivate(private, func(t *disk.Table) error { return t.Update(disk.Put(linkKey, linkRow{name})) })
}

// LinkOn is the last link of a catalog that need not be attached. It is empty if the disk
// has no such catalog, or is out of reach.
func (s *Set) LinkOn(volume disk.Name, private string) jas.Name {
	s.mu.Lock()
	defer s.mu.Unlock()
	var row linkRow
	_ = s.withPrivate(Entry{Name: private, Media: []disk.Name{volume}}, func(t *disk.Table) (err error) {
		row, _, err = disk.Row[linkRow](t, linkKey)
		return err
	})
	return row.JAS
}

// Detach drops the entry of a private catalog, and leaves the catalog on its volume.
func (s *Set) Detach(name string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if private, ok := s.PrivateOf(name); !ok || private.Name != name {
		return rc.EfnUnkn.Errorf("there is no private catalog %s", name)
	}
	return s.site.Update(disk.Change{Key: key(name)})
}

// Placeholder reports whether an entry is that of a file with the name of a private
// catalog, and with no volume yet. Attach takes its place.
func (e Entry) Placeholder() bool {
	return e.Type == File && e.Media == nil && e.Name == PrivateName(e.Name) && !Reserved(e.Name)
}
