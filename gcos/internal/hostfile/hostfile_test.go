package hostfile

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/copybook"
	"dps7/jcl"
)

func layoutOf(t testing.TB, text string) *copybook.Layout {
	l, err := copybook.Read("book", []string{text}, copybook.Options{Dialect: copybook.Standard})
	require.NoError(t, err)
	return l
}

func linesOf(text string) *jcl.LineReader { return jcl.NewLineReader("in", strings.NewReader(text)) }

func readAll(r Reader) (records []string, err error) {
	for {
		record, err := r.Next()
		if err == io.EOF {
			return records, nil
		} else if err != nil {
			return records, err
		}
		records = append(records, string(record))
	}
}

func writeAll(t *testing.T, open func(*bufio.Writer) Writer, records ...string) (text string, warnings []string) {
	var b strings.Builder
	buffered := bufio.NewWriter(&b)
	w := open(buffered)
	for _, record := range records {
		require.NoError(t, w.Put([]byte(record)))
	}
	require.NoError(t, buffered.Flush())
	return b.String(), w.Warnings()
}

func TestBinaryFaultsGiveTheirOffset(t *testing.T) {
	_, err := readAll(NewFixedReader("in", strings.NewReader("aaabbbc"), 3))
	assert.ErrorContains(t, err, "in, record 3 at offset 6: the file ends after 1 of the record's 3 bytes")
	for tail, want := range map[string]string{
		"\x00":              "the file ends after 1 of the prefix's 4 bytes",
		"\x00\x06\x00\x00":  "the file ends after 0 of the record's 2 bytes",
		"\x00\x03\x00\x00":  "X'00030000' is no RDW",
		"\x00\x05\x01\x00a": "X'00050100' is no record's prefix",
	} {
		_, err := readAll(NewVariableReader("in", strings.NewReader("\x00\x05\x00\x00a"+tail), RDW))
		assert.ErrorContains(t, err, "in, record 2 at offset 5: "+want)
	}
	blocked := NewVariableReader("in", strings.NewReader("\x00\x0e\x00\x00\x00\x05\x00\x00a\x00\x05\x00\x00b"), RDW)
	_, err = readAll(blocked)
	require.NoError(t, err)
	assert.Contains(t, fmt.Sprint(blocked.Warnings()), "block descriptors")
}

func TestPrefixes(t *testing.T) {
	for p, want := range map[Prefix]string{RDW: "\x00\x06\x00\x00a\n\x00\x04\x00\x00", GnuCOBOL: "\x00\x02\x00\x00a\n\x00\x00\x00\x00"} {
		text, _ := writeAll(t, func(w *bufio.Writer) Writer { return NewVariableWriter(w, p) }, "a\n", "")
		assert.Equal(t, want, text)
		back, err := readAll(NewVariableReader("in", strings.NewReader(text), p))
		require.NoError(t, err)
		assert.Equal(t, []string{"a\n", ""}, back)
	}
}

func TestTextSaysWhatItLoses(t *testing.T) {
	text, warnings := writeAll(t, func(w *bufio.Writer) Writer { return NewTextWriter(w, code.Latin1, true, 2) }, "a ", "b  ", "\xe9\t.", "\x00", "\x1a")
	assert.Equal(t, "a\nb\né\t.\n\x00\n\x1a\n", text)
	require.Len(t, warnings, 2)
	assert.Contains(t, warnings[0], "record 4 holds bytes that are not text in ISO8859-1, and may not import as it is, and so with 1 more")
	assert.Contains(t, warnings[1], "record 2 loses trailing blanks")
}

const stock = "05 ITEM-NO PIC 9(3). 05 NAME PIC X(5). 05 PRICE PIC S9(4)V99 LEADING SEPARATE."

func TestCSVAsSaved(t *testing.T) {
	for _, text := range []string{
		"ITEM-NO,NAME,PRICE\n007,\"é\n\"\"b\",-1234.50\n",
		"\ufeffprice;Item no;name\r\n\r\n;;\r\n-1234,5;7;\"é\r\n\"\"b\"\r\n\"\";\"\";\"\"\r\n",
		"sep=|\nitem_no|NAME|PRICE|\n=\"007\"|\"é\n\"\"b\"|(1,234.50)|",
		"Stock list\n\nITEM-NO\tNAME\tPRICE\n7.0\t\"\xe9\n\"\"b\"\t-1.234,50\n",
		"ITEM-NO; NAME; PRICE\n 7 ; \"é\n\"\"b\" ;\u22121\u202f234,50\u00a0€\n",
	} {
		records, err := readAll(NewCSVReader("in", linesOf(text), layoutOf(t, stock), code.Latin1, 0))
		require.NoError(t, err, text)
		assert.Equal(t, []string{"007\xe9\n\"b -123450"}, records, text)
	}
}

