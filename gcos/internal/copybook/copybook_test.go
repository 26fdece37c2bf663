package copybook

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/code"
)

var french, _ = code.Named("EBCDIC297")

func readText(text string, o Options) (*Layout, error) {
	if o.Dialect == "" {
		o.Dialect = Standard
	}
	return Read("book", strings.Split(text, "\n"), o)
}

func layoutOf(t *testing.T, text string, o Options) *Layout {
	t.Helper()
	l, err := readText(text, o)
	require.NoError(t, err, text)
	return l
}

func show(l *Layout, cells []Cell) string {
	var parts []string
	for i, c := range cells {
		if c.Present {
			parts = append(parts, l.Columns[i].Name+"="+string(c.Text))
		}
	}
	return strings.Join(parts, " ")
}

// roundTrip decodes a record that must encode the same.
func roundTrip(t *testing.T, l *Layout, record string) string {
	t.Helper()
	c := l.Codec(code.Latin1)
	cells, err := c.Decode([]byte(record))
	require.NoError(t, err)
	back, err := c.Encode(cells)
	require.NoError(t, err)
	assert.Equal(t, record, string(back))
	return show(l, cells)
}

func TestFields(t *testing.T) {
	for _, c := range []struct {
		clauses      string
		o            Options
		ebcdic       bool
		bytes, value string
		readOnly     bool
	}{
		{clauses: "PIC X(4)", ebcdic: true, bytes: "40c0a340", value: " ét"},
		{clauses: "PIC X(3) JUST", bytes: "204120", value: "A "},
		{clauses: "PIC S9V99", ebcdic: true, bytes: "f1f2d0", value: "-1.20"},
		{clauses: "PIC S99 LEADING", ebcdic: true, bytes: "c1f2", value: "12"},
		{clauses: "PIC S99", ebcdic: true, bytes: "f1f2", value: "12", readOnly: true},
		{clauses: "PIC S99", bytes: "3172", value: "-12"},
		{clauses: "PIC S99", o: Options{Overpunch: true}, bytes: "314b", value: "-12"},
		{clauses: "PIC S99", bytes: "317b", value: "10", readOnly: true},
		{clauses: "PIC S99", bytes: "31e8", value: "-10", readOnly: true},
		{clauses: "PIC S99 SIGN IS LEADING SEPARATE CHARACTER", ebcdic: true, bytes: "60f0f7", value: "-7"},
		{clauses: "PIC S99 TRAILING SEPARATE", bytes: "30372b", value: "7"},
		{clauses: "PIC 99", bytes: "2020", value: ""},
		{clauses: "PIC 9V9 BLANK WHEN ZERO", bytes: "2020", value: "0.0"},
		{clauses: "PIC 99PPP", bytes: "3132", value: "12000"},
		{clauses: "PIC SVPP99 COMP-3", bytes: "012d", value: "-0.0012"},
		{clauses: "PIC S9(29)V99 COMP-3", bytes: "1234567890123456789012345678901d", value: "-12345678901234567890123456789.01"},
		{clauses: "PIC 9(3) PACKED-DECIMAL", bytes: "123f", value: "123"},
		{clauses: "PIC 9(3) COMP-6", bytes: "0123", value: "123"},
		{clauses: "PIC S99 COMP", bytes: "fe", value: "-2"},
		{clauses: "PIC S99 COMP", o: Options{Dialect: IBM}, bytes: "fffe", value: "-2"},
		{clauses: "PIC S99 COMP", o: Options{Dialect: GCOS}, bytes: "002d", value: "-2"},
		{clauses: "COMP-1", o: Options{Dialect: GCOS}, bytes: "8000", value: "-32768"},
		{clauses: "PIC 9(4) COMP-5", bytes: "feff", value: "65534"},
		{clauses: "PIC S9(16)V99 COMP-5", o: Options{Dialect: IBM}, bytes: "8000000000000000", value: "-92233720368547758.08"},
		{clauses: "BINARY-DOUBLE UNSIGNED", bytes: "ffffffffffffffff", value: "18446744073709551615"},
		{clauses: "PIC XXX COMP-X", bytes: "010000", value: "65536"},
		{clauses: "COMP-1", bytes: "cdcccc3d", value: "0.1"},
		{clauses: "PIC ZZ9.99CR", bytes: "2031322e35304352", value: " 12.50CR"},
	} {
		l, page := layoutOf(t, "01 A "+c.clauses+".", c.o), code.Latin1
		if c.ebcdic {
			page = french
		}
		record, _ := hex.DecodeString(c.bytes)
		require.Equal(t, len(record), l.Size, c.clauses)
		cells, err := l.Codec(page).Decode(record)
		require.NoError(t, err, c.clauses)
		assert.Equal(t, c.value, string(cells[0].Text), c.clauses)
		back, err := l.Codec(page).Encode(cells)
		require.NoError(t, err, c.clauses)
		assert.Equal(t, c.readOnly, c.bytes != hex.EncodeToString(back), "%s: %x", c.clauses, back)
	}
}

