package gcos

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/loadmodule"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine/rc"
)

// CheckFileName reports whether Import and Export would understand a file.
func CheckFileName(text string) error {
	_, err := parseFile(text)
	return err
}

// parseFile reads an EFN, a member as messages show it (LIB..MEMBER), or
// a whole description such as (A.B, MEDIA=USR002).
func parseFile(text string) (step.File, error) {
	description := strings.TrimSpace(text)
	if !strings.HasPrefix(description, "(") {
		if library, member, ok := strings.Cut(description, ".."); ok && catalog.CheckName(strings.ToUpper(library)) == nil {
			description = library + ", SUBFILE=" + member
		}
		description = "(" + description + ")"
	}
	statements, err := jcl.Parse("", "FILE "+description)
	var a jcl.Args
	if err == nil && (len(statements) != 1 || len(statements[0].Params) != 1) {
		err = errors.New("give a name, or one description in parentheses")
	} else if err == nil {
		a, err = step.FileType.Bind("the file", statements[0].Params[0])
	}
	if first, ok := errors.AsType[*jcl.Error](err); ok {
		err = errors.New(first.Message)
	}
	if err != nil {
		return step.File{}, fmt.Errorf("%q is not a file: %v", text, err)
	}
	f := step.FileOf("the file", a)
	if !f.Stored() {
		return f, fmt.Errorf("%q is not a file: it is on no volume", text)
	}
	return f, nil
}

// A Transfer is what an import or export did.
type Transfer struct {
	Records int64 `json:"records"`
	// ModuleBytes is the size of a load module, which has no records.
	ModuleBytes int64 `json:"moduleBytes,omitempty"`
	// Notes are the lines that a step would have put in its JOR.
	Notes []string `json:"notes,omitempty"`
}

func (t *Transfer) session() *session {
	return &session{answer: func(line string) { t.Notes = append(t.Notes, line) }}
}

// Import replaces a file's records with the lines of a text, which is called name
// in messages. A file that is not cataloged is made sequential, with records of
// variable length. For a member of a load-module library, the text is a Go
// executable or what Export gave. If it fails, the file is as it was.
func (s *System) Import(ctx context.Context, name string, text io.Reader, file string) (t Transfer, err error) {
	f, err := parseFile(file)
	if err != nil {
		return t, err
	}
	f.Write, f.Exclusive = true, true
	lines := jcl.NewLineReader(name, text)
	err = s.runSession(ctx, "IMPORT", t.session(), []step.File{f}, nil, func(st *step.Step) error {
		if library, err := moduleLibrary(st, f); err != nil {
			return err
		} else if library != nil {
			return t.importModule(st, name, text, library, f.Member)
		}
		in := &step.LineInput{Name: name, FirstLine: 1, Line: lines.Next}
		if err := allocateForImport(st, f, in.Format()); err != nil {
			return err
		}
		out, err := st.Output(f, in.Format(), step.Replace)
		if err == nil {
			t.Records, err = st.Copy(in, out)
		}
		if _, unreadable := errors.AsType[*jcl.Error](err); unreadable {
			err = &rc.Error{Code: rc.DataErr, Cause: err}
		}
		return err
	})
	return t, err
}

// moduleLibrary opens the library of a member, and returns it if it holds load modules.
func moduleLibrary(st *step.Step, f step.File) (*step.Library, error) {
	if f.Member == "" {
		return nil, nil
	}
	library, err := st.Library(f, "")
	if err != nil || library.Type != step.LoadModules {
		return nil, err
	}
	return library, nil
}

func (t *Transfer) importModule(st *step.Step, name string, host io.Reader, library *step.Library, member string) error {
	data, err := io.ReadAll(io.LimitReader(host, loadmodule.MaxSize+1))
	if err != nil {
		return err
	} else if len(data) > loadmodule.MaxSize {
		return rc.LnErr.Errorf("%s is too long: a load module has at most %d MiB", name, loadmodule.MaxSize>>20)
	}
	m, err := loadmodule.FromHost(name, data, st.Machine.Now())
	if err != nil {
		return err
	}
	if err := m.CheckHost(name); err != nil {
		st.Warn("%v", err)
	}
	t.ModuleBytes = int64(len(data))
	_, err = library.StoreModule(member, m)
	return err
}

func (t *Transfer) exportModule(library *step.Library, member string, w io.Writer) error {
	m, err := library.Module(member)
	if err != nil {
		return err
	}
	data, err := m.ToHost()
	if err == nil {
		t.ModuleBytes = int64(len(data))
		_, err = w.Write(data)
	}
	return err
}

func allocateForImport(st *step.Step, f step.File, like step.Format) error {
	if p, err := st.Locate(st.Job, f); err != nil || p.Tape() || f.Member != "" {
		return err
	}
	p, exists, err := st.Exists(f)
	if err != nil || exists {
		return err
	}
	if p.Entry.Media != nil {
		return rc.EfnUnkn.Errorf("%s is cataloged on %s, which does not have it: restore it with FILREST, or PREALLOC it again", p.Name, p.Entry.Media[0])
	}
	a := st.Fit(p, like.Attributes)
	if f.Code != nil {
		a.Code, a.Blank = f.Code.Name, f.Code.Blank()
	}
	if p, err = st.AllocateFor(p, a, step.Size{}); err == nil {
		st.Announce(message.Text("%s ALLOCATED ON %s: UFAS=SEQ RECFORM=V RECSIZE=%d", p.Name, p.Volume(), a.RecordSize))
	}
	return err
}

// Export writes a file's records as lines of UTF-8, in key order, without
// trailing blanks. A record that holds a line end is an error. A Go load module is
// written as its executable, and any other in a form that Import takes.
func (s *System) Export(ctx context.Context, file string, w io.Writer) (t Transfer, err error) {
	f, err := parseFile(file)
	if err != nil {
		return t, err
	}
	// Keeping writers out gives one committed state, and no deadlock to repeat.
	f.Share = "NORMAL"
	text := bufio.NewWriterSize(w, 64<<10)
	err = s.runSession(ctx, "EXPORT", t.session(), []step.File{f}, nil, func(st *step.Step) error {
		if library, err := moduleLibrary(st, f); err != nil {
			return err
		} else if library != nil {
			return t.exportModule(library, f.Member, text)
		}
		in, err := st.Input(f)
		if err != nil {
			return err
		}
		t.Records, err = st.Copy(in, step.NewLineOutput("", func(line []byte) error {
			if at := bytes.IndexAny(line, "\r\n"); at >= 0 {
				return rc.DataErr.Errorf("it holds a line end at byte %d, and cannot be one line of text", len([]rune(string(line[:at])))+1)
			}
			text.Write(line) // an error sticks, and WriteByte returns it
			return text.WriteByte('\n')
		}))
		return err
	})
	return t, errors.Join(err, flushAfter(text, err))
}

func flushAfter(w *bufio.Writer, failure error) error {
	if err := w.Flush(); !errors.Is(failure, err) {
		return err
	}
	return nil
}
