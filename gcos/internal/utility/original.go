package utility

import (
	"errors"
	"fmt"
	"io"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/savefile"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

// An original is a file that is being saved or duplicated.
type original struct {
	s      *step.Step
	name   string
	header savefile.FileHeader
	handle *ufas.Handle
	// record says that the copy is to be the file's last save, and behind that
	// the file lacks commits of the After Journal.
	record, behind bool
}

// savedInput is INFILE. Others may read it meanwhile, but update it only if the
// save is dynamic.
func savedInput(a jcl.Args, dynamic bool) step.File {
	f := file(a, "INFILE")
	f.Share, f.Dynamic = catalog.Normal, dynamic
	return f
}

func openOriginal(s *step.Step, in, out step.File, record bool) (*original, error) {
	p, err := s.Find(verbatim(s, in))
	if err != nil {
		return nil, err
	}
	if p.Member != "" {
		return nil, rc.FuncNav.Errorf("a library is saved whole: leave out SUBFILE")
	}
	if to, err := s.Locate(s.Job, out); err == nil && to.Label == p.Label && to.Volume() == p.Volume() {
		return nil, rc.Conflict.Errorf("%s cannot be copied onto itself", p.Name)
	}
	o := &original{s: s, name: p.Name, header: savefile.FileHeader{Name: p.Label, Volume: p.Volume(), Journal: p.Entry.Journal, History: p.Entry.History, Share: p.Entry.Share}}
	o.record = record && (p.Entry.Journal.Redoes() || s.JAS.Knows(p.Label)) && canRecord(s, p, out)
	if err := o.open(p); err != nil {
		return nil, err
	}
	f := o.handle.File()
	o.header.Attributes, o.header.Records, o.header.CIs = f.Attributes(), o.handle.Records(), int64(f.Label().Header.CIs)
	return o, nil
}

func (o *original) open(p step.Place) error {
	if p.Dynamic {
		snapshot, behind, err := o.s.ReadSnapshot(p, o.record)
		if err == nil {
			o.handle, o.header.Save, o.behind = snapshot.NewHandle(nil, nil), snapshot.Save, behind
		}
		return err
	}
	d, err := o.s.Read(p)
	if err == nil {
		o.handle, o.behind = d.Handle, d.File().Guard().Behind()
		o.header.Save, err = d.File().Guard().BeginSave(o.record)
	}
	return err
}

// canRecord reports whether a save could serve as the file's last, and warns if not.
func canRecord(s *step.Step, p step.Place, out step.File) bool {
	journal := s.JAS.JournalOf(p.Label)
	release, fault := journal.Hold()
	release()
	to, _ := s.Locate(s.Job, out) // its error comes when it is opened
	private, inPrivate := s.Catalog.PrivateOf(p.Label)
	switch volume, namesake := s.Namesake(p); {
	case to.Status == step.Temporary:
		s.Warn("THE SAVE DATE IS NOT RECORDED, SINCE %s ENDS WITH THE JOB", out.Name)
	case s.Need(rights.Recovery, p) != nil:
		s.Warn("THE SAVE DATE IS NOT RECORDED, SINCE THE PROJECT %s LACKS THE RIGHT RECOVERY ON %s", s.Who.Project, p.Name)
	case namesake:
		s.Warn("THE SAVE DATE IS NOT RECORDED, SINCE THE CATALOGED %s IS ANOTHER FILE, ON %s", p.Name, volume)
	case inPrivate && private.NoAutoAttach:
		warnWith(s, message.SaveNotAttached.With(journal.Name(), p.Name))
	case fault != nil:
		warnWith(s, message.SaveNotRecorded.With(p.Name, journal.Name(), fault))
	default:
		return true
	}
	return false
}

func warnWith(s *step.Step, line message.Line) {
	s.Job.Report(line)
	s.Status = max(s.Status, step.StatusWarning)
}

// eachStored gives do every record as it is stored, with its number if it is relative.
func (o *original) eachStored(do func(number, stored []byte) error) error {
	cursor, err := o.handle.Cursor(0)
	for n := int64(1); err == nil; n++ {
		if _, err = cursor.Next(); err == io.EOF {
			return nil
		} else if err != nil {
			break
		}
		var number []byte
		if o.header.Attributes.Organization == ufas.Relative {
			number = cursor.Key()
		}
		if err = do(number, cursor.Stored()); err == nil {
			err = o.s.Poll()
		}
		if n%4096 == 0 {
			o.s.Job.Progress(n, o.header.Records)
		}
	}
	if o.header.Save.Dynamic && errors.Is(err, disk.ErrDamaged) {
		return fmt.Errorf("%s, as copied to a work file: %w", o.name, err)
	}
	return err
}

// recordDate makes the copy, which is durable, the file's last save if it is to be.
func (o *original) recordDate() error {
	if !o.record {
		return nil
	}
	s, name := o.s, o.s.JAS.JournalOf(o.header.Name).Name()
	err := s.JAS.RecordSave(o.header.Save)
	if _, fault := errors.AsType[*jas.Fault](err); fault || rc.Of(err) == rc.Conflict {
		warnWith(s, message.SaveNotRecorded.With(o.name, name, err))
		return nil
	} else if err != nil {
		return err
	}
	s.Job.Report(message.SaveRecorded.With(name, o.name, o.header.Save.Lineage.Saved))
	if o.behind {
		s.Warn("%s IS BEHIND THE AFTER JOURNAL. THIS SAVE GIVES UP THE COMMITS THAT IT LACKS", o.name)
	}
	return nil
}
