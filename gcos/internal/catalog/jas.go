package catalog

import (
	"cmp"
	"strings"

	"dps7/disk"
	"dps7/jas"
)

// PrivateOf returns the entry of the private catalog that a name would be in. It
// does not read that catalog.
func (s *Set) PrivateOf(name string) (Entry, bool) {
	e, found, err := disk.Row[Entry](s.site, key(PrivateName(name)))
	return e, err == nil && found && e.Type == Private && strings.Contains(name, ".")
}

// Link names the JAS that protects a file.
func (s *Set) Link(name string) jas.Name {
	if private, ok := s.PrivateOf(name); ok {
		return cmp.Or(private.JAS, jas.Sys)
	}
	return jas.Sys
}

// LocateDirectory finds the volume of a JAS's directory.
func (s *Set) LocateDirectory(name jas.Name) (volume disk.Name, found bool, err error) {
	e, _, err := s.Lookup(name.Directory())
	if e.Type != File || e.Media == nil {
		return "", false, err
	}
	return e.Media[0], true, nil
}

// DirectoryEntry is the entry of a JAS's directory.
func DirectoryEntry(name jas.Name, class string, volume disk.Name) Entry {
	return Entry{Name: name.Directory(), Type: File, Class: class, Media: []disk.Name{volume}, Share: Dir}
}

// JournalsEntry is the entry of the directory that a JAS's journal files are under.
func JournalsEntry(name jas.Name) Entry { return Entry{Name: string(name) + ".JA", Type: Directory} }

// JournalEntry is the entry of a primary file, or of one copy of a secondary file.
func JournalEntry(file, class string, volume disk.Name) Entry {
	e := Entry{Name: file, Type: File, Class: class, Media: []disk.Name{volume}}
	if _, onDisk := disk.ClassNamed(class); onDisk {
		e.Share = OneWrite
	}
	return e
}
