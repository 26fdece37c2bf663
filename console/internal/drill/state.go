package drill

import (
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"regexp"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos"
	"dps7/jas"
	"dps7/machine"
)

// A state is all the user's files at one moment.
type state struct {
	catalog map[string]gcos.CatalogEntry
	// volumes has only those that were written; the others are as in the origin.
	volumes map[disk.Name]part
	// definitions is set only in a state that was verified.
	definitions map[jas.Name]gcos.JASDefinition
	// problems are those of the system's own files.
	problems []string
}

// A part is the files of one volume, by name. A volume that cannot be read has
// its fault under the empty name.
type part map[string]file

// A file is equal to another if their summaries are.
type file struct {
	summary
	// fault is why it cannot be read, or is not sound.
	fault  error
	onTape bool
	// leftover is set for what a step leaves behind that nobody can take for data.
	leftover leftover
	detail   *detail
}

type summary struct {
	form    string
	records int64
	// digest is the sum of the hashes of its keyed records, less that of the
	// origin's file. The order of the terms does not matter, so only the CIs that
	// were written need be read, however the records lie in them.
	digest uint64
}

// A save holds dates and identifiers, so all that counts is that there is one.
var aSave = summary{form: "a save"}

type leftover string

const (
	unfinished leftover = "unfinished"
	temporary  leftover = "temporary"
	// A secondary journal file holds dates and identifiers, so it is verified and not compared.
	journalFile leftover = "journal"
)

var temporaryName = regexp.MustCompile(`^TEMP\.X\d+\.`)

// detail is the records of the CIs that were read, by key: as they are, and as
// they were in the origin.
type detail struct {
	now, was map[string]string
	numbered bool
	text     func([]byte) string
}

var recordSeed = maphash.MakeSeed()

func hashRecord(key, record []byte) uint64 {
	return maphash.Comparable(recordSeed, [2]uint64{maphash.Bytes(recordSeed, key), maphash.Bytes(recordSeed, record)})
}

// A survey takes a state.
type survey struct {
	origin *origin
	system *gcos.System
	host   *machine.Memory
	writes map[disk.Name][]machine.IO
	// verified adds a check of the structures, and detailed keeps records.
	verified, detailed bool
}

func (s survey) state() *state {
	st := &state{catalog: map[string]gcos.CatalogEntry{}, volumes: map[disk.Name]part{}}
	entries, err := s.system.UserCatalog()
	if err != nil {
		st.problems = append(st.problems, err.Error())
	}
	for _, e := range entries {
		e.Journal, e.Share = cmp.Or(e.Journal, "NO"), cmp.Or(e.Share, "NORMAL")
		if !gcos.BelongsToJAS(e.Name) {
			st.catalog[e.Name] = e
		}
	}
	for volume := range s.writes {
		st.volumes[volume] = s.volume(volume)
	}
	for _, e := range entries {
		// A file counts on its first disk, whichever of its disks was written.
		for _, volume := range e.Media {
			if _, written := s.writes[volume]; written && st.volumes[e.Media[0]] == nil {
				st.volumes[e.Media[0]] = s.volume(e.Media[0])
			}
		}
	}
	if !s.verified {
		return st
	}
	st.definitions = s.system.JASDefinitions()
	st.problems = append(st.problems, s.system.VerifySystemFiles(s.origin.system)...)
	if st.wroteJournalTape() {
		st.problems = append(st.problems, s.system.VerifyJournalTapes()...)
	}
	return st
}

// dropped reports whether a file has left its generation group, which knows that it is still there.
func (st *state) dropped(name string) bool {
	group, _, _ := strings.Cut(name, "*")
	return slices.Contains(st.catalog[group].Dropped, name)
}

func (st *state) wroteJournalTape() bool {
	for _, p := range st.volumes {
		for _, f := range p {
			if f.leftover == journalFile {
				return true
			}
		}
	}
	return false
}

func (s survey) volume(name disk.Name) part {
	p := part{}
	medium, err := s.system.Machine().Find(name)
	if err == nil && medium.Disk {
		err = s.disk(name, p)
	} else if err == nil {
		err = s.tape(medium, p)
	}
	if err != nil && !errors.Is(err, machine.ErrNoMedium) {
		p[""] = file{fault: err}
	}
	return p
}

