package gcos

import (
	"fmt"
	"slices"
	"sort"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/savefile"
	"dps7/gcos/internal/ufas"
	"dps7/machine"
)

// A DiskFile is a user's file seen one CI at a time, so that two copies of a site
// can be compared by reading only what was written. It takes no lock: use it while
// no step runs, or from Options.Committed.
type DiskFile struct {
	// Form is its organization, sizes, keys and code.
	Form    string
	Records int64
	// Numbered says that a key is a record's number, as 8 big-endian bytes.
	Numbered bool
	// Shape is a hash of its header. If that and the shapes of all its CIs are
	// another copy's, Verify finds the same in both.
	Shape uint64

	file *ufas.File
	cis  int64
}

// OpenDiskFile opens a file by its name in a VTOC. An unstable one gives FLNAV.
func (s *System) OpenDiskFile(volume disk.Name, name string) (*DiskFile, error) {
	if err := s.awaitOpen(); err != nil {
		return nil, err
	}
	file, err := s.site.Store.Open(volume, name)
	if err != nil {
		return nil, err
	}
	a := file.Attributes()
	f := &DiskFile{file: file, Numbered: a.Organization != ufas.Indexed}
	f.cis, f.Records, f.Shape = file.Extent()
	f.Form = formOf(a)
	return f, nil
}

func formOf(a ufas.Attributes) string {
	form, recform := fmt.Sprint(a.Organization), "F"
	if a.Library != "" {
		form += " LIBRARY " + a.Library
	}
	if a.Variable {
		recform = "V"
	}
	form += fmt.Sprintf(" CISIZE=%d RECSIZE=%d RECFORM=%s CODE=%s", a.CISize, a.RecordSize, recform, a.Code)
	for _, k := range a.Keys {
		form += fmt.Sprintf(" (KEYLOC=%d KEYSIZE=%d", k.Offset+1, k.Size)
		if k.Duplicates {
			form += " DUPREC"
		}
		form += ")"
	}
	return form
}

// Close lets go of the file.
func (f *DiskFile) Close() { f.file.Close() }

// Verify reads the whole file, and returns the first fault in its structure.
func (f *DiskFile) Verify() error { return f.file.Verify() }

// ReadCI gives each the records of a CI, which last until it returns, and returns
// the CI's shape. A CI that is not in use, or is part of an index, has no records.
func (f *DiskFile) ReadCI(number int64, each func(key, record []byte)) (shape uint64, err error) {
	return f.file.ReadCI(number, each)
}

// Text shows a record in the file's code. It can be used after Close.
func (f *DiskFile) Text(record []byte) string {
	page, ok := code.Named(f.file.Attributes().Code)
	if !ok {
		page = code.Latin1
	}
	return string(code.Printable(nil, page.Decode(nil, page.Trim(record))))
}

// ChangedSince lists, in order, the CIs that may differ from those of the file on
// an earlier copy of the site, given all the writes to each volume since. With no
// earlier file, that is all of them.
func (f *DiskFile) ChangedSince(earlier *DiskFile, writes map[disk.Name][]machine.IO) (cis []int64) {
	same, end := int64(0), f.cis
	if earlier != nil {
		end = max(end, earlier.cis)
		if earlier.Form == f.Form && earlier.file.Attributes().Created == f.file.Attributes().Created && earlier.offset(0) == f.offset(0) {
			same = min(f.cis, earlier.cis)
		}
	}
	cis = f.file.Unwritten()
	limit := same
	for _, section := range slices.Backward(f.file.Sections()) {
		first := section.Start
		for _, extent := range section.Extents() {
			count := max(0, min(extent.Blocks, limit-first))
			cis = f.appendWritten(cis, first, count, writes[section.Disk.Name])
			first += extent.Blocks
		}
		limit = min(limit, section.Start)
	}
	for n := same; n < end; n++ {
		cis = append(cis, n)
	}
	slices.Sort(cis)
	return slices.Compact(cis)
}

// appendWritten adds the CIs of one extent that the writes reached.
func (f *DiskFile) appendWritten(cis []int64, first, count int64, writes []machine.IO) []int64 {
	if count == 0 {
		return cis
	}
	size := int64(f.file.Blocks().BlockSize())
	start, end := f.offset(first), f.offset(first+count-1)+size
	for _, w := range writes {
		if w.Offset >= end || w.Offset+w.Length <= start {
			continue
		}
		n := first + int64(sort.Search(int(count), func(i int) bool { return f.offset(first+int64(i))+size > w.Offset }))
		for ; n < first+count && f.offset(n) < w.Offset+w.Length; n++ {
			cis = append(cis, n)
		}
	}
	return cis
}

func (f *DiskFile) offset(ci int64) int64 {
	var offset int64
	for _, section := range f.file.Sections() {
		if section.Start <= ci {
			offset, _ = section.Offset(ci - section.Start) // the last one to be asked has it
		}
	}
	return offset
}

// IsSave reports whether a sequential file that starts with this record was made
// by FILSAVE or VOLSAVE.
func IsSave(first []byte) bool { return savefile.Starts(first) }

// A CatalogEntry is what the catalogs hold about one name.
type CatalogEntry struct {
	Name, Type, Journal, Share string
	// Media is empty until the file is allocated.
	Media []disk.Name
	// Of a generation group: NBGEN, CURGEN, and the generations that have left it
	// and whose files the next SHIFT is to delete.
	Keep, Current int
	Dropped       []string
}

// UserCatalog lists the entries that are not the system's. It goes on past a
// private catalog that cannot be read.
func (s *System) UserCatalog() (entries []CatalogEntry, err error) {
	all, err := s.site.Catalog.List("")
	for _, e := range all {
		if catalog.Reserved(e.Name) {
			continue
		}
		entry := CatalogEntry{Name: e.Name, Type: string(e.Type), Journal: string(e.Journal), Share: string(e.Share), Media: e.Media}
		if g := e.Generations; g != nil {
			entry.Keep, entry.Current = g.Keep, int(g.Current)
			for _, dropped := range g.Dropped {
				entry.Dropped = append(entry.Dropped, dropped.Name)
			}
		}
		entries = append(entries, entry)
	}
	return entries, err
}

// VerifySystemFiles returns the problems of the spool, and of what the After
// Journal has gained since earlier, which runs on a copy of this site.
func (s *System) VerifySystemFiles(earlier *System) []string {
	var v Verification
	s.verifySpool(&v)
	_, problems := s.site.JAS.VerifySince(earlier.site.JAS)
	for _, err := range problems {
		v.problem(err)
	}
	return v.Problems
}
