package hostfile

import (
	"bufio"
	"bytes"
	"slices"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/copybook"
)

type csvWriter struct {
	w *bufio.Writer
	locale
	columns    []copybook.Column
	line, cell []byte
}

// NewCSVWriter writes a header, and a row for each record. If the decimal mark is
// a comma, semicolons part the cells.
func NewCSVWriter(w *bufio.Writer, l *copybook.Layout, page *code.Page, mark byte) Writer {
	c := &csvWriter{w: w, locale: locale{',', mark}, columns: l.Columns}
	if mark == ',' {
		c.separator = ';'
	}
	for _, column := range l.Columns {
		c.line = append(append(c.line, column.Name...), c.separator)
	}
	_ = c.endLine() // the error comes again at the flush
	return &rowWriter{codec: l.Codec(page), page: page, write: c.write}
}

func (c *csvWriter) write(cells []copybook.Cell) error {
	c.line = c.line[:0]
	if !slices.ContainsFunc(cells, func(cell copybook.Cell) bool { return len(bytes.TrimSpace(cell.Text)) > 0 }) && len(cells[0].Text) == 0 {
		c.line = append(c.line, `""`...) // tells a blank record from an empty row
	}
	for i, cell := range cells {
		if column := &c.columns[i]; !column.Number {
			c.addText(cell.Text, column)
		} else if whole, fraction, found := bytes.Cut(cell.Text, []byte(".")); found && c.mark == ',' {
			c.line = append(append(append(c.line, whole...), ','), fraction...)
		} else {
			c.line = append(c.line, cell.Text...)
		}
		c.line = append(c.line, c.separator)
	}
	return c.endLine()
}

func (c *csvWriter) addText(text []byte, column *copybook.Column) {
	if c.cell = c.cell[:0]; needsGuard(text, column) {
		c.cell = append(c.cell, '\'')
	}
	c.cell = appendPictured(c.cell, text)
	if !bytes.ContainsAny(c.cell, "\",;\t\n") && (len(text) == 0 || len(bytes.TrimSpace(text)) == len(text)) {
		c.line = append(c.line, c.cell...)
		return
	}
	c.line = append(c.line, '"')
	for _, b := range c.cell {
		if c.line = append(c.line, b); b == '"' {
			c.line = append(c.line, b)
		}
	}
	c.line = append(c.line, '"')
}

func (c *csvWriter) endLine() error {
	c.line[len(c.line)-1] = '\n'
	_, err := c.w.Write(c.line)
	return err
}
