package catalog

import (
	"dps7/disk"
	"dps7/jas"
	"dps7/machine/rc"
)

// SetLink makes a JAS protect the files of the private catalog for the names that
// start with a part.
func (s *Set) SetLink(part string, name jas.Name) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	private, found, err := disk.Row[Entry](s.site, key(PrivateName(part)))
	if err != nil {
		return err
	}
	if !found || private.Type != Private {
		return rc.EfnUnkn.Errorf("there is no private catalog %s", PrivateName(part))
	}
	if private.JAS = name; name == jas.Sys {
		private.JAS = ""
	}
	return s.site.Update(disk.Put(key(private.Name), private))
}

// Revise changes entries of a JAS's catalog in one atomic act.
func (s *Set) Revise(name jas.Name, put []Entry, remove []string) error {
	var changes []disk.Change
	for _, e := range put {
		changes = append(changes, disk.Put(key(e.Name), e))
	}
	for _, file := range remove {
		changes = append(changes, disk.Change{Key: key(file)})
	}
	if changes == nil {
		return nil
	}
	return s.with(name.Directory(), func(t *disk.Table) error { return t.Update(changes...) })
}

// LinkedTo names the catalogs that are linked to a private JAS. It reads none of them.
func (s *Set) LinkedTo(name jas.Name) (catalogs []string, err error) {
	entries, err := disk.Rows[Entry](s.site, key(""))
	for _, e := range entries {
		if e.Type == Private && e.JAS == name {
			catalogs = append(catalogs, e.Name)
		}
	}
	return catalogs, err
}
