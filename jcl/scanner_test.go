package jcl_test

import (
	"errors"
	"flag"
	"io"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"dps7/jcl"
)

// TestMain fixes the seed of the property tests; -rapid.seed overrides it.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "7000"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// scan returns each statement's canonical text, or its error.
func scan(text string) (results []string) {
	for s := jcl.NewScanner("", strings.NewReader(text)); ; {
		st, err := s.Next()
		switch {
		case err == io.EOF:
			return results
		case err != nil:
			results = append(results, err.Error())
		default:
			results = append(results, st.String())
		}
	}
}

func TestSyntax(t *testing.T) {
	for text, want := range map[string]string{
		"$ job fj,user = opman ;":                       "JOB FJ, USER=OPMAN;",
		"X ms/d500 045/16 *e -250 +5 md1:ms/d500 a$b;":  "X MS/D500, 045/16, *E, -250, +5, MD1:MS/D500, A$B;",
		"X D=26.12.20/10.30.00.123 'A-b_C';":            "X D=26.12.20/10.30.00.123, 'A-b_C';",
		"X 'l''été; /* (' '';":                          "X 'l''été; /* (', '';",
		"X KEYS=((1,6,CHAR) (8,2)) U=(I=(C=1)) E=();":   "X KEYS=((1, 6, CHAR), (8, 2)), U=(I=(C=1)), E=();",
		"X VALUES=(a,,c,k=v);":                          "X VALUES=(A, , C, K=V);",
		"X ‘a;b’ ’l’’an’ ‘’ ‘c' 'l’an\u00a0“‘’\t';":     "X 'a;b', 'l''an', '', 'c', 'l’an\u00a0“‘’\t';",
		"X ‘a,\n b’;":                                   "X 'a, b';",
		"X ,a,;":                                        "X , A;",
		"X a,,;":                                        "X A, ,;",
		"l1:x;":                                         "L1: X;",
		"L1 :\n $X;":                                    "L1: X;",
		"A: B: X; C:":                                   "A:;|B: X;|C:;",
		";;X;;Y;":                                       "X;|Y;",
		"X/* a */A/* b\n;\n*/K\n=\nV;":                  "X A, K=V;",
		"X\tA\u00a0B\fhélène;":                          "X A, B, HÉLÈNE;",
		"X C='CREATE A,  \n   B=''b'';\n  LIST;', D=1;": "X C='CREATE A, B=''b''; LIST;', D=1;",
	} {
		assert.Equal(t, want, strings.Join(scan(text), "|"), text)
	}
}

// Each case ends with a good statement, to show that one fault gives one error.
func TestSyntaxErrors(t *testing.T) {
	for text, want := range map[string]string{
		"X A, B\n\n$OK 'z';":                    "1:7: missing ; at the end of the statement",
		"X 'a, B;\nOK 'z';":                     "1:3: this string is not closed: ' is missing",
		"X 'a; b;\nOK 'z';":                     "1:3: this string is not closed: ' is missing",
		"X 'a,\n B;\nOK 'z';":                   "1:3: this string is not closed: ' is missing",
		"X 'a’;\nOK 'z';":                       "1:3: this string is not closed: a curly quote, as word processors write, does not close a straight one",
		"X “a;b”; OK 'z';":                      "1:3: “ is a word processor's quote; use the straight quote '",
		"X ‘l’an’;\nOK 'z';":                    "1:6: text directly after a string: a quote is missing, or one inside it must be written ''",
		"X \"a;b\"; OK 'z';":                    "1:3: strings go between single quotes, not \"",
		"X BY=–5; OK 'z';":                      "1:6: – is a word processor's dash; use the hyphen -",
		"X 'l'an';\nOK 'z';":                    "1:6: text directly after a string: a quote is missing, or one inside it must be written ''",
		"X a';\nOK 'z';":                        "1:4: a quote directly after a word: a comma or the opening quote is missing",
		"X A=(B=(1),\n C; OK 'z';":              "1:5: this ( is not closed",
		"X A=(B\n$OK 'z';":                      "1:5: this ( is not closed",
		"X A), ';'; OK 'z';":                    "1:4: this ) closes nothing",
		"/* note\nOK 'z';":                      "1:1: this comment is not closed: */ is missing",
		"X A /* note;\nOK 'z';\n/* b */":        "1:5: this comment is not closed before the next one, on line 3",
		"X A=, B; OK 'z';":                      "1:3: A= has no value",
		"X A= B=1; OK 'z';":                     "1:3: A= has no value",
		"X A=B=(1); OK 'z';":                    "1:5: parentheses are needed here: A=(B=...)",
		"X ,=1; OK 'z';":                        "1:4: unexpected =",
		"X é\x01; OK 'z';":                      "1:4: unexpected character U+0001",
		"$; OK 'z';":                            "1:1: a verb must follow $",
		"A=1; OK 'z';":                          "1:1: a statement starts with a verb, not A=; is there a ; too many before it?",
		pad(70) + "00000010\nOK 'z';":           "1:71: 00000010 is no verb; a card's sequence number must be in columns 73-80",
		"X " + repeat("(", 1000) + "; OK 'z';":  "1:35: parentheses are nested more than 32 deep",
		repeat("A", 1<<20) + "\nOK 'z';":        "1:1: the line is longer than 262144 bytes",
		"X " + repeat(",\n", 1e5) + "; OK 'z';": "1:1: the statement is longer than 1048576 bytes",
	} {
		assert.Equal(t, []string{want, "OK 'z';"}, scan(text), "%.60q", text)
	}
}

