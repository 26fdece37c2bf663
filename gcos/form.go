package gcos

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/copybook"
	"dps7/gcos/internal/hostfile"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
)

// A Form says how a host file holds records. The zero Form is lines of text. Each
// field is the flag of dps7 import and export that messages call it by, and its
// words may be in any case.
type Form struct {
	// Format is text, fixed, variable, gnucobol, csv or jsonl. With a copybook the
	// default is csv.
	Format string `json:"format,omitempty"`
	// RecordSize is that of fixed records. The default is the copybook's or the file's.
	RecordSize int `json:"record_size,omitempty"`
	// Code is that of the site's file, as CODE in its description.
	Code string `json:"code,omitempty"`
	// HostCode is that of a binary host file. Giving it asks for translation.
	HostCode string `json:"host_code,omitempty"`

	// Copybook is a COBOL description of the records, as saved on the host.
	Copybook     []byte `json:"copybook,omitempty"`
	CopybookName string `json:"copybook_name,omitempty"`
	// Dialect is standard, gcos or ibm.
	Dialect string `json:"dialect,omitempty"`
	// Select chooses among records and redefinitions: ITEM, or ITEM:FIELD=VALUE,VALUE.
	Select []string `json:"select,omitempty"`
	// Overpunch writes zoned signs in ASCII as {, A-I, } and J-R.
	Overpunch bool `json:"overpunch,omitempty"`
	// Decimal is point or comma, for CSV.
	Decimal string `json:"decimal,omitempty"`
}

// Check reports whether the form makes sense, and its copybook can be read.
func (f Form) Check() error {
	_, err := f.compile()
	return err
}

type hostFormat string

const (
	asText     hostFormat = "text"
	asFixed    hostFormat = "fixed"
	asVariable hostFormat = "variable"
	asGnuCOBOL hostFormat = "gnucobol"
	asCSV      hostFormat = "csv"
	asJSON     hostFormat = "jsonl"
)

// A hostForm is a Form that has been checked.
type hostForm struct {
	format         hostFormat
	size           int
	code, hostCode *code.Page
	layout         *copybook.Layout
	mark           byte
	unchosen       []string // descriptions that the default rule passes over
}

func (h hostForm) binary() bool {
	return h.format == asFixed || h.format == asVariable || h.format == asGnuCOBOL
}

func (h hostForm) rows() bool { return h.format == asCSV || h.format == asJSON }

func (f Form) compile() (h hostForm, err error) {
	described := f.CopybookName != "" || f.Copybook != nil
	if h.format, h.size = asText, f.RecordSize; described {
		h.format = asCSV
	}
	var dialect copybook.Dialect
	var decimal string
	var faults [5]error
	h.format, faults[0] = oneOf("--format", f.Format, h.format, asText, asFixed, asVariable, asGnuCOBOL, asCSV, asJSON)
	dialect, faults[1] = oneOf("--dialect", f.Dialect, copybook.Standard, copybook.Standard, copybook.GCOS, copybook.IBM)
	decimal, faults[2] = oneOf("--decimal", f.Decimal, "", "point", "comma")
	h.code, faults[3] = pageNamed("--code", f.Code)
	h.hostCode, faults[4] = pageNamed("--host-code", f.HostCode)
	h.mark = map[string]byte{"point": '.', "comma": ','}[decimal]
	if err := cmp.Or(errors.Join(faults[:]...), f.checkUse(h, described)); err != nil || !described {
		return h, err
	}
	name := cmp.Or(f.CopybookName, "the copybook")
	lines, err := readLines(name, f.Copybook)
	if err != nil {
		return h, err
	}
	h.layout, err = copybook.Read(name, lines, copybook.Options{Dialect: dialect, Select: f.Select, Overpunch: f.Overpunch})
	if err == nil && f.Select == nil {
		h.unchosen = h.layout.Unused
	}
	return h, err
}