func TestValuesThatDoNotFit(t *testing.T) {
	for given, want := range map[string]string{
		"PIC 99=100":              "100 is too large for 99",
		"PIC 99=1e30000":          "too large",
		"PIC 9V9=1.25":            "1.25 would lose its last digits in 9V9",
		"PIC 9PP=150":             "would lose",
		"PIC 99=-1":               "has no sign",
		"PIC 99=1x":               "is not a number",
		"PIC 99=-":                "is not a number",
		"PIC 99 COMP-3=":          "it is empty",
		"PIC S9(4) COMP=10000":    "too large",
		"PIC S9(4) COMP-5=32768":  "too large",
		"PIC S9(4) COMP-5=-32769": "too large",
		"COMP-1=1e39":             "too large",
		"COMP-2=NaN":              "is not a number",
		"PIC XX=abc":              "has 3 characters",
		"PIC XX=a€":               `"a€" has €`,
		"PIC ZZ9.99=12.5":         "edited picture",
	} {
		clauses, value, _ := strings.Cut(given, "=")
		_, err := layoutOf(t, "05 FILLER PIC X. 05 A "+clauses+".", Options{}).Codec(code.Latin1).Encode([]Cell{{[]byte(value), true}})
		assert.ErrorContains(t, err, "A at offset 1: ", given)
		assert.ErrorContains(t, err, want, given)
	}
}

func TestBadBytes(t *testing.T) {
	for given, want := range map[string]string{
		"PIC S999 COMP-3=\x1a\x2c":   "A at offset 0: X'1A2C' is not packed decimal: A is no digit",
		"PIC S999 COMP-3=  ":         "ends with no sign",
		"PIC S99 COMP-3=\x11\x2c":    "more digits",
		"PIC 999 COMP-3=\x11\x2d":    "is negative",
		"PIC 99= 1":                  "not a zoned number",
		"PIC 99=1r":                  "not a zoned number",
		"PIC S9 LEADING SEPARATE=11": "no + or -",
		"PIC 9(4) COMP=\x01":         "the record ends after 1 bytes",
		"COMP-1=\xff\xff\xff\xff":    "not a finite number",
		"PIC X=AB":                   "it has 2 bytes, and the copybook describes 1",
	} {
		clauses, record, _ := strings.Cut(given, "=")
		_, err := layoutOf(t, "01 A "+clauses+".", Options{}).Codec(code.Latin1).Decode([]byte(record))
		assert.ErrorContains(t, err, want, given)
	}
}

func cards(lines ...string) (text string) {
	for i, line := range lines {
		text += fmt.Sprintf("%06d%-66sPAY%05d\n", i+1, line, i)
	}
	return text
}

