package console

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"dps7/console/internal/link"
	"dps7/jcl"
)

// signalTime is how long an interrupt may take to be noticed.
const signalTime = 20 * time.Millisecond

// An input is a deck or a text on the host.
type input struct {
	name     string
	r        io.Reader
	file     *os.File // to be closed
	encoding jcl.Encoding
}

type inputs []input

// openInputs opens every path, or none. The path - is the standard input.
func (s Session) openInputs(paths []string) (opened inputs, err error) {
	for i, path := range paths {
		if path == "-" && slices.Contains(paths[:i], path) {
			err = errors.Join(err, errors.New("the standard input can be read only once"))
		} else if path == "-" {
			opened = append(opened, input{name: "stdin", r: s.Stdin, encoding: s.Encoding})
		} else if f, failure := openPlain(path); failure != nil {
			err = errors.Join(err, failure)
		} else {
			opened = append(opened, input{path, f, f, s.Encoding})
		}
	}
	if err != nil {
		opened.close()
		return nil, &UsageError{err}
	}
	return opened, nil
}

func openPlain(path string) (*os.File, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, &fs.PathError{Op: "open", Path: path, Err: errors.New("it is a folder")}
	}
	return os.Open(path)
}

func (all inputs) close() {
	for _, in := range all {
		if in.file != nil {
			in.file.Close()
		}
	}
}

// reader stops when ctx ends, even if the input is a pipe with nothing in it.
func (in input) reader(ctx context.Context) io.Reader {
	if f, ok := in.r.(*os.File); ok {
		if info, err := f.Stat(); err == nil && !info.Mode().IsRegular() {
			return in.encoding.Mark(&pipe{ctx: ctx, r: link.Interruptible(ctx, f)})
		}
	}
	return in.encoding.Mark(in.r)
}

// A pipe is wary of its end. Ctrl-C also kills the program that writes to it, and
// what that had written so far must not pass for the whole.
type pipe struct {
	ctx   context.Context
	r     io.Reader
	ended bool
}

func (p *pipe) Read(b []byte) (int, error) {
	if p.ended {
		return 0, io.EOF
	}
	n, err := p.r.Read(b)
	if err == io.EOF {
		select {
		case <-p.ctx.Done():
			return n, context.Cause(p.ctx)
		case <-time.After(signalTime):
			p.ended = true
		}
	}
	return n, err
}
