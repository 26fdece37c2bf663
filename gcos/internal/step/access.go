package step

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/ufas"
	"dps7/gcos/internal/users"
	"dps7/tape"
)

// A step's files are put to package rights before it starts, and again by whatever
// opens, makes or erases one, since a program may come by a name in other ways.

// RightsOf returns what an identity may do at the site.
func (s *Site) RightsOf(who users.Identity) rights.Holder { return rights.Of(who, s.Users, s.Catalog) }

// Rights returns what the step may do.
func (s *Step) Rights() rights.Holder { return s.RightsOf(s.Who) }

// Need refuses a step that lacks a right on a file. A job has them all on its temporary files.
func (s *Step) Need(right rights.Right, p Place) error {
	if p.Status == Temporary {
		return nil
	}
	return s.Rights().Need(right, p.Name)
}

// CheckAssigned refuses files that are not somebody's to read, or to write if they are to be.
func (s *Site) CheckAssigned(who users.Identity, job Job, files []File) error {
	h := s.RightsOf(who)
	for _, f := range files {
		if h.Unbound() || !f.Stored() {
			continue
		}
		p, _ := s.Locate(job, f) // its error comes when it is opened
		right := rights.Read
		if f.Write || f.Exclusive {
			right = rights.Write
		}
		switch err := h.Need(right, p.Name); {
		case err == nil, p.Status == Temporary:
		case !f.Exclusive && h.Need(rights.Read, p.Name) == nil:
			return fmt.Errorf("%w: with ACCESS=READ, ASSIGN %s asks for no more", err, f.IFN)
		default:
			return err
		}
	}
	return nil
}

// Locate is the Site's, but for a JOURNAL option that the step has no right to give.
func (s *Step) Locate(job Job, f File) (Place, error) {
	p, err := s.Site.Locate(job, f)
	if err != nil || p.Journal == "" || s.Rights().Overrides(p.Name, p.Journal, p.Entry.Journal) {
		return p, err
	}
	if said := "JOURNAL " + p.Name; !s.warned[said] && !s.forked {
		s.warned[said] = true
		s.Job.Report(message.DefineOverruled.With(p.Journal, p.Name, p.Entry.Journal, s.Who.Project))
	}
	p.Journal = ""
	return p, nil
}

// Claim comes before a step makes something of a name. It needs WRITE, and becomes
// the owner if the name is nobody's.
func (s *Step) Claim(name string) error {
	if err := s.Rights().Need(rights.Write, name); err != nil {
		return err
	}
	claimed, err := s.Rights().Claim(name)
	if claimed {
		s.Job.Report(message.Claimed.With(name, s.Who.Project))
	}
	return err
}

// SaveMagic starts the first record of a save, which goes on with its header as JSON.
const SaveMagic = "DPS7SAVE"

// checkFirst takes the first record of a file. If that is a save, it has the records of
// another file, whose rights hold too. The save of a volume is SYSADMIN's.
func (s *Step) checkFirst(name string, record []byte) error {
	if !bytes.HasPrefix(record, []byte(SaveMagic)) || s.Rights().Unbound() {
		return nil
	}
	// The header may go on in the next record, so it is read only as far as its first name.
	header := json.NewDecoder(bytes.NewReader(record[max(0, bytes.Index(record, []byte(`{"`))):]))
	for last := json.Token(nil); last != "volume"; {
		token, err := header.Token()
		if err != nil {
			break
		}
		if original, ok := token.(string); ok && last == "name" {
			if err := s.Rights().Need(rights.Read, original); err != nil {
				return fmt.Errorf("%s is a save: %w", name, err)
			}
			return nil
		}
		last = token
	}
	return s.Rights().May(rights.Administrator, name+" is a save, and not of one file: reading it")
}

// checkContents is checkFirst for a disk file that has just been opened.
func (s *Step) checkContents(p Place, f *ufas.File) error {
	if a := f.Attributes(); a.Organization != ufas.Sequential || !a.Variable || p.filling || s.Rights().Unbound() {
		return nil
	}
	h := f.NewHandle(nil, nil)
	defer h.Close()
	cursor, err := h.Cursor(0)
	if err != nil {
		return err
	}
	record, err := cursor.Next()
	if err == io.EOF {
		return nil
	} else if err != nil {
		return err
	}
	return s.checkFirst(p.Name, record)
}

// NeedTapeFiles asks for a right on files of a reel, by the names in their labels.
func (s *Step) NeedTapeFiles(right rights.Right, files ...tape.File) error {
	for _, f := range files {
		if err := s.Rights().Need(right, strings.ToUpper(f.Name)); err != nil {
			return err
		}
	}
	return nil
}

// NeedReel asks for a right on a reel whose labels cannot speak for it: on all that is
// cataloged there. The media of a JAS are SYSADMIN's.
func (s *Step) NeedReel(right rights.Right, volume disk.Name) error {
	if s.Rights().Unbound() {
		return nil
	}
	if err := s.checkNotSecondary(volume); err != nil {
		return err
	}
	entries, err := s.Catalog.List("")
	if err != nil {
		return fmt.Errorf("the catalogs cannot say whose %s is: %w", volume, err)
	}
	for _, e := range entries {
		if e.Type != catalog.Directory && slices.Contains(e.Media, volume) {
			if err := s.Rights().Need(right, e.Name); err != nil {
				return fmt.Errorf("%s has a cataloged file: %w", volume, err)
			}
		}
	}
	return nil
}

func (s *Step) checkNotSecondary(volume disk.Name) error {
	if name, _ := s.SecondaryOn(volume); name != "" {
		return s.Rights().May(rights.Administrator, fmt.Sprintf("%s is a secondary medium of %s JAS: using it", volume, name))
	}
	return nil
}

// checkMounted comes before any block of a reel is read.
func (in *tapeInput) checkMounted(reel *tape.Reel) error {
	s, name := in.s, in.current.Name
	if s.Rights().Unbound() {
		return nil
	}
	switch volume, err := reel.Volume(); {
	case err != nil:
		return err
	case volume.Labels == tape.Unlabelled:
		in.unlabelled = true
		return s.NeedReel(rights.Read, name)
	case in.place.Unlabelled || in.unlabelled:
		return s.Rights().May(rights.Administrator, fmt.Sprintf("%s has labels: reading past them", name))
	}
	return nil
}

// checkFound takes the file that the labels show, since FSN finds one whatever its name.
// Without its start, nothing says whose a file is, or that it is no save.
func (in *tapeInput) checkFound(f tape.File) error {
	if !in.unlabelled && (!f.Starts() || f.Name == "") {
		return in.s.Rights().May(rights.Administrator, "the file lacks its start: reading it")
	}
	return cmp.Or(in.s.NeedTapeFiles(rights.Read, f), in.s.checkNotSecondary(in.current.Name))
}

// checkWriter comes before the mounted reel is written.
func (out *tapeOutput) checkWriter() error {
	if out.labels == tape.Unlabelled {
		return out.s.NeedReel(rights.Write, out.current.Name)
	}
	return out.s.checkNotSecondary(out.current.Name)
}