func TestSourceFormats(t *testing.T) {
	for _, text := range []string{
		"01 R. 05 NAME PIC X(3). 05 FILLER PIC X(2) VALUE '. '. 05 N PIC 9.",
		"*> it's free\n01 r.\n    05 name pic xxx. *> 05 B PIC X.\n    05 pic xx value “.”.\n    05 n pic is 9, usage display.",
		"       01 R.\n\t05 NAME PIC XXX.\n\t05 PIC XX VALUE X'2E20'.\n\t05 N" + strings.Repeat(" ", 58) + "PIC 9.",
		"78 W VALUE 3.\nFD F RECORD 6.\n05 :NAME: PIC X(W).\n88 OK VALUES 'A. ' 'B' THRU 'C'.\n05 PIC XX VALUE '.'.\n05 N PIC 9.\n66 M RENAMES NAME THRU N.",
		cards("* IT'S 05 B PIC X.", " 01 R.", "", "/", "     05 NA", "-       ME PIC X(3).", " EJECT", "D    05 D PIC X.",
			"     05 FILLER PIC XX VALUE '. LONGER", "-    'THAN FITS'.", "     05 N", "        PIC 9."),
	} {
		assert.Equal(t, "NAME=ABC N=7", roundTrip(t, layoutOf(t, text, Options{}), "ABC. 7"), text)
	}
}

func TestBadCopybooks(t *testing.T) {
	for text, want := range map[string]string{
		"":                                       "book:1: it describes no data",
		"01 R.\n05 A PIC X\n05 B PIC X.":         "book:3: a period is missing before 05",
		"05 A PIC X.\n88 B VALUE 1\n05 C PIC X.": "book:3: a period is missing",
		"01 R.\n05 A.":                           "book:2: A: it has no PICTURE",
		"01 A PIC X(0).":                         "a repetition",
		"01 A PIC N(3).":                         "one-byte text",
		"01 A PIC X COMP-3.":                     "needs a picture of 9",
		"01 A PIC X VALUE 'A.":                   "no closing quote",
		"01 A PIC X. 05 B PIC X.":                "which has a PICTURE",
		"01 R. COPY X.":                          "COPY is not followed",
		"05 A PIC X(9) OCCURS 9999.":             "ends past byte 32000",
		"05 A PIC X. 05 B REDEFINES C PIC X.":    "does not come just before",
		"05 A PIC X OCCURS 2 DEPENDING N.":       "depends on N",
		"05 FILLER PIC X.":                       "only FILLER",
	} {
		_, err := readText(text, Options{})
		assert.ErrorContains(t, err, want, text)
	}
	_, err := readText("01 A COMP-2.", Options{Dialect: IBM})
	assert.ErrorContains(t, err, "hexadecimal floating point")
}

func TestTables(t *testing.T) {
	l := layoutOf(t, `01 R. 05 N PIC 9. 05 T OCCURS 0 TO 3 DEPENDING ON N OF R ASCENDING KEY IS A INDEXED BY I.
		10 A PIC X. 10 FILLER OCCURS 2. 15 B PIC 9. 05 G. 10 A PIC X. 10 A PIC X.`, Options{})
	assert.Equal(t, 12, l.Size)
	assert.True(t, l.Variable)
	assert.Equal(t, "N=0 A=y A~2=z", roundTrip(t, l, "0yz"))
	assert.Equal(t, "N=2 A(1)=a B(1)(1)=1 B(1)(2)=2 A(2)=b B(2)(1)=3 B(2)(2)=4 A=y A~2=z", roundTrip(t, l, "2a12b34yz"))
	c := l.Codec(code.Latin1)
	_, err := c.Decode([]byte("4"))
	assert.EqualError(t, err, `N at offset 0: it is "4", and T occurs 0 to 3 times`)
	cells, err := c.Decode([]byte("1a12yz"))
	require.NoError(t, err)
	cells[0].Text = []byte("0")
	_, err = c.Encode(cells)
	assert.ErrorContains(t, err, "A(1) has a value and no place")

	const nested = "05 T OCCURS 2. 10 A PIC 9(9) COMP SYNC. 10 U. 15 B PIC XX. 10 C PIC X."
	assert.Equal(t, 14, layoutOf(t, nested, Options{}).Size)
	assert.Equal(t, 16, layoutOf(t, nested, Options{Dialect: IBM}).Size)

	l = layoutOf(t, "05 G. 10 A PIC X. 05 H. 10 A PIC X.", Options{})
	assert.Equal(t, "G.A=a H.A=b", roundTrip(t, l, "ab"))
	l = layoutOf(t, "05 A PIC X. 05 T OCCURS 2. 10 B PIC 9(18) COMP SYNC. 10 C PIC X.", Options{Dialect: IBM})
	const seven = "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x07"
	assert.Equal(t, "A=a B(1)=7 C(1)=c B(2)=7 C(2)=d", roundTrip(t, l, "a"+seven+"c"+seven+"d"))
}