func TestCSVFaults(t *testing.T) {
	for rows, want := range map[string]string{
		"1.234,a,1":      `in:2: ITEM-NO in cell 1: "1.234" may have decimals or thousands`,
		`1,a,"1,230"`:    "may have decimals or thousands",
		"1,a,1.2E+3":     "rounded by a spreadsheet",
		"1,1.2E+15,1":    "NAME in cell 2: \"1.2E+15\" has been rounded",
		"1,a,0.125":      "in:2: PRICE at offset 8: 0.125 would lose",
		"1,a,12%":        "not a number",
		`1,a,"1,23,4"`:   "not a number",
		"1,a,1 2":        "not a number",
		"1,a,1,50":       "cell 4 has \"50\" and no heading",
		"1,a":            "the row has 2 of the header's 3 cells",
		"\n1,\"a,1\n2,b": "in:3: a quote is not closed",
		`1,"a"b,1`:       "after its closing quote",
	} {
		_, err := readAll(NewCSVReader("in", linesOf("ITEM-NO,NAME,PRICE\n"+rows), layoutOf(t, stock), code.Latin1, 0))
		assert.ErrorContains(t, err, want, rows)
	}
	for text, want := range map[string]string{
		"": "there is no header", "1,a,2": "there is no header", "NAME,PRICES": "did you mean PRICE", "NAME,name": "two columns are NAME",
		"NAME,PRICE\na,1": "ITEM-NO at offset 0: it is missing",
	} {
		_, err := readAll(NewCSVReader("in", linesOf(text), layoutOf(t, stock), code.Latin1, 0))
		assert.ErrorContains(t, err, want, text)
	}
}

func TestNamedDecimalMarkAndLostZeros(t *testing.T) {
	r := NewCSVReader("in", linesOf("ITEM-NO;NAME;PRICE\n1;75001;1.230\n2;1000;1,230"), layoutOf(t, stock), code.Latin1, ',')
	records, err := readAll(r)
	require.NoError(t, err)
	assert.Equal(t, []string{"00175001+123000", "0021000 +000123"}, records)
	assert.Contains(t, fmt.Sprint(r.Warnings()), "in:3: 1000 has fewer digits than the 5 characters of NAME")
}

func TestBlanksAndSpareColumns(t *testing.T) {
	for text, want := range map[string]string{
		"ITEM-NO, NAME, PRICE\n1, a, 2":         `["001a    +000200"] []`,
		"ITEM-NO,NAME,PRICE\n1, a, 2":           `["001 a   +000200"] [in:2: NAME starts with a blank: leading blanks are kept]`,
		"ITEM-NO,NAME,Remarks,PRICE\n1,a,old,2": `["001a    +000200"] [in:1: column 3 is "Remarks", and no converted field has that name: it is not imported]`,
	} {
		r := NewCSVReader("in", linesOf(text), layoutOf(t, stock), code.Latin1, 0)
		records, err := readAll(r)
		require.NoError(t, err)
		assert.Equal(t, want, fmt.Sprintf("%q %v", records, r.Warnings()))
	}
}

func TestFormulaGuard(t *testing.T) {
	l := layoutOf(t, "05 A PIC X(7). 05 N PIC S9. 05 E PIC -9.")
	for text, cell := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@A": "'@A", "\t=1": "\"'\t=1\"", "\r=1": `"'␍=1"`, " =1": `"' =1"`,
		"'=1": "''=1", "'tis": "'tis", "1.2E+15": "'1.2E+15", `="1"`: `"'=""1"""`,
	} {
		record := fmt.Sprintf("%-7su-5", text)
		got, _ := writeAll(t, func(w *bufio.Writer) Writer { return NewCSVWriter(w, l, code.Latin1, 0) }, record)
		assert.Equal(t, "A,N,E\n"+cell+",-5,-5\n", got)
		back, err := readAll(NewCSVReader("in", linesOf(got), l, code.Latin1, 0))
		require.NoError(t, err)
		assert.Equal(t, []string{record}, back)
	}
}

const order = "05 G. 10 ID PIC 99. 10 FILLER PIC X. 05 N PIC 9. 05 T OCCURS 0 TO 2 DEPENDING ON N. 10 S PIC XX."

