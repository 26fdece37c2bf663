package gcos

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/hostfile"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
	"dps7/machine/rc"
)

// Import replaces a file's records with the lines of a text, which is called name
// in messages. A file that is not cataloged is made sequential, with records of
// variable length. For a member of a load-module library, the text is a Go
// executable or what Export gave. If it fails, the file is as it was. A member of a
// source library keeps no password: a hash or a ticket stands for each.
func (s *System) Import(ctx context.Context, name string, text io.Reader, file string) (Transfer, error) {
	return s.ImportAs(ctx, name, text, file, Form{})
}

// ImportAs is Import for a host file of any form. A missing file gets records of
// fixed length if the form's all have one size.
func (s *System) ImportAs(ctx context.Context, name string, host io.Reader, file string, form Form) (t Transfer, err error) {
	h, f, err := form.prepare(file)
	if err != nil {
		return t, err
	}
	f.Write, f.Exclusive = true, true
	err = s.runSession(ctx, "IMPORT", t.session(), []step.File{f}, nil, func(st *step.Step) error {
		library, err := moduleLibrary(st, f, h)
		if err != nil {
			return err
		} else if library != nil {
			return t.importModule(st, name, host, library, f.Member)
		}
		t.Records, err = h.importRecords(st, name, host, f)
		if _, unreadable := errors.AsType[*jcl.Error](err); unreadable {
			err = badData(err)
		}
		return err
	})
	return t, err
}

func (h hostForm) importRecords(st *step.Step, name string, host io.Reader, f step.File) (int64, error) {
	like, err := h.prepareFile(st, name, f)
	if err != nil {
		return 0, err
	}
	out, err := st.Replacement(f, like)
	if err != nil {
		return 0, err
	}
	lines := jcl.NewLineReader(name, host)
	var in step.Input = &step.LineInput{Name: name, FirstLine: 1, Line: lines.Next}
	warnings := func() []string { return nil }
	if h.format != asText {
		records, err := h.input(name, host, lines, out.Format())
		if err != nil {
			return 0, err
		}
		in, warnings = records, records.Warnings
	} else if f.Member != "" {
		member := newSealedMember(st, name, f.Member, lines)
		in, warnings = &step.LineInput{Name: name, FirstLine: 1, Line: member.next}, member.warnings
	}
	count, err := st.Copy(in, out)
	if guess := lines.Assumed(); guess != "" {
		st.Report("%s", guess) // it may also be the cause of a failure
	}
	if err == nil {
		h.warn(st, warnings())
	}
	return count, err
}

var errNoSize = rc.ArgErr.Errorf("--format fixed needs --record-size, unless a copybook or the file gives the one size of its records")

// recordSize is the one size that the form gives its records, or zero.
func (h hostForm) recordSize() int {
	if h.size == 0 && h.layout != nil && !h.layout.Variable && (h.rows() || h.format == asFixed) {
		return h.layout.Size
	}
	return h.size
}

// prepareFile returns the format that suits the form, and makes a missing disk file of it.
func (h hostForm) prepareFile(st *step.Step, name string, f step.File) (step.Format, error) {
	like, size := step.TextFormat(name), h.recordSize()
	if h.format != asText {
		like.Code = cmp.Or(f.Code, code.Latin1)
	}
	if size != 0 {
		like.Attributes.RecordSize, like.Attributes.Variable = size, false
	} else if h.rows() {
		like.Attributes.RecordSize = h.layout.Size
	}
	sizeless := h.format == asFixed && size == 0
	if p, err := st.Locate(st.Job, f); err != nil || f.Member != "" {
		return like, err
	} else if p.Tape() && sizeless && f.RecordSize == 0 {
		return like, errNoSize
	} else if p.Tape() {
		return like, nil
	}
	p, exists, err := st.Exists(f)
	switch {
	case err != nil || exists:
		return like, err
	case p.Entry.Media != nil:
		return like, rc.EfnUnkn.Errorf("%s is cataloged on %s, which does not have it: restore it with FILREST, or PREALLOC it again", p.Name, p.Entry.Media[0])
	}
	a, err := st.LikeCurrent(p, st.Fit(p, like.Attributes))
	if err != nil {
		return like, err
	} else if sizeless && a.Variable {
		return like, errNoSize
	}
	if f.Code != nil {
		a.Code, a.Blank = f.Code.Name, f.Code.Blank()
	}
	if p, err = st.AllocateFor(p, a, step.Size{}); err == nil {
		st.Announce(message.Text("%s ALLOCATED ON %s: UFAS=%s RECFORM=%s RECSIZE=%d", p.Name, p.Volume(), a.Organization, ufas.RecordForm(a.Variable), a.RecordSize))
	}
	return like, err
}

// A hostInput gives the records of a host file in the code of the file that they are for.
type hostInput struct {
	hostfile.Reader
	format    step.Format
	translate func([]byte) ([]byte, error)
	exact     bool // a short record may not be padded
	records   int64
}

func (h hostForm) input(name string, host io.Reader, lines *jcl.LineReader, to step.Format) (*hostInput, error) {
	in := &hostInput{format: to, translate: h.translator(cmp.Or(h.hostCode, to.Code), to.Code), exact: h.binary() && !to.Attributes.Variable}
	in.format.Records = 0
	switch size := h.recordSize(); {
	case h.format == asCSV:
		in.Reader = hostfile.NewCSVReader(name, lines, h.layout, to.Code, h.mark)
	case h.format == asJSON:
		in.Reader = hostfile.NewJSONReader(name, lines, h.layout, to.Code)
	case h.format != asFixed:
		in.Reader = hostfile.NewVariableReader(name, host, h.prefix())
	case size == 0 && to.Attributes.Variable:
		return nil, errNoSize
	default:
		in.Reader = hostfile.NewFixedReader(name, host, cmp.Or(size, to.Attributes.RecordSize))
	}
	return in, nil
}

func (in *hostInput) Format() step.Format { return in.format }

func (in *hostInput) Next() (key, record []byte, err error) {
	if record, err = in.Reader.Next(); err != nil {
		return nil, nil, err
	}
	in.records++
	if size := in.format.Attributes.RecordSize; in.exact && len(record) != size {
		return nil, nil, rc.LnErr.Errorf("%s: it has %d bytes, and the records of %s have %d", in.Where(in.records), len(record), in.format.Name, size)
	}
	if record, err = in.translate(record); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", in.Where(in.records), err)
	}
	return nil, record, nil
}
