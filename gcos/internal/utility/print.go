package utility

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"unicode"
	"unicode/utf8"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
)

var printFile = Utility{
	Verb: jcl.Verb{
		Name: "PRINT", Reconstructed: true, Help: "Prints a file's records as text, one to a line, with a dot for each control character; or in hexadecimal.",
		Params: []jcl.Param{
			fileParam("INFILE", "The file.", "IF"),
			{Name: "INDEX", Type: jcl.Int(1, ufas.MaxSecondary), Help: "Print in the order of this secondary index."},
			{Name: "HEX", Type: jcl.Flag(), Help: "Print each record's bytes, beside their characters in the file's code."},
			{Name: "FIRST", Type: jcl.Int(1, math.MaxInt32), Default: "1", Help: "The first record to print, counted in the order of reading."},
			{Name: "LAST", Type: jcl.Int(1, math.MaxInt32), Help: "The last. No record after it is read."},
		},
		Example: "PRINT INFILE=BANK.ACCOUNTS, HEX, FIRST=10, LAST=12;",
	},
	Module: "H_PRINT", Reads: []string{"INFILE"},
	Check: func(a jcl.Args) error {
		if a.Has("LAST") && a.Int("LAST") < a.Int("FIRST") {
			return a.Errorf("LAST", "LAST=%d comes before FIRST=%d", a.Int("LAST"), a.Int("FIRST"))
		}
		return nil
	},
	Run: runPrint,
}

func runPrint(s *step.Step, a jcl.Args) (err error) {
	var in step.Input
	if a.Has("INDEX") {
		in, err = s.ByIndex(file(a, "INFILE"), a.Int("INDEX"))
	} else {
		in, err = s.Input(file(a, "INFILE"))
	}
	if err != nil {
		return err
	}
	if a.Has("LAST") {
		in = &firstRecords{in, a.Int("LAST")}
	}
	format, out := in.Format(), s.SysoutFile("")
	first, hex, decode := int64(a.Int("FIRST")), a.Flag("HEX"), step.Converter(format, out.Format())
	read, err := s.Each(in, func(n int64, key, record []byte) error {
		switch {
		case n < first:
			return nil
		case hex:
			return printHex(out, n, key, record, format.Code)
		}
		text, err := decode(record)
		if err != nil {
			return err
		}
		return out.Put(nil, text)
	})
	if err != nil {
		return err
	}
	if a.Has("FIRST") && read < first {
		s.Warn("FIRST=%d IS BEYOND THE %s OF %s", first, message.Count(read, "RECORD"), format.Name)
	}
	s.Report("%s OF %s PRINTED", message.Count(max(0, read-first+1), "RECORD"), format.Name)
	return nil
}

// firstRecords ends an input after so many records.
type firstRecords struct {
	step.Input
	left int
}

func (in *firstRecords) Next() (key, record []byte, err error) {
	if in.left == 0 {
		return nil, nil, io.EOF
	}
	in.left--
	return in.Input.Next()
}

// hexWidth is the bytes in a line, which then fits 80 columns.
const hexWidth = 16

// printHex numbers bytes from 1, as LOC and KEYLOC do. With no page the record is
// UTF-8, whose bytes above ASCII are no characters by themselves.
func printHex(out step.Output, n int64, key, record []byte, page *code.Page) error {
	line := fmt.Appendf(nil, "RECORD %d, %s", n, message.Count(len(record), "BYTE"))
	if key != nil {
		line = fmt.Appendf(line, ", RECNO=%d", ufas.NumberOf(key))
	}
	err, at := out.Put(nil, line), 1
	for part := range slices.Chunk(record, hexWidth) {
		line = fmt.Appendf(line[:0], "%5d ", at)
		for group := range slices.Chunk(part, 4) {
			line = fmt.Appendf(line, " %X", group)
		}
		line = fmt.Appendf(line, "%*s|", 8+hexWidth*9/4-len(line), "")
		for _, b := range part {
			c := cmp.Or(page, code.Latin1).Char(b)
			if !unicode.IsPrint(c) || page == nil && b >= utf8.RuneSelf {
				c = '.'
			}
			line = utf8.AppendRune(line, c)
		}
		err, at = cmp.Or(err, out.Put(nil, append(line, '|'))), at+hexWidth
	}
	return err
}
