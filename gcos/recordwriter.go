package gcos

import (
	"bufio"
	"cmp"
	"io"
	"strings"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/hostfile"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/tape"
)

// A RecordWriter writes records as an export does, with no system.
type RecordWriter struct {
	host      *bufio.Writer
	out       hostfile.Writer
	translate func([]byte) ([]byte, error)
	code      string
	unchosen  []string
}

// TapeWriter writes the records of a tape file in this form. Unless the form has a
// code, theirs is the one that our labels note, or else that of the labels themselves.
func (f Form) TapeWriter(w io.Writer, labels tape.Labels, file tape.File) (*RecordWriter, error) {
	h, err := f.compile()
	if err != nil {
		return nil, err
	}
	page := cmp.Or(h.code, step.LabelledCode(labels, file), code.Latin1)
	fixed := file.Format.Records == tape.F || file.Format.Records == tape.FB
	host := bufio.NewWriterSize(w, 64<<10)
	out := h.writer(host, step.Format{Code: page, Attributes: ufas.Attributes{Variable: !fixed}})
	return &RecordWriter{host, out, h.translator(page, cmp.Or(h.hostCode, page)), page.Name, h.unchosen}, nil
}

// Code names the code that the records are taken to be in.
func (w *RecordWriter) Code() string { return w.code }

// Write adds a record, or refuses one that the form cannot hold.
func (w *RecordWriter) Write(record []byte) error {
	record, err := w.translate(record)
	if err != nil {
		return err
	}
	return w.out.Put(record)
}

// Flush writes out what is buffered, and says what an import would not give back.
func (w *RecordWriter) Flush() (warnings []string, err error) {
	if w.unchosen != nil {
		warnings = []string{"bytes with several descriptions are converted by the first, and --select chooses another: " + strings.Join(w.unchosen, ", ")}
	}
	return append(warnings, w.out.Warnings()...), w.host.Flush()
}
