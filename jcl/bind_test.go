package jcl_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/jcl"
)

func TestBindScalars(t *testing.T) {
	job := bind(t, "JOB HOLD")
	assert.Equal(t, "HOLD", job.Text("NAME"))
	assert.False(t, job.Flag("HOLD"))
	assert.True(t, bind(t, "JOB HOLD HOLD").Flag("HOLD"))
	assert.True(t, bind(t, "JOB NAME=A, HOLD=yes").Flag("HOLD"))
	assert.True(t, bind(t, "ROLLFWD DUMP").Flag("DUMP"))

	step := bind(t, "STEP X, OPTION=(('a b')), REPEAT=0")
	assert.Equal(t, "a b", step.Text("OPTIONS"))
	assert.True(t, step.Has("REPEAT"))
	assert.False(t, step.Flag("REPEAT"))
	assert.False(t, step.Has("XPRTY"))
	assert.False(t, step.Has("NOSUCH"))
	assert.Equal(t, 9, step.Int("XPRTY"))
	assert.Empty(t, step.Warnings())
	assert.Panics(t, func() { step.Int("NOSUCH") })

	assert.Equal(t, 5, bind(t, "ADD A 'k' BY=+5").Int("BY"))
	assert.EqualError(t, bind(t, "STEP X XPRTY=1").Warnings(), "1:8: XPRTY has no effect: the host schedules steps")
	assert.Equal(t, "[A  K=(1)]", fmt.Sprint(bind(t, "RUN M VL=(a,,k=(1))").Raw("VALUES")))
	assert.Equal(t, "[A]", fmt.Sprint(bind(t, "RUN M VL=a").Raw("VALUES")))
}

func TestBindGroups(t *testing.T) {
	row, args, err := verbs.Bind(parseOne(t, "cpf a.b outfile=((c md=(v1,v2) dvc=(mt/t9) filestat='uncat'))"))
	require.NoError(t, err)
	assert.Equal(t, "copy", row.Handler)
	assert.Same(t, row, verbs.Lookup("copy_file"))
	in, out := args.Group("INFILE"), args.Group("OUTFILE")
	assert.Equal(t, []string{"A.B", "CAT"}, []string{in.Text("EFN"), in.Text("FILESTAT")})
	assert.Equal(t, []string{"C", "MT/T9", "UNCAT"}, []string{out.Text("EFN"), out.Text("DEVCLASS"), out.Text("FILESTAT")})
	assert.Equal(t, []string{"V1", "V2"}, out.Texts("MEDIA"))
	assert.EqualError(t, out.List("MEDIA")[1].Errorf("MEDIA", "not on the shelf"), "1:28: not on the shelf")

	for _, text := range []string{"UFAS=SEQ", "UFAS=(SEQ)", "UFAS=(SEQ=())"} {
		ufas := bind(t, "PREALLOC F "+text).Group("UFAS")
		assert.True(t, ufas.Has("SEQ"), text)
		assert.False(t, ufas.Has("INDEXED"), text)
		assert.Equal(t, 4096, ufas.Group("SEQ").Int("CISIZE"), text)
	}
	assert.Equal(t, 4096, bind(t, "PREALLOC F").Group("UFAS").Group("SEQ").Int("CISIZE"))

	library, err := file.Bind("library", parseOne(t, "X (LIB, MD=V1)").Params[0])
	require.NoError(t, err)
	assert.Equal(t, []string{"V1"}, library.Texts("MEDIA"))
}

