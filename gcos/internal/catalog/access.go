package catalog

import (
	"fmt"

	"dps7/disk"
)

const accessVersion = 1

// An AccessList gives projects rights on a name and on the names under it. Package
// rights says what they mean. The lists are rows of SITE.CATALOG, apart from the
// entries, so that nothing which happens to a file or a private catalog changes them.
type AccessList struct {
	Version int    `json:"version"`
	Name    string `json:"name"`
	// Rights are by project.
	Rights map[string]string `json:"rights"`
}

func accessKey(name string) string { return "access/" + name }

// AccessList returns the list that a name has of its own. With none, Rights is nil.
func (s *Set) AccessList(name string) (AccessList, error) {
	l, found, err := disk.Row[AccessList](s.site, accessKey(name))
	switch {
	case err != nil || !found:
		return AccessList{Name: name}, err
	case l.Version > accessVersion:
		return l, fmt.Errorf("the access list of %s was %w: version %d, and this build reads up to %d", name, disk.ErrVersion, l.Version, accessVersion)
	case l.Name != name || len(l.Rights) == 0:
		return l, fmt.Errorf("the access list of %s is %w", name, disk.ErrDamaged)
	}
	return l, nil
}

// AccessLists returns, by name, the lists under a directory; with none, all of them.
func (s *Set) AccessLists(directory string) (lists []AccessList, err error) {
	if directory != "" {
		directory += "."
	}
	for _, k := range s.site.Keys(accessKey(directory)) {
		l, err := s.AccessList(k[len(accessKey("")):])
		if err != nil {
			return nil, err
		} else if l.Rights != nil {
			lists = append(lists, l)
		}
	}
	return lists, nil
}

// SetAccessList stores the rights that decide returns for a name, and with none drops
// its list. No list changes while decide runs. It may read them and the catalogs.
func (s *Set) SetAccessList(name string, decide func() (rights map[string]string, store bool, err error)) error {
	s.lists.Lock()
	defer s.lists.Unlock()
	switch rights, store, err := decide(); {
	case err != nil || !store:
		return err
	case len(rights) == 0:
		return s.site.Update(disk.Change{Key: accessKey(name)})
	default:
		return s.site.Update(disk.Put(accessKey(name), AccessList{accessVersion, name, rights}))
	}
}
