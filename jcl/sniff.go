package jcl

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/encoding/unicode"
)

const sampleSize = 1024

// signatures start the files that are mistaken for text.
var signatures = []struct{ start, refusal string }{
	{"%PDF-", "the file is a PDF; copy its text into a plain text file"},
	{"{\\rtf", "the file is RTF; save it as plain text"},
	{"PK\x03\x04", "the file is a zip archive, as a .docx, .xlsx or .odt is; save it as plain text, or unpack it"},
	{"\xd0\xcf\x11\xe0", "the file is a Word or Excel document; save it as plain text"},
	{"\x1f\x8b", "the file is compressed with gzip; unpack it"},
	{"\xff\xfe\x00\x00", "the file is in UTF-32; save it as UTF-8"},
	{"\x00\x00\xfe\xff", "the file is in UTF-32; save it as UTF-8"},
}

const utf8BOM = "\xef\xbb\xbf"

// sniff settles what the start of the text can. It waits for no more than the
// first line, so that a pipe is answered promptly.
func (r *LineReader) sniff() error {
	r.sniffed = true
	named, err := r.namedEncoding()
	if err != nil {
		return r.refuse("%v", err)
	}
	sample := r.sample()
	for _, s := range signatures {
		if bytes.HasPrefix(sample, []byte(s.start)) {
			return r.refuse("%s", s.refusal)
		}
	}
	evident := evidentUnicode(sample)
	switch {
	case named == "" || named == utf16Any && evident != UTF8 && evident != "":
		r.encoding = evident
	case hasBOM(sample) && named != evident:
		return r.refuse("the file starts with the byte order mark of %s, so it is not in %s", evident, named)
	case named == utf16Any:
		return r.refuse("the file does not show its byte order: name %s or %s", utf16LE, utf16BE)
	default:
		r.encoding = named
	}
	switch {
	case r.encoding == UTF8:
		r.start += len(sample) - len(bytes.TrimPrefix(sample, []byte(utf8BOM)))
	case r.encoding == utf16LE:
		r.filter(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader)
	case r.encoding == utf16BE:
		r.filter(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader)
	case ebcdicPages[r.encoding] != nil && looksASCII(sample):
		return r.refuse("the file is not in %s: its blanks and line ends are those of ASCII", r.encoding)
	case ebcdicPages[r.encoding] != nil, r.encoding == "" && looksEBCDIC(sample):
		r.readEBCDIC(sample)
	case r.encoding == "" && looksBinary(sample):
		at := slices.IndexFunc(sample, isControl)
		return r.refuse("the file is not text: it holds binary data, such as the byte %02X at offset %d", sample[at], at)
	default:
		r.cards = r.inDeck && looksLikeCards(sample)
	}
	return nil
}

// namedEncoding takes that of a mark, or else that in the file's name.
func (r *LineReader) namedEncoding() (Encoding, error) {
	rest, marked := bytes.CutPrefix(r.sample(), []byte(markStart))
	name, _, whole := bytes.Cut(rest, []byte(markEnd))
	if !marked || !whole {
		return encodingInName(r.name), nil
	}
	r.start += len(markStart) + len(name) + len(markEnd)
	r.lf, r.cr = r.start, r.start
	return ParseEncoding(string(name))
}

func (r *LineReader) sample() []byte {
	for {
		sample := r.buf[r.start:min(len(r.buf), r.start+sampleSize)]
		if r.err != nil || len(sample) == sampleSize || len(sample) >= 4 && bytes.ContainsAny(sample, "\r\n") && !mostlyEBCDIC(sample) {
			return sample
		}
		r.fill()
	}
}

// filter has the text, with what has been sampled, read through a decoder.
func (r *LineReader) filter(decoder func(io.Reader) io.Reader) {
	rest := r.src
	if r.err != nil {
		rest = endedReader{r.err}
	}
	r.src = decoder(io.MultiReader(bytes.NewReader(r.buf[r.start:]), rest))
	r.buf, r.err, r.start, r.lf, r.cr = nil, nil, 0, 0, 0
}

func (r *LineReader) refuse(format string, args ...any) error {
	r.buf, r.err, r.start, r.lf, r.cr = nil, io.EOF, 0, 0, 0
	r.number++
	return r.fault(1, format, args...)
}

func (r *LineReader) fault(col int, format string, args ...any) *Error {
	return &Error{Pos: Pos{r.name, r.number, col}, Message: fmt.Sprintf(format, args...), unreadable: true}
}

// endedReader repeats the error of a reader that must not be read again.
type endedReader struct{ err error }

func (r endedReader) Read([]byte) (int, error) { return 0, r.err }

func hasBOM(sample []byte) bool {
	return bytes.HasPrefix(sample, []byte(utf8BOM)) || bytes.HasPrefix(sample, []byte("\xfe\xff")) || bytes.HasPrefix(sample, []byte("\xff\xfe"))
}

// evidentUnicode goes by a byte order mark or, for UTF-16 without one, by most of
// the code units being Latin-1 text and none a control code.
func evidentUnicode(sample []byte) Encoding {
	evident := func(low int) bool {
		latin := 0
		for i := 0; i+1 < len(sample); i += 2 {
			if sample[i+1-low] == 0 {
				if isControl(sample[i+low]) {
					return false
				}
				latin++
			}
		}
		return latin > len(sample)/4
	}
	switch {
	case bytes.HasPrefix(sample, []byte(utf8BOM)):
		return UTF8
	case bytes.HasPrefix(sample, []byte("\xfe\xff")):
		return utf16BE
	case bytes.HasPrefix(sample, []byte("\xff\xfe")), evident(0):
		return utf16LE
	case evident(1):
		return utf16BE
	}
	return ""
}

func looksASCII(sample []byte) bool {
	return bytes.ContainsAny(sample, " \n") && !mostlyEBCDIC(sample) && bytes.Count(sample, []byte{ebcdicBlank}) < bytes.Count(sample, []byte(" "))+bytes.Count(sample, []byte("\n"))
}

// looksLikeCards recognises card images that were converted from EBCDIC byte for
// byte: there is no line end, and the first is padded to its columns 73-80.
func looksLikeCards(sample []byte) bool {
	whole := len(sample) == sampleSize
	sample = bytes.TrimRight(sample, "\r\n"+ctrlZ)
	return len(sample) > cardColumns && (whole || len(sample)%cardColumns == 0) && !bytes.ContainsAny(sample, "\r\n") &&
		bytes.HasSuffix(sample[:statementColumns], []byte("    "))
}

func looksBinary(sample []byte) bool {
	controls := 0
	for _, b := range sample {
		if b == 0 {
			return true
		}
		if isControl(b) {
			controls++
		}
	}
	return controls > 4 && controls > len(sample)/16
}

// isControl reports a control code that text files do not use. Those from
// Ctrl-Z up serve as escapes and field separators.
func isControl(b byte) bool { return b < '\a' || b > '\r' && b < ctrlZ[0] }
