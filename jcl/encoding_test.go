package jcl_test

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/jcl"
)

func marked(t *testing.T, name, text string) io.Reader {
	e, err := jcl.ParseEncoding(name)
	require.NoError(t, err)
	return e.Mark(strings.NewReader(text))
}

// ebcdicCard is "$JOB A1" and more, on a card.
func ebcdicCard(more string) string {
	return "\x5b\xd1\xd6\xc2\x40\xc1\xf1" + more + repeat("\x40", 73-len(more))
}

func TestEncodings(t *testing.T) {
	const fix = "name the encoding with --encoding, or in the file's name, as in pay."
	ebcdicLine := ebcdicCard("")[:8]
	for _, c := range []struct{ named, text, want string }{
		{"", repeat("\n", 40_000) + "\xe9t\xe9", repeat("|", 40_000) + "été"},
		{"", "CAF\xc9\xa0:\n\xe9t\xe9\nCAF\xc9\xbb", "CAFÉ\u00a0:|été|CAFÉ»"},
		{"", "é\nà \x80\nb", "é|f:2:3: the file mixes encodings: line 1 has UTF-8, which the byte 80 is not; save it all as UTF-8, or " + fix + "windows-1252.txt|b"},
		{"", "\xe9\naé", "é|f:2:2: the file mixes encodings: this is é in UTF-8, which line 1 is not in; save it all as UTF-8, or " + fix + "windows-1252.txt"},
		{"", "\ufeffa\n\xe9", "a|f:2:1: the file is said to be in UTF-8, but its byte E9 is not; save it all as UTF-8"},
		{"", "\x90TE", "f:1:1: the byte 90 is no character of WINDOWS-1252; " + fix + "cp850.txt"},
		{"", "\xff\xfeA\x00B", "f:1:2: the file is in UTF-16LE, but is damaged or cut short here"},
		{"cp850", "\x90t\x82", "Été"},
		{"MacRoman", "\x83t\x8e", "Été"},
		{"latin-9", "\xa4", "€"},
		{"cp1252", "é\n\xe9", "Ã©|é"},
		{"utf8", "\ufeffé", "é"},
		{"utf-16", "\xfe\xff\x00\xe9", "é"},
		{"utf-16le", "\xe5\x65", "日"},
		{"utf-16", "\xe5\x65", "f:1:1: the file does not show its byte order: name UTF-16LE or UTF-16BE"},
		{"latin1", "\ufeffé", "f:1:1: the file starts with the byte order mark of UTF-8, so it is not in ISO8859-1"},
		{"ebcdic297", "$JOB A;\n", "f:1:1: the file is not in EBCDIC297: its blanks and line ends are those of ASCII"},

		{"", repeat(ebcdicCard(""), 2), "$JOB A1|$JOB A1"},
		{"", repeat(ebcdicCard(""), 2) + "\r\n\x1a", "$JOB A1|$JOB A1"},
		{"", ebcdicLine + "\x15" + ebcdicLine + "\x0d\x25" + ebcdicLine + "\x25\x1a", "$JOB A1 |$JOB A1 |$JOB A1 "},
		{"", ebcdicCard("") + "\xc1\xc2", "$JOB A1|f:2:2: the file has no line ends, so it is read as cards of 80 columns, but the last has 2"},
		{"", repeat(ebcdicCard(""), 13) + ebcdicCard("\x25"), repeat("$JOB A1|", 13) + "f:14:8: the file is read as cards of 80 columns, but this one holds a line end or binary data"},
		{"", ebcdicCard("\x51"), "f:1:8: the file is in EBCDIC, and its byte 51 is é in EBCDIC037, { in EBCDIC297, é in EBCDIC500, é in EBCDIC1047; " + fix + "ebcdic297.txt"},
		{"IBM-037", ebcdicCard("\x51\xc0\x4a\x5a\xad"), "$JOB A1é{¢!Ý"},
		{"ebcdic297", ebcdicCard("\x51\xc0\x4a\x5a\xad"), "$JOB A1{é°§Ý"},
		{"cp500", ebcdicCard("\x51\xc0\x4a\x5a\xad"), "$JOB A1é{[]Ý"},
		{"EBCDIC1047", ebcdicCard("\x51\xc0\x4a\x5a\xad"), "$JOB A1é{¢!["},
	} {
		assert.Equal(t, c.want, strings.Join(lines(marked(t, c.named, c.text)), "|"))
		assert.Equal(t, c.want, strings.Join(lines(iotest.OneByteReader(marked(t, c.named, c.text))), "|"))
	}
	_, err := jcl.ParseEncoding("ebcdic")
	assert.ErrorContains(t, err, "EBCDIC037, EBCDIC297")
}

func TestAFileNameMayNameTheEncoding(t *testing.T) {
	for name, want := range map[string]string{"a.cp850.jcl": "é", "dir/A.CP850": "é", "cp850.jcl": "‚", "a.cp850.x/b": "‚"} {
		r := jcl.NewLineReader(name, strings.NewReader("\x82"))
		line, err := r.Next()
		require.NoError(t, err)
		assert.Equal(t, want, string(line), name)
		assert.Equal(t, want != "é", r.Assumed() != "", name)
	}
}

func FuzzLines(f *testing.F) {
	for _, seed := range []string{"é\r\n\xe9\x1a", "\xff\xfea\x00\n\x00", ebcdicCard("\x51") + ebcdicCard(""), "e\u0301\n"} {
		f.Add([]byte(seed), uint8(0))
	}
	names := []jcl.Encoding{"", jcl.UTF8, "UTF-16", "UTF-16BE", "CP850", "EBCDIC297", "unknown"}
	f.Fuzz(func(t *testing.T, text []byte, named uint8) {
		r := jcl.NewLineReader("f", names[int(named)%len(names)].Mark(bytes.NewReader(text)))
		for n := 1; ; n++ {
			line, err := r.Next()
			if err == io.EOF {
				return
			}
			require.Equal(t, n, r.Line())
			require.LessOrEqual(t, n, len(text)+1)
			require.True(t, utf8.Valid(line))
			require.False(t, bytes.ContainsAny(line, "\r\n"))
		}
	})
}
