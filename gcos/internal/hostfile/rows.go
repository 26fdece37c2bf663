package hostfile

import (
	"bytes"
	"fmt"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/copybook"
	"dps7/jcl"
	"dps7/machine/rc"
)

// rows is what the readers of CSV and of JSON lines share.
type rows struct {
	name    string
	lines   *jcl.LineReader
	line    int // where the last row starts
	records int64
	columns []copybook.Column
	cells   []copybook.Cell
	codec   *copybook.Codec
}

func newRows(name string, lines *jcl.LineReader, l *copybook.Layout, page *code.Page) rows {
	return rows{name: name, lines: lines, columns: l.Columns, cells: make([]copybook.Cell, len(l.Columns)), codec: l.Codec(page)}
}

func (r *rows) fault(format string, args ...any) error {
	return rc.DataErr.Errorf("%s:%d: %s", r.name, r.line, fmt.Sprintf(format, args...))
}

func (r *rows) encode() ([]byte, error) {
	r.records++
	record, err := r.codec.Encode(r.cells)
	if err != nil {
		return nil, r.fault("%v", err)
	}
	return record, nil
}

func (r *rows) Where(n int64) string {
	if n == r.records {
		return fmt.Sprintf("%s:%d", r.name, r.line)
	}
	return fmt.Sprintf("%s, record %d", r.name, n)
}

// A rowWriter decodes records for a function that writes them, and finds those
// that their rows would not make again.
type rowWriter struct {
	codec   *copybook.Codec
	page    *code.Page
	write   func([]copybook.Cell) error
	records int64
	changed tally
}

func (w *rowWriter) Put(record []byte) error {
	w.records++
	cells, err := w.codec.Decode(record)
	if err != nil {
		return &rc.Error{Code: rc.DataErr, Cause: err}
	}
	back, err := w.codec.Encode(cells)
	if record, back = w.page.Trim(record), w.page.Trim(back); err != nil || !bytes.Equal(back, record) {
		w.changed.add(func() string {
			if err != nil {
				return fmt.Sprintf("record %d (%v)", w.records, err)
			}
			at := 0
			for at < min(len(record), len(back)) && record[at] == back[at] {
				at++
			}
			return fmt.Sprintf("record %d (at offset %d)", w.records, at)
		})
	}
	return w.write(cells)
}

func (w *rowWriter) Warnings() []string {
	return w.changed.warning("would not import as the same bytes", "data in FILLER or unused bytes, and signs in other than the usual form, are not exported; "+keepsBytes)
}
