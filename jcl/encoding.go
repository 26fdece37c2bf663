package jcl

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

// An Encoding is the way a text was saved: UTF8, or what ParseEncoding returns.
// The zero Encoding leaves a LineReader to find out.
type Encoding string

// UTF8 is the encoding of text that has been decoded already.
const UTF8 Encoding = "UTF-8"

const (
	utf16Any    Encoding = "UTF-16"
	utf16LE     Encoding = "UTF-16LE"
	utf16BE     Encoding = "UTF-16BE"
	latin1      Encoding = "ISO8859-1"
	latin9      Encoding = "ISO8859-15"
	windows1252 Encoding = "WINDOWS-1252"
	cp850       Encoding = "CP850"
	macRoman    Encoding = "MACROMAN"
	ebcdic037   Encoding = "EBCDIC037"
	ebcdic297   Encoding = "EBCDIC297"
	ebcdic500   Encoding = "EBCDIC500"
	ebcdic1047  Encoding = "EBCDIC1047"
)

var encodings = slices.Concat([]Encoding{UTF8, utf16Any, utf16LE, utf16BE, latin1, latin9, windows1252, cp850, macRoman}, ebcdicEncodings)

var charmaps = map[Encoding]*charmap.Charmap{
	latin1: charmap.ISO8859_1, latin9: charmap.ISO8859_15, windows1252: charmap.Windows1252,
	cp850: charmap.CodePage850, macRoman: charmap.Macintosh,
}

var encodingAliases = map[string]Encoding{
	"LATIN1": latin1, "LATIN9": latin9, "CP1252": windows1252, "IBM850": cp850, "MACINTOSH": macRoman,
	"CP037": ebcdic037, "CP297": ebcdic297, "CP500": ebcdic500, "CP1047": ebcdic1047,
	"IBM037": ebcdic037, "IBM297": ebcdic297, "IBM500": ebcdic500, "IBM1047": ebcdic1047,
}

var withoutDashes = strings.NewReplacer("-", "", "_", "")

// ParseEncoding finds an encoding by its name, such as UTF-8, Latin-1, CP850 or
// EBCDIC297. Case and hyphens are ignored, and "" gives the zero Encoding.
func ParseEncoding(name string) (Encoding, error) {
	if e := findEncoding(name); e != "" || name == "" {
		return e, nil
	}
	names := make([]string, len(encodings))
	for i, e := range encodings {
		names[i] = string(e)
	}
	return "", fmt.Errorf("the encoding %q is not one of %s", clip(name), strings.Join(names, ", "))
}

func findEncoding(name string) Encoding {
	name = withoutDashes.Replace(strings.ToUpper(name))
	for _, e := range encodings {
		if name == withoutDashes.Replace(string(e)) {
			return e
		}
	}
	return encodingAliases[name]
}

// encodingInName finds the encoding in pay.ebcdic297.jcl or pay.ebcdic297.
func encodingInName(path string) Encoding {
	parts := strings.Split(filepath.Base(path), ".")[1:]
	for _, part := range parts[max(0, len(parts)-2):] {
		if e := findEncoding(part); e != "" {
			return e
		}
	}
	return ""
}

// A mark is an encoding's name as an ECMA-48 application command, with which no
// text file starts.
const markStart, markEnd = "\x1b_encoding=", "\x1b\\"

// Mark returns r with a mark before it that, like a byte order mark, tells a
// LineReader the encoding, whatever carries the bytes there. The zero Encoding
// returns r.
func (e Encoding) Mark(r io.Reader) io.Reader {
	if e == "" {
		return r
	}
	return io.MultiReader(strings.NewReader(markStart+string(e)+markEnd), r)
}