func (s survey) disk(volume disk.Name, p part) error {
	files, err := s.system.VolumeFiles(volume)
	for _, info := range files {
		if temporaryName.MatchString(info.Name) {
			p[info.Name] = file{leftover: temporary}
		} else if info.Organization != "SYSTEM" && info.Section <= 1 && !info.Unfilled {
			var f file
			f.fault = s.diskFile(volume, info.Name, &f)
			p[info.Name] = f
		}
	}
	return err
}

// sums are what a CI, or the CIs of a file, add to its digest and to its shape.
type sums struct{ digest, shape uint64 }

type ciPlace struct {
	place
	ci int64
}

type shapedFile struct {
	place
	form  string
	shape uint64
}

func (s survey) diskFile(volume disk.Name, name string, f *file) error {
	now, err := s.system.OpenDiskFile(volume, name)
	if err != nil {
		return err
	}
	defer now.Close()
	was, err := s.origin.system.OpenDiskFile(volume, name)
	if err == nil { // else every CI counts as new
		defer was.Close()
	}
	f.detail = &detail{numbered: now.Numbered, text: now.Text}
	if s.detailed {
		f.detail.now, f.detail.was = map[string]string{}, map[string]string{}
	}
	changed, total := now.ChangedSince(was, s.writes), sums{shape: now.Shape}
	for _, ci := range changed {
		added, err := readCI(now, ci, f.detail.now)
		if err != nil {
			return err
		}
		removed := s.originCI(was, ciPlace{place{volume, name}, ci}, f.detail.was)
		total = sums{total.digest + added.digest - removed.digest, total.shape + added.shape - removed.shape}
	}
	if f.summary = (summary{now.Form, now.Records, total.digest}); isDiskSave(now) {
		f.summary = aSave
	}
	if !s.verified || was != nil && len(changed) == 0 && was.Shape == now.Shape {
		return nil
	}
	_, err = s.origin.verified.get(shapedFile{place{volume, name}, now.Form, total.shape}, func() (struct{}, error) {
		return struct{}{}, now.Verify()
	})
	return err
}

// originCI counts a CI that cannot be read as empty, as it does for every run.
func (s survey) originCI(was *gcos.DiskFile, at ciPlace, keep map[string]string) (total sums) {
	if was != nil && keep != nil {
		total, _ = readCI(was, at.ci, keep)
	} else if was != nil {
		total, _ = s.origin.cis.get(at, func() (sums, error) { return readCI(was, at.ci, nil) })
	}
	return total
}

func readCI(f *gcos.DiskFile, ci int64, keep map[string]string) (total sums, err error) {
	modules := strings.Contains(f.Form, " LIBRARY LM ")
	shape, err := f.ReadCI(ci, func(key, record []byte) {
		if modules {
			record = key // a load module holds the time of its compilation, and its own checksum
		}
		if total.digest += hashRecord(key, record); keep != nil {
			keep[string(key)] = string(record)
		}
	})
	if shape != 0 {
		// Shapes are linear, and their plain sum could cancel.
		total.shape = maphash.Comparable(recordSeed, shape)
	}
	return total, err
}

func isDiskSave(f *gcos.DiskFile) (save bool) {
	if f.Numbered {
		// A CI that cannot be read is a fault only if it was written, and then it has been met.
		_, _ = f.ReadCI(0, func(key, record []byte) { save = save || numberOf(string(key)) == 1 && gcos.IsSave(record) })
	}
	return save
}

// A place is a file on a volume, or with no volume its entry in the catalog.
type place struct {
	volume disk.Name
	name   string
}

// jasPrefix starts the name of a place that is the definition of a JAS. No file's name has a blank.
const jasPrefix = "the JAS "

func (p place) String() string {
	switch {
	case strings.HasPrefix(p.name, jasPrefix):
		return p.name
	case p.volume == "":
		return "the catalog entry of " + p.name
	case p.name == "":
		return "the volume " + string(p.volume)
	}
	return fmt.Sprintf("%s on %s", p.name, p.volume)
}
