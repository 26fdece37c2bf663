package utility

import (
	"bytes"
	"fmt"
	"io"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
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
	number int64 // of the record, in a relative file
	record []byte
	count  int64
	ended  bool
}

func (d *side) advance(asText bool) (err error) {
	if d.ended {
		return nil
	}
	var key []byte
	key, d.record, err = d.Next()
	if err == io.EOF {
		d.ended = true
		return nil
	} else if err != nil {
		return err
	}
	d.number = ufas.NumberOf(key)
	d.count++
	if asText {
		d.record = d.text()
	}
	return nil
}

func (d *side) text() []byte {
	line, _ := d.toText(d.record) // decoding cannot fail
	return bytes.TrimRight(line, " ")
}

// same compares the numbers too, if both records have one.
func (d *side) same(other *side) bool {
	numbered := d.number != 0 && other.number != 0
	return bytes.Equal(d.record, other.record) && (!numbered || d.number == other.number)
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
		if !one.ended && !two.ended && one.same(two) {
			continue
		}
		differences++
		if differences <= int64(a.Int("LIMIT")) {
			if err := printDifference(s, n, sides[:], asText); err != nil {
				return err
			}
		}
	}
	if differences > 0 {
		return rc.Conflict.Errorf("%s (%s) and %s (%s) differ in %s",
			one.format.Name, message.Count(one.count, "record"), two.format.Name, message.Count(two.count, "record"), message.Count(differences, "place"))
	}
	s.Report("%s AND %s ARE THE SAME: %s", one.format.Name, two.format.Name, message.Count(one.count, "RECORD"))
	return nil
}

func printDifference(s *step.Step, n int64, sides []side, asText bool) error {
	for i, d := range sides {
		which := fmt.Sprintf("RECORD %d OF INFILE%d", n, i+1)
		if d.number != 0 && !d.ended {
			which += fmt.Sprint(", RECNO=", d.number)
		}
		var err error
		switch {
		case d.ended:
			err = s.Print("%s IS MISSING", which)
		case asText:
			err = s.Print("%s: %s", which, d.record)
		default:
			err = s.Print("%s (%s): %s", which, message.Count(len(d.record), "BYTE"), d.text())
		}
		if err != nil {
			return err
		}
	}
	return nil
}