func TestSelection(t *testing.T) {
	const book = `01 LINE. 05 KIND PIC X. 05 WORD PIC XXX. 05 SUM REDEFINES WORD PIC S9(5) COMP-3. 05 PAIR REDEFINES WORD PIC 99.
		01 TOTAL. 05 FILLER PIC X. 05 LINES PIC 9.`
	with := func(selections ...string) *Layout { return layoutOf(t, book, Options{Select: selections}) }
	assert.Equal(t, "KIND=W WORD=abc", roundTrip(t, with(), "Wabc"))
	assert.Equal(t, []string{"SUM", "PAIR", "TOTAL"}, with().Unused)
	assert.Equal(t, "KIND=P PAIR=12", roundTrip(t, with("line.pair"), "P12 "))
	assert.Equal(t, "LINES=3", roundTrip(t, with("TOTAL"), " 3"))
	l := with("SUM:KIND=S,R", "TOTAL:KIND=T")
	assert.Equal(t, "KIND=R SUM=-12345", roundTrip(t, l, "R\x12\x34\x5d"))
	assert.Equal(t, "KIND=W WORD=abc", roundTrip(t, l, "Wabc"))
	assert.Equal(t, "KIND=T LINES=2", roundTrip(t, l, "T2"))
	_, err := with("WORD:KIND=W").Codec(code.Latin1).Decode([]byte("Xabc"))
	assert.EqualError(t, err, `KIND at offset 0: it is "X", which selects no description`)
	for selections, want := range map[string]string{
		"NONE": "no item", "KIND": "nothing to select", "SUM PAIR": "describe the same bytes", "SUM:KIND": "ITEM:FIELD=VALUE", "SUM:LINES=1": "cannot select",
	} {
		_, err := readText(book, Options{Select: strings.Fields(selections)})
		assert.ErrorContains(t, err, want)
	}
}

func TestTranslationSparesNumbers(t *testing.T) {
	l := layoutOf(t, "05 A PIC XX. 05 Z PIC S99. 05 Y PIC S9. 05 P PIC S999 COMP-3. 05 FILLER PIC 9(4) COMP.", Options{})
	const ebcdic, ascii = "\xc0\x40\xf1\xd0\xc5\x40\x4c\xc1\xc2", "\xe9 1p5\x40\x4c\xc1\xc2"
	got, err := l.Codec(french).Translate(nil, []byte(ebcdic), l.Codec(code.Latin1))
	require.NoError(t, err)
	assert.Equal(t, ascii, string(got))
	got, err = l.Codec(code.Latin1).Translate(nil, got, l.Codec(french))
	require.NoError(t, err)
	assert.Equal(t, ebcdic, string(got))
}

func FuzzRead(f *testing.F) {
	f.Add("05 N PIC 9. 05 T OCCURS 0 TO 2 DEPENDING N. 10 A PIC S9 COMP-3. 10 PIC X VALUE ALL 'a'.", "", []byte("1\x1cb"))
	f.Add("01 A. 05 K PIC X. 05 B PIC XX. 05 C REDEFINES B PIC 999 COMP SYNC. 01 D PIC Z9.9.", "C:K=1", []byte("1ab"))
	f.Add(cards(" 01 R.", "  05 T OCCURS 2. 10 B PIC S9(9) COMP SYNC.", "  10 PIC X VALUE 'A", "-  'B'."), "", []byte("\x00\x00\x00\x01"))
	f.Fuzz(func(t *testing.T, text, selections string, record []byte) {
		l, err := readText(text, Options{Select: strings.Fields(selections)})
		if err != nil {
			return
		}
		c := l.Codec(code.Latin1)
		if translated, err := c.Translate(nil, record, l.Codec(french)); err == nil {
			require.Len(t, translated, len(record))
			cells, err := c.Decode(record)
			require.NoError(t, err)
			if back, err := c.Encode(cells); err == nil {
				require.LessOrEqual(t, len(back), l.Size)
			}
		}
	})
}