// checkUse refuses what would have no effect.
func (f Form) checkUse(h hostForm, described bool) error {
	switch {
	case h.rows() && !described:
		return fmt.Errorf("--format %s needs --copybook, which gives the fields", h.format)
	case h.format == asText && described:
		return errors.New("--copybook has no effect on --format text")
	case !described && (f.Dialect != "" || f.Select != nil || f.Overpunch):
		return errors.New("--dialect, --select and --overpunch need --copybook")
	case h.size != 0 && h.format != asFixed:
		return errors.New("--record-size is for --format fixed")
	case h.size < 0 || h.size > ufas.MaxRecord:
		return fmt.Errorf("--record-size is from 1 to %d, not %d", ufas.MaxRecord, h.size)
	case h.hostCode != nil && !h.binary():
		return errors.New("--host-code is for --format fixed, variable or gnucobol; --code names the code of the site's file")
	case h.mark != 0 && h.format != asCSV:
		return errors.New("--decimal is for --format csv")
	}
	return nil
}

func oneOf[T ~string](flag, given string, otherwise T, words ...T) (T, error) {
	if word := T(strings.ToLower(given)); word == "" || slices.Contains(words, word) {
		return cmp.Or(word, otherwise), nil
	}
	var list []string
	for _, word := range words {
		list = append(list, string(word))
	}
	return "", fmt.Errorf("%s is one of %s, not %q", flag, strings.Join(list, ", "), given)
}

func pageNamed(flag, name string) (*code.Page, error) {
	page, ok := code.Named(strings.ToUpper(name))
	if !ok && name != "" {
		return nil, fmt.Errorf("%s is one of %s, not %q", flag, strings.Join(code.Names(), ", "), name)
	}
	return page, nil
}

func readLines(name string, text []byte) (lines []string, err error) {
	for r := jcl.NewLineReader(name, bytes.NewReader(text)); ; {
		line, err := r.Next()
		if err == io.EOF {
			return lines, nil
		} else if err != nil {
			return nil, err
		}
		lines = append(lines, string(line))
	}
}

// prepare checks a form, and the file that it is for.
func (f Form) prepare(file string) (hostForm, step.File, error) {
	h, err := f.compile()
	if err != nil {
		return h, step.File{}, err
	}
	stored, err := parseFile(file)
	if err == nil && h.code != nil && stored.Code != nil && h.code != stored.Code {
		err = fmt.Errorf("--code is %s, and the file's CODE is %s", h.code.Name, stored.Code.Name)
	}
	stored.Code = cmp.Or(stored.Code, h.code)
	return h, stored, err
}

func (h hostForm) prefix() hostfile.Prefix {
	if h.format == asGnuCOBOL {
		return hostfile.GnuCOBOL
	}
	return hostfile.RDW
}

// writer takes the records of a file as they are stored.
func (h hostForm) writer(w *bufio.Writer, of step.Format) hostfile.Writer {
	switch h.format {
	case asText:
		keysEnd := 0
		for _, k := range of.Attributes.Keys {
			keysEnd = max(keysEnd, k.End())
		}
		return hostfile.NewTextWriter(w, of.Code, of.Attributes.Variable, keysEnd)
	case asFixed:
		return hostfile.NewFixedWriter(w, h.size, cmp.Or(h.hostCode, of.Code).Blank())
	case asCSV:
		return hostfile.NewCSVWriter(w, h.layout, of.Code, h.mark)
	case asJSON:
		return hostfile.NewJSONWriter(w, h.layout, of.Code)
	}
	return hostfile.NewVariableWriter(w, h.prefix())
}

// translator returns what takes a binary record from one code to another. With a
// copybook it goes field by field, and so checks them even if the codes are the same.
func (h hostForm) translator(from, to *code.Page) func([]byte) ([]byte, error) {
	var buffer []byte
	switch {
	case !h.binary() || from == to && h.layout == nil:
		return func(record []byte) ([]byte, error) { return record, nil }
	case h.layout == nil:
		return func(record []byte) ([]byte, error) {
			buffer = from.Translate(buffer[:0], record, to)
			return buffer, nil
		}
	}
	source, target := h.layout.Codec(from), h.layout.Codec(to)
	return func(record []byte) (_ []byte, err error) {
		if from == to {
			_, err = source.Decode(record)
			return record, badData(err)
		}
		buffer, err = source.Translate(buffer[:0], record, target)
		return buffer, badData(err)
	}
}
