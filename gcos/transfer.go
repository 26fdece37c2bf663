package gcos

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/loadmodule"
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
		if library, member, ok := strings.Cut(description, ".."); ok && catalog.CheckFile(strings.ToUpper(library)) == nil {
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

func badData(err error) error {
	if err == nil {
		return nil
	}
	return &rc.Error{Code: rc.DataErr, Cause: err}
}

// warn ends a transfer with what its user should know.
func (h hostForm) warn(st *step.Step, warnings []string) {
	if h.unchosen != nil {
		st.Report("Bytes with several descriptions are converted by the first. --select chooses another: %s", strings.Join(h.unchosen, ", "))
	}
	for _, warning := range warnings {
		st.Warn("%s", warning)
	}
}

// moduleLibrary opens the library of a member, and returns it if it holds load modules.
func moduleLibrary(st *step.Step, f step.File, h hostForm) (*step.Library, error) {
	if f.Member == "" {
		return nil, nil
	}
	library, err := st.Library(f, "")
	if err != nil || library.Type != step.LoadModules {
		return nil, err
	} else if h.format != asText {
		return nil, rc.FuncNav.Errorf("%s holds load modules, which have no records: leave out --format and --copybook", library.Name)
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
