package utility

import (
	"fmt"
	"slices"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
	"dps7/machine/rc"
)

var sortFile = Utility{
	Verb: jcl.Verb{
		Name: "SORT", Reconstructed: true, Help: "Sorts a file into another, or into itself. Records with equal keys keep their order.",
		Params: []jcl.Param{
			fileParam("INFILE", "The records.", "IF"), fileParam("OUTFILE", "The file to load.", "OF"),
			{Name: "KEYS", Required: true, Help: "The keys, most significant first.", Type: jcl.List(jcl.Group(
				jcl.Param{Name: "LOC", Type: jcl.Int(1, ufas.MaxRecord), Positional: true, Required: true, Help: "Where it starts, from 1."},
				jcl.Param{Name: "SIZE", Type: jcl.Int(1, 4096), Positional: true, Required: true, Help: "Its length in bytes."},
				jcl.Param{Name: "TYPE", Type: jcl.Choice("CHAR", "ZONED", "PACKED", "BINARY"), Positional: true, Default: "CHAR", Help: "BINARY is signed and big-endian."},
				jcl.Param{Name: "ORDER", Type: jcl.Choice("ASC", "DESC"), Positional: true, Default: "ASC", Help: "Ascending or descending."},
			), 64)},
			{Name: "COLLATE", Type: jcl.Choice("EBCDIC", "ASCII"), Help: "The order of CHAR keys. The default is that of the file's own code."},
		},
		Example: "SORT INFILE=BANK.ACCOUNTS, OUTFILE=SYS.OUT, KEYS=((8,8,ZONED,DESC) (1,6));",
	},
	Module: "H_SORT", Reads: []string{"INFILE"}, Writes: []string{"OUTFILE"},
	Run: runSort,
}

// A sortKey turns a field into bytes that compare as the field does.
type sortKey struct {
	offset, size int
	kind         string
	descending   bool
}

func (k sortKey) length() int {
	switch k.kind {
	case "ZONED":
		return 1 + k.size
	case "PACKED":
		return 2 * k.size
	}
	return k.size
}

func (k sortKey) append(key, record []byte, page, collate *code.Page) (_ []byte, err error) {
	start, field := len(key), record[min(k.offset, len(record)):min(k.offset+k.size, len(record))]
	if k.kind != "CHAR" && len(field) < k.size {
		return nil, rc.DataErr.Errorf("it is too short for the %s key at byte %d", k.kind, k.offset+1)
	}
	switch k.kind {
	case "CHAR":
		key = page.Translate(key, field, collate)
		for len(key) < start+k.size {
			key = append(key, collate.Blank())
		}
	case "BINARY":
		key = append(key, field...)
		key[start] ^= 0x80
	default:
		var ok bool
		key, ok = appendDecimal(key, field, k.kind == "PACKED", page)
		if !ok {
			return nil, rc.DataErr.Errorf("the key at byte %d is not %s decimal: X'%X'", k.offset+1, k.kind, field)
		}
	}
	for i := start; k.descending && i < len(key); i++ {
		key[i] = ^key[i]
	}
	return key, nil
}

// appendDecimal gives a sign byte, then the digits, complemented if negative.
func appendDecimal(key, field []byte, packed bool, page *code.Page) (_ []byte, ok bool) {
	start, negative := len(key), false
	key = append(key, 1)
	for i, b := range field {
		switch last := i == len(field)-1; {
		case packed && last:
			sign := b & 15
			if sign < 0xA {
				return nil, false
			}
			key, negative = append(key, b>>4), sign == 0xB || sign == 0xD
		case packed:
			key = append(key, b>>4, b&15)
		default:
			var digit byte
			digit, negative = zonedDigit(page.Char(b), last)
			key = append(key, digit)
		}
	}
	highest := slices.Max(key[start+1:])
	if highest > 9 {
		return nil, false
	}
	if negative && highest > 0 {
		key[start] = 0
		for i := start + 1; i < len(key); i++ {
			key[i] = 9 - key[i]
		}
	}
	return key, true
}

// zonedDigit reads a digit; the last may be overpunched with a sign, as a
// mainframe or as GnuCOBOL does it. A blank is a zero.
func zonedDigit(c rune, last bool) (digit byte, negative bool) {
	switch {
	case c >= '0' && c <= '9':
		return byte(c - '0'), false
	case c == ' ', last && (c == '{' || c == '}'):
		return 0, c == '}'
	case last && c >= 'A' && c <= 'I':
		return byte(c-'A') + 1, false
	case last && c >= 'J' && c <= 'R':
		return byte(c-'J') + 1, true
	case last && c >= 'p' && c <= 'y':
		return byte(c - 'p'), true
	}
	return 0xFF, false
}

func runSort(s *step.Step, a jcl.Args) error {
	in, err := s.Input(file(a, "INFILE"))
	if err != nil {
		return err
	}
	format := in.Format()
	var keys []sortKey
	length := 0
	for _, k := range a.List("KEYS") {
		key := sortKey{k.Int("LOC") - 1, k.Int("SIZE"), k.Text("TYPE"), k.Text("ORDER") == "DESC"}
		if key.offset+key.size > format.Attributes.RecordSize {
			return rc.ArgErr.Errorf("the key (%d,%d) does not lie within the %d bytes of %s's records", key.offset+1, key.size, format.Attributes.RecordSize, format.Name)
		}
		keys, length = append(keys, key), length+key.length()
	}
	stored := format
	if stored.Code == nil {
		stored.Code, stored.Translate = code.Latin1, true
	}
	collate, given := code.Named(a.Text("COLLATE"))
	if !given {
		collate = stored.Code
	}
	sorter, encode := s.Sorter(length), step.Converter(format, stored)
	var key []byte
	count, err := s.Each(in, func(_ int64, _, record []byte) error {
		record, err := encode(record)
		key = key[:0]
		for _, k := range keys {
			if err == nil {
				key, err = k.append(key, record, stored.Code, collate)
			}
		}
		if err != nil {
			return err
		}
		return sorter.Add(key, record)
	})
	if err != nil {
		return err
	}
	stored.Attributes.Organization, stored.Attributes.Keys = ufas.Sequential, nil
	out, err := s.Output(outFile(a, "OUTFILE"), stored, step.Replace)
	if err != nil {
		return err
	}
	if out.Format().Attributes.Organization == ufas.Indexed {
		s.Warn("%s IS INDEXED, AND KEEPS ITS RECORDS IN THE ORDER OF ITS OWN KEY", out.Format().Name)
	}
	convert, n := s.Converter(stored, out.Format()), 0
	err = sorter.Each(func(record []byte) error {
		record, _ = convert(record) // only encoding can fail
		n++
		if err := out.Put(nil, record); err != nil {
			return fmt.Errorf("sorted record %d: %w", n, err)
		}
		return s.Poll()
	})
	s.Announce(message.Text("%s SORTED TO %v", message.Count(count, "RECORD"), outFile(a, "OUTFILE")))
	return err
}
