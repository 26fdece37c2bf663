package gcos

import (
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/jas"
)

// BelongsToJAS reports whether a name is that of a JAS's own catalog, directory
// or journal files. Their contents differ between two runs of the same work.
func BelongsToJAS(name string) bool {
	_, role := catalog.Owner(name)
	return role != catalog.NoRole || slices.Contains(jas.Names(), jas.Name(name))
}

// A JASDefinition is what the administrator has made of a JAS.
type JASDefinition struct {
	// Directory is the volume of its directory.
	Directory disk.Name
	// Text has its parameters, its media and the catalogs that are linked to it.
	Text string
}

// JASDefinitions has each JAS whose directory can be read.
func (s *System) JASDefinitions() map[jas.Name]JASDefinition {
	all := map[jas.Name]JASDefinition{}
	if s.awaitOpen() != nil {
		return all
	}
	entries, _ := s.site.Catalog.List("") // UserCatalog says what cannot be read
	for _, name := range jas.Names() {
		d, err := s.site.JAS.Journal(name).Describe()
		if err != nil {
			continue
		}
		var media, linked []string
		for _, f := range slices.Concat(d.Active, d.Available) {
			media = append(media, string(f.Volume))
		}
		for _, e := range entries {
			if e.Type == catalog.Private && !BelongsToJAS(e.Name) && s.site.Catalog.Link(e.Name) == name {
				linked = append(linked, e.Name)
			}
		}
		slices.Sort(media)
		p := d.Parameters
		all[name] = JASDefinition{d.Volume, fmt.Sprintf("JSZ=%d BLKSZ=%d PDVC=%s SDVC=%s AUTOCY=%t SDCP=%t MEDIA=(%s) CATALOGS=(%s)",
			p.Cylinders, p.BlockSize, p.PrimaryClass, p.SecondaryClass, p.AutoCycle, p.Dual, strings.Join(slices.Compact(media), " "), strings.Join(linked, " "))}
	}
	return all
}

// VerifyJournalTapes reads every copy of the active secondary files, and returns their problems.
func (s *System) VerifyJournalTapes() []string {
	if err := s.awaitOpen(); err != nil {
		return []string{err.Error()}
	}
	var v Verification
	for _, name := range jas.Names() {
		s.verifyJournalMedia(&v, s.site.JAS.Journal(name))
	}
	return v.Problems
}
