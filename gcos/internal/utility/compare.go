package utility

import (
	"bytes"
	"io"

	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine/rc"
)

var compare = Utility{
	Verb: jcl.Verb{
		Name: "COMPARE", Reconstructed: true,
		Help: "Compares two files record by record, and aborts with STATUS 10000 if they differ. Against an enclosure, or with CODE, it compares text and ignores trailing blanks.",
		Params: []jcl.Param{
			fileParam("INFILE1", "One file."), fileParam("INFILE2", "The other."),
			{Name: "LIMIT", Type: jcl.Int(0, 1_000_000), Default: "20", Help: "How many differences to print. All are counted."},
		},
		Example: "COMPARE INFILE1=BANK.ACCOUNTS, INFILE2=*EXPECTED;",
	},
	Module: "H_COMPARE", Reads: []string{"INFILE1", "INFILE2"},
	Run: runCompare,
}

// A side is one of the two files.
type side struct {
	step.Input
	format step.Format
	toText func([]byte) ([]byte, error)
	record []byte
	count  int64
	ended  bool
}

func (d *side) advance(asText bool) (err error) {
	if d.ended {
		return nil
	}
	if _, d.record, err = d.Next(); err == io.EOF {
		d.ended = true
		return nil
	} else if err != nil {
		return err
	}
	if d.count++; asText {
		d.record = d.text()
	}
	return nil
}

func (d *side) text() []byte {
	line, _ := d.toText(d.record) // decoding cannot fail
	return bytes.TrimRight(line, " ")
}

func runCompare(s *step.Step, a jcl.Args) error {
	var sides [2]side
	asText := false
	for i, name := range []string{"INFILE1", "INFILE2"} {
		in, err := s.Input(file(a, name))
		if err != nil {
			return err
		}
		format := in.Format()
		sides[i] = side{Input: in, format: format, toText: step.Converter(format, step.TextFormat(""))}
		asText = asText || format.Code == nil || format.Translate
	}
	one, two := &sides[0], &sides[1]
	var differences int64
	for n := int64(1); ; n++ {
		for _, err := range []error{one.advance(asText), two.advance(asText), s.Poll()} {
			if err != nil {
				return err
			}
		}
		if one.ended && two.ended {
			break
		}
		if !one.ended && !two.ended && bytes.Equal(one.record, two.record) {
			continue
		}
		if differences++; differences <= int64(a.Int("LIMIT")) {
			if err := printDifference(s, n, sides[:], asText); err != nil {
				return err
			}
		}
	}
	if differences > 0 {
		return rc.Conflict.Errorf("%s (%d records) and %s (%d) differ in %d", one.format.Name, one.count, two.format.Name, two.count, differences)
	}
	s.Report("%s AND %s ARE THE SAME: %d RECORDS", one.format.Name, two.format.Name, one.count)
	return nil
}

func printDifference(s *step.Step, n int64, sides []side, asText bool) error {
	for i, d := range sides {
		var err error
		switch {
		case d.ended:
			err = s.Print("RECORD %d OF INFILE%d IS MISSING", n, i+1)
		case asText:
			err = s.Print("RECORD %d OF INFILE%d: %s", n, i+1, d.record)
		default:
			err = s.Print("RECORD %d OF INFILE%d (%d BYTES): %s", n, i+1, len(d.record), d.text())
		}
		if err != nil {
			return err
		}
	}
	return nil
}
