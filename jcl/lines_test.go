package jcl_test

import (
	"bytes"
	"encoding/binary"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"dps7/jcl"
)

func lines(r io.Reader) (all []string) {
	for lr := jcl.NewLineReader("f", r); ; {
		line, err := lr.Next()
		switch {
		case err == io.EOF:
			return all
		case err != nil:
			all = append(all, err.Error())
		default:
			all = append(all, string(line))
		}
	}
}

func inUTF16(order binary.AppendByteOrder, text string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func TestTextAsSaved(t *testing.T) {
	const clean = "Un été \n\n5 €\n"
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	for name, text := range map[string]string{
		"UTF-8":            clean,
		"decomposed":       "Un e\u0301te\u0301 \n\n5 €\n",
		"BOM":              "\ufeff" + clean,
		"CRLF":             crlf,
		"CR":               strings.ReplaceAll(clean, "\n", "\r"),
		"no last newline":  strings.TrimSuffix(clean, "\n"),
		"Ctrl-Z":           crlf + "\x1a",
		"Ctrl-Z line":      crlf + "\x1a\r\n",
		"Ctrl-Z in line":   strings.TrimSuffix(clean, "\n") + "\x1a\x1a",
		"Windows-1252":     "Un \xe9t\xe9 \n\n5 \x80\n",
		"UTF-16LE":         inUTF16(binary.LittleEndian, "\ufeff"+crlf+"\x1a"),
		"UTF-16BE":         inUTF16(binary.BigEndian, "\ufeff"+clean),
		"UTF-16LE, no BOM": inUTF16(binary.LittleEndian, crlf),
		"UTF-16BE, no BOM": inUTF16(binary.BigEndian, clean),
	} {
		want := []string{"Un été ", "", "5 €"}
		assert.Equal(t, want, lines(strings.NewReader(text)), name)
		assert.Equal(t, want, lines(iotest.OneByteReader(strings.NewReader(text))), name)
		assert.Equal(t, want, lines(iotest.DataErrReader(strings.NewReader(text))), name)
	}
}

func TestWhatIsNotText(t *testing.T) {
	for text, want := range map[string]string{
		"\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\n": "f:1:1: the file is not text: it holds binary data, such as the byte 02 at offset 4",
		"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR":       "f:1:1: the file is not text: it holds binary data, such as the byte 00 at offset 8",
		repeat("\x00", 4096):                        "f:1:1: the file is not text: it holds binary data, such as the byte 00 at offset 0",
		"%PDF-1.7\n":                                "f:1:1: the file is a PDF; copy its text into a plain text file",
		"{\\rtf1\\ansi\n":                           "f:1:1: the file is RTF; save it as plain text",
		"PK\x03\x04\x14\x00":                        "f:1:1: the file is a zip archive, as a .docx, .xlsx or .odt is; save it as plain text, or unpack it",
		"\xd0\xcf\x11\xe0\xa1":                      "f:1:1: the file is a Word or Excel document; save it as plain text",
		"\x1f\x8b\x08":                              "f:1:1: the file is compressed with gzip; unpack it",
		"\xff\xfe\x00\x00A\x00\x00\x00":             "f:1:1: the file is in UTF-32; save it as UTF-8",
	} {
		assert.Equal(t, []string{want}, lines(strings.NewReader(text)))
	}
}

func TestLongLines(t *testing.T) {
	longest := repeat("a", jcl.MaxLineLength)
	got := lines(strings.NewReader(longest + "\r\n" + longest + "a\r\n" + repeat(longest, 5) + "\r\nlast"))
	require.Len(t, got, 4)
	assert.Len(t, got[0], jcl.MaxLineLength)
	assert.Equal(t, []string{"f:2:1: the line is longer than 262144 bytes", "f:3:1: the line is longer than 262144 bytes", "last"}, got[1:])
}

func TestALineCutByAReadErrorIsNotReturned(t *testing.T) {
	r := jcl.NewLineReader("f", io.MultiReader(strings.NewReader("whole\npar"), iotest.ErrReader(io.ErrClosedPipe)))
	line, err := r.Next()
	require.NoError(t, err)
	assert.Equal(t, "whole", string(line))
	_, err = r.Next()
	assert.Equal(t, io.ErrClosedPipe, err)
	assert.Equal(t, 1, r.Line())
}

func TestLinesDoNotDependOnReadSizes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`[a\r\n\x1a]{0,30}a\n`).Draw(t, "text")
		want := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n")
		assert.Equal(t, want[:len(want)-1], lines(strings.NewReader(text)))
		assert.Equal(t, want[:len(want)-1], lines(iotest.OneByteReader(strings.NewReader(text))))
	})
}

func BenchmarkLineReader(b *testing.B) {
	text := bytes.Repeat([]byte("000001 00001000 SAVINGS AND OTHER THINGS\n"), 100_000)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		r := jcl.NewLineReader("f", bytes.NewReader(text))
		for err := error(nil); err == nil; {
			_, err = r.Next()
		}
	}
}
