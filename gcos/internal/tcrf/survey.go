package tcrf

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/jas"
)

// A StepReader is a step.Job that can tell which files a job of another system was using.
type StepReader interface {
	FilesOfStep(*spool.Queue, spool.Job) ([]step.File, error)
}

// An interrupted step, or command, was running when the failed system stopped.
type interrupted struct {
	unit jas.UnitID
	// job is zero for a command.
	job         spool.Job
	module, tds string
	assigned    []usedFile
	files       []*stranded
	// answers are those that count for all its files, by question.
	answers map[string]string
}

// owner is the RON, or the name of the command.
func (s *interrupted) owner() string {
	owner, _, _ := strings.Cut(string(s.unit), ".")
	return owner
}

func (s *interrupted) journalizes() bool {
	return slices.ContainsFunc(s.assigned, func(u usedFile) bool { return u.written && u.journal.Undoes() })
}

// A usedFile is one as the failed system's catalogs describe it.
type usedFile struct {
	name    string
	status  step.Status
	class   string
	volume  disk.Name
	journal jas.Protection
	// written says that the step may write it.
	written bool
}

// A fate is what TCRF does with a file.
type fate int

const (
	pending   fate = iota
	recovered      // or, with no protection, left to the salvager
	givenUp        // it stays unstable
	left           // to the failed system's restart, or to another run
)

// A stranded file was being updated.
type stranded struct {
	jas.Stranded
	jas jas.Name
	// step is the first of those that were updating it.
	step *interrupted

	fate   fate
	result jas.Recovery
	// tries counts the questions about it, and claimed says that no step here can have it.
	tries   int
	claimed bool
}

// survey reads the failed system's queue and control table.
func (b *backup) survey() error {
	jobs, err := b.failed.Queue.Jobs()
	if err != nil {
		return err
	}
	for _, j := range jobs {
		if st := j.Step; st == nil || st.Suspended || st.Status != 0 || st.Run == nil {
			continue
		}
		files, err := b.Job.(StepReader).FilesOfStep(b.failed.Queue, j)
		if err != nil {
			return fmt.Errorf("the job %v of %s: %w", j.RON, b.failed.Disk.Name, err)
		}
		s := b.stepOf(jas.UnitID(fmt.Sprintf("%v.%d", j.RON, j.Steps)))
		s.job, s.module = j, j.Step.Run.Module
		for _, f := range files {
			if f.Stored() {
				s.assigned = append(s.assigned, b.describe(f, j))
			}
			if f.Name == s.module+".SWAP" {
				s.tds = s.module
			}
		}
	}
	for _, name := range jas.Names() {
		files := b.failed.JAS.Journal(name).Stranded()
		slices.SortFunc(files, func(a, b jas.Stranded) int { return strings.Compare(a.File, b.File) })
		for _, found := range files {
			b.addFile(&stranded{Stranded: found, jas: name})
		}
	}
	return nil
}

func (b *backup) addFile(f *stranded) {
	if f.jas != jas.Sys {
		f.fate = left
	}
	units := f.Units
	if len(units) == 0 {
		units = []jas.UnitID{""} // a recovery that was cut short
	}
	for _, id := range units {
		s := b.stepOf(id)
		s.files, s.tds, f.step = append(s.files, f), cmp.Or(f.TDS[id], s.tds), cmp.Or(f.step, s)
	}
	b.files = append(b.files, f)
}

func (b *backup) stepOf(id jas.UnitID) *interrupted {
	id = cmp.Or(id, "RESTART")
	if i := slices.IndexFunc(b.steps, func(s *interrupted) bool { return s.unit == id }); i >= 0 {
		return b.steps[i]
	}
	s := &interrupted{unit: id, answers: map[string]string{}}
	s.module, b.steps = s.owner(), append(b.steps, s)
	return s
}

