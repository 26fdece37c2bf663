package hostfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/copybook"
	"dps7/jcl"
)

type csvReader struct {
	rows
	locale
	row      csvRow
	order    []int // for each cell of a row its column, or unheaded or stranger
	byName   map[string]int
	codes    []digitCodes
	indented tally
	warnings []string
}

const (
	unheaded = -1
	stranger = -2
)

// digitCodes watches a column of text for numbers that may have lost leading zeros.
type digitCodes struct {
	other bool // a value is not all digits, or has kept its zero
	short tally
}

// NewCSVReader reads rows under a header that names the columns. The decimal mark
// is zero if it is not known.
func NewCSVReader(name string, lines *jcl.LineReader, l *copybook.Layout, page *code.Page, mark byte) Reader {
	r := &csvReader{rows: newRows(name, lines, l, page), locale: locale{mark: mark}, byName: map[string]int{}, codes: make([]digitCodes, len(l.Columns))}
	for i, c := range l.Columns {
		r.byName[fold(c.Name)] = i
	}
	for i, c := range l.Columns { // A_B and A-B may both be names
		r.byName[c.Name] = i
	}
	return r
}

// fold makes "Cust name" and cust_name the same as CUST-NAME.
func fold(name string) string {
	return strings.Join(strings.Fields(strings.NewReplacer("_", " ", "-", " ", "(", " (").Replace(strings.ToUpper(name))), "-")
}

func (r *csvReader) column(heading []byte) (int, bool) {
	if i, ok := r.byName[strings.ToUpper(string(heading))]; ok {
		return i, true
	}
	i, ok := r.byName[fold(string(heading))]
	return i, ok
}

var separatorLine = regexp.MustCompile(`(?i)^"?sep=([[:punct:]\t])"?[,;\t]*$`)

// maxTitle is how many lines of text may come before the header.
const maxTitle = 10

// readHeader finds the first line that names a column, with the separator that
// makes it name most.
func (r *csvReader) readHeader() error {
	separators, title := []byte(",;\t|"), 0
	for passed := 0; passed <= maxTitle; {
		line, err := r.lines.Next()
		if err == io.EOF {
			break
		} else if err != nil {
			return err
		}
		r.line = r.lines.Line()
		if m := separatorLine.FindSubmatch(line); m != nil {
			separators = bytes.Clone(m[1])
			continue
		}
		most := 0
		for _, separator := range separators {
			if named := r.countNames(line, separator); named > most {
				most, r.separator = named, separator
			}
		}
		if most > 0 {
			if title > 0 {
				r.warnings = append(r.warnings, fmt.Sprintf("%s:%d: the text above the header, which is line %d, is not imported", r.name, title, r.line))
			}
			r.countNames(line, r.separator)
			return r.matchHeader()
		}
		if len(bytes.Trim(line, " \t,;\"")) > 0 {
			title, passed = cmp.Or(title, r.line), passed+1
		}
	}
	r.line = max(title, 1)
	return r.fault("there is no header: the first row names the copybook's fields, such as %s", r.columns[0].Name)
}

func (r *csvReader) countNames(line []byte, separator byte) (named int) {
	if r.row.split(line, separator, func() ([]byte, error) { return nil, io.EOF }) != nil {
		return 0
	}
	for i := range r.row.ends {
		if _, ok := r.column(r.row.cell(i)); ok {
			named++
		}
	}
	return named
}

