package hostfile

import (
	"bufio"
	"slices"

	"dps7/gcos/internal/code"
	"dps7/machine/rc"
)

const keepsBytes = "--format fixed or variable keeps every byte"

type textWriter struct {
	w                 *bufio.Writer
	page              *code.Page
	variable          bool
	padsTo            int
	records           int64
	line              []byte
	trimmed, controls tally
}

// NewTextWriter writes lines of UTF-8 with no trailing blanks. If the file's
// records vary in length, an import pads them only to padsTo.
func NewTextWriter(w *bufio.Writer, page *code.Page, variable bool, padsTo int) Writer {
	return &textWriter{w: w, page: page, variable: variable, padsTo: padsTo}
}

func (t *textWriter) Put(record []byte) error {
	t.records++
	text, controls := t.page.Trim(record), false
	for i, b := range text {
		switch c := t.page.Char(b); {
		case c == '\n' || c == '\r':
			return rc.DataErr.Errorf("it holds a line end at byte %d, and cannot be one line of text: %s", i+1, keepsBytes)
		case c < ' ' && c != '\t' && c != '\f', c >= 0x7F && c < 0xA0:
			controls = true
		}
	}
	if controls {
		t.controls.addRecord(t.records)
	}
	if t.variable && len(record) > max(len(text), t.padsTo) {
		t.trimmed.addRecord(t.records)
	}
	t.line = append(t.page.Decode(t.line[:0], text), '\n')
	_, err := t.w.Write(t.line)
	return err
}

func (t *textWriter) Warnings() []string {
	return slices.Concat(
		t.controls.warning("holds bytes that are not text in "+t.page.Name+", and may not import as it is", keepsBytes+", and --copybook converts numbers"),
		t.trimmed.warning("loses trailing blanks that an import would not put back", "--format variable keeps them"))
}