func repeat(text string, n int) string { return strings.Repeat(text, n) }
func pad(n int) string                 { return repeat(" ", n) }

func TestOnlyConsoleTextMayOmitTheLastSemicolon(t *testing.T) {
	statements, err := jcl.Parse("", "dj; hj x1")
	require.NoError(t, err)
	assert.Equal(t, "DJ; HJ X1;", canonical(statements))
	assert.Equal(t, []string{"DJ;", "1:10: missing ; at the end of the statement"}, scan("dj; hj x1"))

	_, err = jcl.Parse("console", "a ); b (")
	assert.EqualError(t, err, "console:1:3: this ) closes nothing\nconsole:1:8: this ( is not closed")
}

func TestLineScanner(t *testing.T) {
	records := []string{"PUT A,", " '\xe9\x00 ';" + pad(32000), "GET A"}
	broken := errors.New("head crash")
	var buf []byte
	s := jcl.NewLineScanner("COMFILE", 10, func() ([]byte, error) {
		if len(records) == 0 {
			return nil, broken
		}
		buf, records = append(buf[:0], records[0]...), records[1:]
		return buf, nil
	})
	st, err := s.Next()
	require.NoError(t, err)
	_, err = s.Next()
	assert.Equal(t, broken, err, "a statement cut short by the device is no syntax error")
	assert.Equal(t, "\xe9\x00 ", st.Params[1].Text)
	assert.Equal(t, jcl.Pos{File: "COMFILE", Line: 11, Col: 2}, st.Params[1].Pos())

	_, err = jcl.NewScanner("", iotest.ErrReader(broken)).Next()
	assert.Equal(t, broken, err)
}

func TestReparse(t *testing.T) {
	pos := jcl.Pos{File: "a.jcl", Line: 7, Col: 3}
	st, err := jcl.Reparse("L: STEP X, XPRTY=10;", pos)
	require.NoError(t, err)
	assert.Equal(t, pos, st.Pos)
	_, _, err = verbs.Bind(st)
	assert.EqualError(t, err, "a.jcl:7:3: XPRTY must be from 0 to 9, not 10")

	for _, text := range []string{"", "A; B;"} {
		_, err = jcl.Reparse(text, pos)
		assert.EqualError(t, err, "a.jcl:7:3: the stored text is not one statement")
	}
}

func operands(depth int) *rapid.Generator[[]jcl.Operand] {
	word := rapid.StringMatching(`[A-Z0-9*+&É-][A-Z0-9._:$-]{0,5}/?`)
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) (o jcl.Operand) {
		o.Kind = jcl.Kind(rapid.IntRange(0, min(2+depth, 3)).Draw(t, "kind"))
		if o.Kind != jcl.Omitted && rapid.Bool().Draw(t, "keyed") {
			o.Key = word.Draw(t, "key")
		}
		switch o.Kind {
		case jcl.WordValue:
			o.Text = word.Draw(t, "word")
		case jcl.StringValue:
			o.Text = rapid.StringMatching(`[a-c';/*() é’\t\n]{0,8}`).Draw(t, "string")
		case jcl.ListValue:
			o.List = operands(depth-1).Draw(t, "list")
		}
		return o
	}), 0, 5)
}

// unplaced strips positions, so that operands can be compared.
func unplaced(list []jcl.Operand) (plain []jcl.Operand) {
	for _, o := range list {
		plain = append(plain, jcl.Operand{Key: o.Key, Kind: o.Kind, Text: o.Text, List: unplaced(o.List)})
	}
	return plain
}

func requireRoundTrip(t require.TestingT, st jcl.Statement) {
	again, err := jcl.Reparse(st.String(), st.Pos)
	require.NoError(t, err, st.String())
	require.Equal(t, []string{st.Label, st.Verb}, []string{again.Label, again.Verb})
	require.Equal(t, unplaced(st.Params), unplaced(again.Params))
}

func TestCanonicalTextParsesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		requireRoundTrip(t, jcl.Statement{
			Label:  rapid.StringMatching(`[A-Z]{0,3}`).Draw(t, "label"),
			Verb:   rapid.StringMatching(`[A-Z_]{1,5}`).Draw(t, "verb"),
			Params: operands(3).Draw(t, "params"),
		})
	})
}

func BenchmarkScanAndBind(b *testing.B) {
	record := []byte("ADD A,'000001',LOC=8,SIZE=8,BY=-250;")
	s := jcl.NewLineScanner("COMFILE", 1, func() ([]byte, error) { return record, nil })
	b.ReportAllocs()
	for b.Loop() {
		st, _ := s.Next()
		if _, args, err := verbs.Bind(st); err != nil || args.Int("BY") != -250 {
			b.Fatal(err)
		}
	}
}

func TestALongCommentIsRefusedForItsLength(t *testing.T) {
	_, err := jcl.Parse("deck", "/*\n"+repeat(pad(1000)+"\n", 1100)+"*/ OK;")
	assert.ErrorContains(t, err, "deck:1:1: this comment is longer than 1048576 bytes")
}