func TestBindListsOfGroups(t *testing.T) {
	for text, want := range map[string]string{
		"A": "A[]", "(A,B)": "A[]B[]", "((A)(B))": "A[]B[]", "(A,MD=V)": "A[V]", "(A (B MD=V))": "A[]B[V]",
	} {
		got := ""
		for _, f := range bind(t, "ROLLFWD OUTFILES="+text).List("OUTFILES") {
			got += fmt.Sprint(f.Text("EFN"), f.Texts("MEDIA"))
		}
		assert.Equal(t, want, got, text)
	}
	for text, want := range map[string]string{
		"(1,6)": "1 6CHARASC ", "(1,6,DESC)": "1 6CHARDESC ", "((1,6,PACKED) (8,2,,DESC))": "1 6PACKEDASC 8 2CHARDESC ",
	} {
		got := ""
		for _, k := range bind(t, "SORT KEYS="+text).List("KEYS") {
			got += fmt.Sprint(k.Int("LOC"), k.Int("SIZE"), k.Text("TYPE"), k.Text("ORDER"), " ")
		}
		assert.Equal(t, want, got, text)
	}
	keys := bind(t, "PREALLOC F UFAS=(INDEXED=(SECIDX=(KEYLOC=7 DUPREC)))").Group("UFAS").Group("INDEXED").List("SECIDX")
	require.Len(t, keys, 1)
	assert.True(t, keys[0].Flag("DUPREC"))
}

func TestBindErrors(t *testing.T) {
	for text, want := range map[string]string{
		"SETP X":                              "1:1: unknown verb SETP; did you mean STEP?",
		"L:":                                  "1:1: a verb must follow the label L:",
		"STEP":                                "1:1: STEP needs module",
		"STEP X REPAET":                       "1:8: STEP does not expect REPAET here; did you mean REPEAT?",
		"STEP X XPRTY":                        "1:8: XPRTY needs a value: XPRTY=n",
		"STEP X OPTION=A OPTIONS=B":           "1:17: OPTIONS is given twice",
		"STEP X XPRTY=A REPEAT=2":             "1:14: XPRTY must be a whole number, not A\n1:23: REPEAT must be 1, 0, YES or NO, not 2",
		"STEP X XPRTY=99999999999999999999":   "1:14: XPRTY must be from 0 to 9, not 99999999999999999999",
		"STEP X XPRTY=(1,2)":                  "1:14: XPRTY takes a single value, not (1, 2)",
		"STEP X\n  SEND 'a'":                  "1:7: missing ; before SEND on line 2",
		"ENDSTEP X":                           "1:9: ENDSTEP takes no parameters",
		"CPF A":                               "1:1: COPY_FILE needs OUTFILE=file",
		"CPF A OUTFIL=B":                      "1:7: COPY_FILE has no keyword OUTFIL; did you mean OUTFILE?",
		"CPF A OUTFILE=(MD=V)":                "1:7: OUTFILE needs efn",
		"CPF (A TEMPRY) OUTFILE=B":            "1:8: INFILE does not expect TEMPRY here; did you mean FILESTAT=TEMPRY?",
		"CPF (A FILESTAT=UNCTA) OUTFILE=B":    "1:17: FILESTAT must be CAT, UNCAT or TEMPRY, not UNCTA; did you mean UNCAT?",
		"CPF (A MD=TOOLONG) OUTFILE=B":        "1:11: TOOLONG is not a valid volume name: it is longer than 6 characters",
		"CPF (A MD=(A B C D)) OUTFILE=B":      "1:18: MEDIA has 4 items; the limit is 3",
		"CPF (A MD=()) OUTFILE=(B MD=(A,,B))": "1:11: MEDIA needs at least one item\n1:32: an item of MEDIA is missing before this comma",
	} {
		_, _, err := verbs.Bind(parseOne(t, text))
		assert.EqualError(t, err, want, text)
	}
}

func TestMalformedTablesPanic(t *testing.T) {
	assert.Panics(t, func() { jcl.NewTable(row("A"), row("A")) })
	assert.Panics(t, func() { jcl.NewTable(row("A", jcl.Param{Name: "MD"}, jcl.Param{Name: "MEDIA"})) })
	assert.Panics(t, func() { jcl.NewTable(row("A", jcl.Param{Name: "N", Type: jcl.Int(1, 2), Default: "3"})) })
}