func TestJSON(t *testing.T) {
	l := layoutOf(t, order)
	text, warnings := writeAll(t, func(w *bufio.Writer) Writer { return NewJSONWriter(w, l, code.Latin1) }, "07 1\"\n", "  x0")
	assert.Equal(t, `{"G":{"ID":7},"N":1,"T":[{"S":"\"\u000a"}]}`+"\n"+`{"G":{"ID":null},"N":0,"T":[]}`+"\n", text)
	assert.Contains(t, fmt.Sprint(warnings), "record 2 (at offset 2) would not import as the same bytes")
	records, err := readAll(NewJSONReader("in", linesOf("\n"+` { "t" : [ { "s" : 12 } ] , "n":"1", "G":{"ID":0.7e1 } }`), l, code.Latin1))
	require.NoError(t, err)
	assert.Equal(t, []string{"07 112"}, records)
	for line, want := range map[string]string{
		`{"N":0`: "one whole JSON object", `[]`: "must be an object", `1`: "must be an object", `{"N":0}`: "ID at offset 0: it is missing", `{"N":0,"N":1}`: "given twice",
		`{"X":0}`: "no converted item", `{"T":[{},{},{}]}`: "more than 2 entries", `{"T":{}}`: "T must be an array", `{"N":true}`: "must be a string",
	} {
		_, err := readAll(NewJSONReader("in", linesOf(line), l, code.Latin1))
		assert.ErrorContains(t, err, "in:1: ", line)
		assert.ErrorContains(t, err, want, line)
	}
}

// randomRecord makes the bytes itself, so that no fault of the codec can cancel out.
func randomRecord(r *rand.Rand, page *code.Page) string {
	var b []byte
	const awkward = "  ''\"\",;\t\r\n=+-@|\x00\x1a\x85\xa01E"
	for range 6 {
		if r.IntN(3) == 0 {
			b = append(b, byte(r.Uint32()))
		} else {
			b = append(b, page.Byte(awkward[r.IntN(len(awkward))]))
		}
	}
	for range 18 {
		b = append(b, byte(r.IntN(10)<<4|r.IntN(10)))
	}
	b = append(b, byte(0x1C+r.IntN(2)), byte(r.Uint32()), byte(r.Uint32()))
	entries := r.IntN(3)
	b = append(b, page.Byte(byte('0'+entries)))
	for range 4 * entries {
		b = append(b, page.Byte(byte('0'+r.IntN(10))))
	}
	return string(b)
}

func TestExportThenImportGivesTheSameBytes(t *testing.T) {
	l := layoutOf(t, "05 A PIC XXX OCCURS 2. 05 P PIC S9(30)V9(7) COMP-3. 05 B PIC S9V999 COMP-5. 05 N PIC 9. 05 Z PIC 9V999 OCCURS 0 TO 2 DEPENDING N.")
	for seed, name := range code.Names() {
		page, _ := code.Named(name)
		r, records := rand.New(rand.NewPCG(uint64(seed), 0)), make([]string, 200)
		for i := range records {
			records[i] = randomRecord(r, page)
		}
		check := func(from Reader, warnings []string) {
			back, err := readAll(from)
			require.NoError(t, err, name)
			require.Equal(t, records, back, name)
			require.Empty(t, warnings)
		}
		for mark, separator := range map[byte]rune{0: ',', ',': ';'} {
			text, warnings := writeAll(t, func(w *bufio.Writer) Writer { return NewCSVWriter(w, l, page, mark) }, records...)
			check(NewCSVReader("in", linesOf(text), l, page, mark), warnings)
			peer := csv.NewReader(strings.NewReader(text))
			peer.Comma = separator
			rows, err := peer.ReadAll()
			require.NoError(t, err)
			for _, row := range rows {
				require.NotRegexp(t, "^[-=+@\t\r]", row[0])
			}
		}
		text, warnings := writeAll(t, func(w *bufio.Writer) Writer { return NewJSONWriter(w, l, page) }, records...)
		check(NewJSONReader("in", linesOf(text), l, page), warnings)
		first, _, _ := strings.Cut(text, "\n")
		require.True(t, json.Valid([]byte(first)))
	}
}

func TestBlankRecordIsNoEmptyRow(t *testing.T) {
	l, records := layoutOf(t, "05 A PIC X. 05 B PIC X."), []string{"  ", " \t", "\xa0 "}
	text, _ := writeAll(t, func(w *bufio.Writer) Writer { return NewCSVWriter(w, l, code.Latin1, 0) }, records...)
	back, err := readAll(NewCSVReader("in", linesOf(text), l, code.Latin1, 0))
	require.NoError(t, err)
	assert.Equal(t, records, back)
}

func FuzzRows(f *testing.F) {
	f.Add([]byte("ID;N;S(1)\n1,0;1;\"a\"\"\"\n"))
	f.Add([]byte(`{"G":{"ID":7},"N":1,"T":[{"S":"\u00e9"}]}`))
	l := layoutOf(f, order)
	f.Fuzz(func(t *testing.T, text []byte) {
		for _, r := range []Reader{
			NewCSVReader("in", jcl.NewLineReader("in", bytes.NewReader(text)), l, code.Latin1, 0),
			NewJSONReader("in", jcl.NewLineReader("in", bytes.NewReader(text)), l, code.Latin1),
		} {
			records, _ := readAll(r)
			for _, record := range records {
				_, err := l.Codec(code.Latin1).Decode([]byte(record))
				require.NoError(t, err)
			}
		}
	})
}
