package gcos

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func (r *rig) importAs(host, file string, form Form) (string, error) {
	t, err := r.ImportAs(r.ctx, "host", strings.NewReader(host), file, form)
	return strings.Join(t.Notes, "\n"), err
}

func (r *rig) exportAs(file string, form Form) (host, notes string) {
	r.t.Helper()
	var text strings.Builder
	t, err := r.ExportAs(r.ctx, file, &text, form)
	require.NoError(r.t, err, file)
	return text.String(), strings.Join(t.Notes, "\n")
}

func TestEveryFormOnEveryKindOfFile(t *testing.T) {
	r := newRig(t)
	r.command("LIBALLOC SL, LIB")
	var every []byte
	for b := range 256 {
		every = append(every, byte(b))
	}
	book := []byte("05 NAME PIC X(4). 05 SUM PIC S9(3)V99 COMP-3.")
	for _, c := range []struct {
		form       Form
		good, more string
		fault      string
	}{
		{Form{}, "été\n", "€\n", "host:2"},
		{Form{Format: "fixed", RecordSize: 64}, string(every), "x", "record 5 at offset 256"},
		{Form{Format: "fixed", RecordSize: 64, HostCode: "ebcdic500"}, string(every), "x", "record 5 at offset 256"},
		{Form{Format: "variable"}, "\x01\x04\x00\x00" + string(every) + "\x00\x04\x00\x00", "\x00\x02\x00\x00", "record 3 at offset 264"},
		{Form{Format: "gnucobol"}, "\x00\x02\x00\x00\n ", "\x00\x02\x00\x00", "record 2 at offset 6"},
		{Form{Copybook: book}, "NAME,SUM\nÉloi,-404.04\n", "Luc,1000\n", "host:3: SUM at offset 4"},
		{Form{Copybook: book, Format: "jsonl"}, `{"NAME":"Zoé","SUM":0.10}` + "\n", "{", "host:2"},
		{Form{Copybook: book, Format: "fixed", HostCode: "latin1"}, "Zo\xe9 \x12\x34\x5d", "Luc \x12\x34\x56", "record 2 at offset 7: SUM at offset 4"},
	} {
		c.form.Code = "EBCDIC297"
		for _, file := range []string{"DISK", "LIB..MEMBER", "(REEL, DEVCLASS=MT/T9, MEDIA=TAP001)"} {
			_, err := r.importAs(c.good, file, c.form)
			require.NoError(t, err, file)
			_, err = r.importAs(c.good+c.more, file, c.form)
			assert.ErrorContains(t, err, c.fault, file)
			back, _ := r.exportAs(file, c.form)
			assert.Equal(t, c.good, back, file)
		}
		r.command("DEALLOC DISK")
	}
	r.finish()
}

func TestBinaryRecordsKeepTheirBytesAndLengths(t *testing.T) {
	r := newRig(t)
	fixed := Form{Format: "fixed"}
	_, err := r.importAs("\xc0\xa3\xc0", "A", fixed)
	assert.ErrorContains(t, err, "needs --record-size")
	notes, err := r.importAs("\xc0\xa3\xc0", "A", Form{Format: "fixed", RecordSize: 3, Code: "EBCDIC297"})
	require.NoError(t, err)
	assert.Contains(t, notes, "RECFORM=F RECSIZE=3")
	assert.Equal(t, "été\n", r.export("A"))
	_, err = r.importAs("\x00\x06\x00\x00ab", "A", Form{Format: "variable"})
	assert.ErrorContains(t, err, "record 1 at offset 0: it has 2 bytes, and the records of A have 3")
	_, err = r.importAs("\xc1\xc2\xc3\xc4\xc5\xc6", "A", fixed)
	require.NoError(t, err)
	assert.Equal(t, "ABC\nDEF\n", r.export("A"))
	_, err = r.importAs("AB      \n", "A", Form{})
	require.NoError(t, err, "a card image's blanks are no data")

	const reel = "(REEL, DEVCLASS=MT/T9, MEDIA=TAP001, RECSIZE=2)"
	_, err = r.importAs("ok\n", reel, Form{})
	require.NoError(t, err)
	_, err = r.importAs("no\nlong\n", reel, Form{})
	assert.ErrorContains(t, err, "host:2")
	assert.Equal(t, "ok\n", r.export(reel))

	_, err = r.importAs("one\ntwo!\n", "V", Form{})
	require.NoError(t, err)
	_, err = r.ExportAs(r.ctx, "V", new(strings.Builder), fixed)
	assert.ErrorContains(t, err, "record 2 of V: it has 4 bytes, and the first has 3")
	cards, notes := r.exportAs("V", Form{Format: "fixed", RecordSize: 4, HostCode: "EBCDIC"})
	assert.Equal(t, "\x96\x95\x85\x40\xa3\xa6\x96\x5a", cards)
	assert.Contains(t, notes, "record 1 is padded")
	r.finish()
}

func TestExportTellsOfGapsInARelativeFile(t *testing.T) {
	r := newRig(t)
	r.submit(`$JOB J; PREALLOC REL, UFAS=(RELATIVE=(RECSIZE=4));
STEP RECEDIT; ASSIGN F, REL; ASSIGN COMFILE, *C; ENDSTEP;
$INPUT C;
PUT F,'ONE',RECNO=1; PUT F,'FOUR',RECNO=4;
$ENDINPUT;
$ENDJOB;`)
	r.settle()
	text, notes := r.exportAs("REL", Form{})
	assert.Equal(t, "ONE\nFOUR\n", text)
	assert.Contains(t, notes, "no record number 2")
	r.finish()
}

func TestFormsThatMakeNoSense(t *testing.T) {
	book := []byte("01 A PIC X.")
	for want, form := range map[string]Form{
		"--format is one of":        {Format: "xml"},
		"needs --copybook":          {Format: "csv"},
		"need --copybook":           {Dialect: "ibm"},
		"no effect on":              {Format: "text", Copybook: book},
		"--record-size is for":      {RecordSize: 3},
		"--record-size is from":     {Format: "fixed", RecordSize: -1},
		"--host-code is for":        {HostCode: "EBCDIC"},
		"--code is one of":          {Code: "UTF-8"},
		"--decimal is for":          {Format: "jsonl", Copybook: book, Decimal: "comma"},
		"the copybook:1: NO is no ": {Copybook: []byte("NO LEVEL")},
	} {
		assert.ErrorContains(t, form.Check(), want)
	}
}

func TestNextGenerationTakesTheFormOfTheCurrent(t *testing.T) {
	r := newRig(t)
	r.command("CATALOG PAY, NBGEN=2")
	_, err := r.importAs("\xc1\xc2", "PAY/G+1", Form{Format: "fixed", RecordSize: 2, Code: "EBCDIC500"})
	require.NoError(t, err)
	r.command("SHIFT PAY")
	_, err = r.importAs("\xc3\xc4\xc5\xc6", "PAY/G+1", Form{Format: "fixed"})
	require.NoError(t, err)
	assert.Equal(t, "CD\nEF\n", r.export("PAY/G+1"))
	r.finish()
}