func (b *backup) describe(f step.File, j spool.Job) usedFile {
	u := usedFile{name: f.Name, status: step.Uncataloged, class: f.Class, journal: f.Journal, written: f.Write}
	if f.Media != nil {
		u.volume = f.Media[0]
	}
	if i := slices.IndexFunc(j.Temporary, func(t spool.Temporary) bool { return strings.HasSuffix(t.Name, "."+f.Name) }); i >= 0 && f.Status != step.Cataloged {
		u.name, u.status, u.volume = j.Temporary[i].Name, step.Temporary, j.Temporary[i].Volume
		return u
	} else if f.Status == step.Temporary {
		u.status = f.Status
		return u
	}
	name := catalog.Refer(f.Name)
	e, found, err := b.failed.Catalog.Lookup(name.Group)
	if e.Type == catalog.Group {
		u.name = e.Generations.Resolve(name).In(e.Name)
		e, found, err = b.failed.Catalog.Lookup(u.name)
	}
	switch {
	case found && e.Media != nil && (u.volume == "" || slices.Contains(e.Media, u.volume)):
		u.status, u.class, u.volume, u.journal = step.Cataloged, e.Class, e.Media[0], cmp.Or(f.Journal, e.Journal)
	case (found || err != nil) && u.volume == "":
		u.status = step.Cataloged // it has yet to be allocated, or its catalog is out of reach
	}
	return u
}

// usedFiles lists each file once.
func (b *backup) usedFiles() (all []usedFile) {
	for _, s := range b.steps {
		all = append(all, s.assigned...)
	}
	for _, f := range b.files {
		u := b.describe(step.File{Name: f.File, Media: []disk.Name{f.Volume}}, f.step.job)
		if i := slices.IndexFunc(all, func(other usedFile) bool { return other.name == f.File && cmp.Or(other.volume, f.Volume) == f.Volume }); i >= 0 {
			all[i].volume = f.Volume
		} else {
			u.journal = f.Protection
			all = append(all, u)
		}
	}
	order := func(a, b usedFile) int { return cmp.Or(cmp.Compare(a.name, b.name), cmp.Compare(a.volume, b.volume)) }
	slices.SortStableFunc(all, order)
	return slices.CompactFunc(all, func(a, b usedFile) bool { return order(a, b) == 0 })
}

// listActivity prints the two lists of the option INFO.
func (b *backup) listActivity() {
	const row = "[%-44s * %-6s * %-6s * %-6s * %-3s * %-6s]"
	files := b.usedFiles()
	b.print("INTERRUPTED SITE SYS.CATALOG DISK: %s   .USER FILES", b.failed.Disk.Name)
	b.print(row, "FILE NAME", "FILEST", "JRNL", "ACCESS", "DVC", "V.S.N.")
	for _, u := range files {
		var access string
		if slices.ContainsFunc(b.files, func(f *stranded) bool { return f.File == u.name && f.Volume == u.volume }) {
			access = "WRITE"
		}
		if !u.journal.Undoes() {
			u.journal = ""
		}
		family, _, _ := strings.Cut(cmp.Or(u.class, "MS"), "/")
		if medium, err := b.Machine.Find(u.volume); u.class == "" && err == nil && !medium.Disk {
			family = "MT"
		}
		b.print(row, u.name, strings.TrimSuffix(string(u.status), "RY"), u.journal, access, family, u.volume)
	}
	if files == nil {
		b.print("NONE")
	}
	b.print("")
	b.print("STATE OF CURRENT STEPS ON INTERRUPTED SITE.")
	for _, s := range b.steps {
		if j := s.job; j.RON != 0 {
			b.print("JOB %-8s USER=%-12s PROJECT=%-12s BILLING=%-12s RON=%v", j.Name, j.User, j.Project, j.Billing, j.RON)
		} else {
			b.print("COMMAND OR EARLIER STEP %s", s.owner())
		}
		b.print("  ->STEP %-31s WAS IN EXECUTION", s.module)
	}
	if b.steps == nil {
		b.print("NONE")
	}
}