// matchHeader passes over a column that is no field's, unless a field lacks one:
// then it is more likely to be misspelt.
func (r *csvReader) matchHeader() error {
	r.row.trims = slices.Contains(r.row.indented, true)
	var strangers []int
	for i := range r.row.ends {
		heading := bytes.TrimSpace(r.row.cell(i))
		column, ok := r.column(heading)
		switch {
		case len(heading) == 0:
			column = unheaded
		case !ok:
			column, strangers = stranger, append(strangers, i)
		case r.cells[column].Present:
			return r.fault("two columns are %s", r.columns[column].Name)
		default:
			r.cells[column].Present = true
		}
		r.order = append(r.order, column)
	}
	var lacking []string
	for i, c := range r.columns {
		if !r.cells[i].Present {
			lacking = append(lacking, c.Name)
		}
	}
	for _, i := range strangers {
		fault := fmt.Sprintf("column %d is %.80q, and no converted field has that name", i+1, r.row.cell(i))
		if lacking != nil {
			return r.fault("%s, while %s has no column%s", fault, lacking[0], jcl.DidYouMean(fold(string(r.row.cell(i))), lacking))
		}
		r.warnings = append(r.warnings, fmt.Sprintf("%s:%d: %s: it is not imported", r.name, r.line, fault))
	}
	return nil
}

func (r *csvReader) Next() ([]byte, error) {
	if r.order == nil {
		if err := r.readHeader(); err != nil {
			return nil, err
		}
	}
	if err := r.nextRow(); err != nil {
		return nil, err
	}
	if have := len(r.row.ends); have < len(r.order) && slices.Max(r.order[have:]) >= 0 {
		return nil, r.fault("the row has %d of the header's %d cells, parted by %q", have, len(r.order), r.separator)
	}
	for i := range r.row.ends {
		cell := r.row.cell(i)
		if i < len(r.order) && r.order[i] >= 0 {
			if err := r.take(r.order[i], cell); err != nil {
				return nil, r.fault("%s in cell %d: %v", r.columns[r.order[i]].Name, i+1, err)
			}
			if c := &r.columns[r.order[i]]; r.row.indented[i] && !c.Number && !c.Edited && len(bytes.TrimSpace(cell)) > 0 {
				r.indented.add(func() string { return fmt.Sprintf("%s:%d: %s", r.name, r.line, c.Name) })
			}
		} else if len(bytes.TrimSpace(cell)) > 0 && (i >= len(r.order) || r.order[i] == unheaded) {
			return nil, r.fault("cell %d has %.80q and no heading: a value that holds %q needs quotes", i+1, cell, r.separator)
		}
	}
	return r.encode()
}

func (r *csvReader) nextRow() error {
	for {
		line, err := r.lines.Next()
		if err != nil {
			return err
		}
		r.line = r.lines.Line()
		var unread error
		err = r.row.split(line, r.separator, func() (line []byte, err error) {
			line, unread = r.lines.Next()
			return line, unread
		})
		switch {
		case unread != nil && !errors.Is(unread, io.EOF):
			return unread
		case err != nil:
			return r.fault("%v", err)
		case !r.row.empty():
			return nil
		}
	}
}

func (r *csvReader) take(i int, cell []byte) (err error) {
	column, to := &r.columns[i], &r.cells[i]
	if column.Number {
		to.Text, err = r.appendNumber(to.Text[:0], cell, column)
		return err
	} else if isScientific(cell) {
		return rounded(cell)
	}
	to.Text = appendText(to.Text[:0], cell, column)
	if codes := &r.codes[i]; !codes.other && len(cell) > 0 {
		codes.other = column.Edited || cell[0] == '0' && len(cell) > 1 || len(bytes.Trim(cell, "0123456789")) > 0
		if len(cell) < column.Size {
			codes.short.add(func() string { return fmt.Sprintf("%s:%d: %s", r.name, r.line, cell) })
		}
	}
	return nil
}

func (r *csvReader) Warnings() []string {
	warnings := slices.Concat(r.warnings, r.indented.warning("starts with a blank", "leading blanks are kept"))
	for i, codes := range r.codes {
		if c := r.columns[i]; !codes.other {
			fault := fmt.Sprintf("has fewer digits than the %d characters of %s", c.Size, c.Name)
			warnings = append(warnings, codes.short.warning(fault, "it is stored as text, so if a spreadsheet has dropped leading zeros, put them back")...)
		}
	}
	return warnings
}
