package jcl_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/jcl"
)

type params = []jcl.Param

var volume = jcl.Word("volume name", func(name string) error {
	if len(name) > 6 {
		return errors.New("it is longer than 6 characters")
	}
	return nil
})

var file = jcl.Group(
	jcl.Param{Name: "EFN", Type: jcl.Word("file name", nil), Positional: true, Required: true},
	jcl.Param{Name: "DEVCLASS", Type: jcl.Word("device class", nil)},
	jcl.Param{Name: "MEDIA", Type: jcl.List(volume, 3), Help: "Its volumes."},
	jcl.Param{Name: "FILESTAT", Type: jcl.Choice("CAT", "UNCAT", "TEMPRY"), Default: "CAT"},
).Named("file")

var layout = jcl.Group(
	jcl.Param{Name: "CISIZE", Type: jcl.Int(512, 32256), Default: "4096"},
	jcl.Param{Name: "SECIDX", Type: jcl.List(jcl.Group(
		jcl.Param{Name: "KEYLOC", Type: jcl.Int(1, 32000), Required: true},
		jcl.Param{Name: "DUPREC", Type: jcl.Flag()},
	), 15)},
)

var sortKey = jcl.Group(
	jcl.Param{Name: "LOC", Type: jcl.Int(1, 32000), Positional: true, Required: true},
	jcl.Param{Name: "SIZE", Type: jcl.Int(1, 255), Positional: true, Required: true},
	jcl.Param{Name: "TYPE", Type: jcl.Choice("CHAR", "PACKED"), Positional: true, Default: "CHAR"},
	jcl.Param{Name: "ORDER", Type: jcl.Choice("ASC", "DESC"), Positional: true, Default: "ASC"},
)

func required(name string) jcl.Param { return jcl.Param{Name: name, Positional: true, Required: true} }

func row(name string, p ...jcl.Param) jcl.Row[string] {
	return jcl.Row[string]{Verb: jcl.Verb{Name: name, Params: p}, Handler: strings.ToLower(name)}
}

var verbs = jcl.NewTable(
	row("JOB", required("NAME"), jcl.Param{Name: "USER"}, jcl.Param{Name: "HOLD", Type: jcl.Flag()}),
	row("STEP", required("MODULE"), jcl.Param{Name: "OPTIONS"}, jcl.Param{Name: "REPEAT", Type: jcl.Flag()},
		jcl.Param{Name: "XPRTY", Type: jcl.Int(0, 9), Default: "9", NoEffect: "the host schedules steps"}),
	row("ENDSTEP"),
	row("SEND", required("TEXT")),
	row("JUMP", required("LABEL")),
	row("RUN", required("MEMBER"), jcl.Param{Name: "VALUES", Type: jcl.Raw()}),
	row("PREALLOC", required("EFN"), jcl.Param{Name: "UFAS", Type: jcl.Group(
		jcl.Param{Name: "SEQ", Type: layout}, jcl.Param{Name: "INDEXED", Type: layout})}),
	row("SORT", jcl.Param{Name: "KEYS", Type: jcl.List(sortKey, 8)}),
	row("ROLLFWD", jcl.Param{Name: "OUTFILES", Type: jcl.List(file, 99), Positional: true}, jcl.Param{Name: "DUMP", Type: jcl.Flag()}),
	row("ADD", required("IFN"), required("KEY"), jcl.Param{Name: "LOC", Type: jcl.Int(1, 32000)},
		jcl.Param{Name: "SIZE", Type: jcl.Int(1, 18)}, jcl.Param{Name: "BY", Type: jcl.Int(math.MinInt, math.MaxInt)}),
	jcl.Row[string]{Handler: "copy", Verb: jcl.Verb{
		Name: "COPY_FILE", Aliases: []string{"CPF"}, Help: "Copies a file.", Example: "CPF A, B;", Reconstructed: true,
		Params: params{
			{Name: "INFILE", Aliases: []string{"IF"}, Type: file, Positional: true, Required: true, Help: "What to read."},
			{Name: "OUTFILE", Type: file, Required: true},
			{Name: "APPEND", Type: jcl.Flag(), Reconstructed: true, NoEffect: "files always grow"},
		},
	}},
)

func parseOne(t *testing.T, text string) jcl.Statement {
	t.Helper()
	statements, err := jcl.Parse("", text)
	require.NoError(t, err)
	require.Len(t, statements, 1)
	return statements[0]
}

func bind(t *testing.T, text string) jcl.Args {
	t.Helper()
	_, args, err := verbs.Bind(parseOne(t, text))
	require.NoError(t, err)
	return args
}

func canonical(statements []jcl.Statement) string {
	var texts []string
	for _, st := range statements {
		texts = append(texts, st.String())
	}
	return strings.Join(texts, " ")
}
