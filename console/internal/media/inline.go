package media

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
)

// Inline streams a host file's contents as one member of a JSON object: "lines" for
// text, or else "base64". Close ends the member, with its comma.
func Inline(w io.Writer, text bool) io.WriteCloser {
	if text {
		return &inlineLines{w: w, before: `"lines": [`}
	}
	_, err := io.WriteString(w, `"base64": "`)
	return &inlineBytes{base64.NewEncoder(base64.StdEncoding, w), w, err}
}

type inlineBytes struct {
	io.WriteCloser
	w   io.Writer
	err error
}

func (b *inlineBytes) Close() error {
	if b.err == nil {
		b.err = b.WriteCloser.Close()
	}
	if b.err == nil {
		_, b.err = io.WriteString(b.w, `",`)
	}
	return b.err
}

type inlineLines struct {
	w       io.Writer
	before  string // what goes before the next line
	pending []byte // of a line that has not ended
}

func (l *inlineLines) Write(p []byte) (int, error) {
	var out []byte
	rest := append(l.pending, p...)
	for line, after, ended := bytes.Cut(rest, []byte("\n")); ended; line, after, ended = bytes.Cut(rest, []byte("\n")) {
		quoted, err := json.Marshal(string(line))
		if err != nil {
			return 0, err
		}
		out, rest, l.before = fmt.Appendf(out, "%s\n    %s", l.before, quoted), after, ","
	}
	l.pending = rest
	_, err := l.w.Write(out)
	return len(p), err
}

func (l *inlineLines) Close() error {
	end := "\n  ],"
	if l.before != "," {
		end = l.before + "],"
	}
	_, err := io.WriteString(l.w, end)
	return err
}
