package scenario

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"

	"dps7/machine"
)

// The verbs that do to the site's folder what a user could with the host's tools.

// folder is the site's, after the losses of any crash.
func (r *run) folder() machine.Host {
	r.loseWrites(defaultSeed)
	return r.host
}

func (r *run) readFile(name string) ([]byte, error) {
	f, err := r.folder().Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	size, err := f.Size()
	if err != nil {
		return nil, err
	}
	data := make([]byte, size)
	_, err = io.ReadFull(io.NewSectionReader(f, 0, size), data)
	return data, err
}

// writeFile leaves out the pieces that are all zeros, since images are sparse.
func (r *run) writeFile(name string, data []byte) error {
	f, err := r.folder().Create(name)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := f.Truncate(int64(len(data))); err != nil {
		return err
	}
	zeros := make([]byte, 4096)
	for at := 0; at < len(data); at += len(zeros) {
		piece := data[at:min(len(data), at+len(zeros))]
		if bytes.HasPrefix(zeros, piece) {
			continue
		}
		if _, err := f.WriteAt(piece, int64(at)); err != nil {
			return err
		}
	}
	return f.Sync()
}

func (r *run) put(_ context.Context, args []string) error {
	text, err := r.text(args[0])
	if err != nil {
		return err
	}
	data := []byte(text)
	if path.Ext(args[0]) == ".base64" {
		if data, err = base64.StdEncoding.DecodeString(text); err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
	}
	return r.writeFile(args[1], data)
}

func (r *run) read(_ context.Context, args []string) error {
	folder, pattern := path.Dir(args[0]), path.Base(args[0])
	names, err := r.folder().List(folder)
	if err != nil {
		return err
	}
	var texts [][]byte
	for _, name := range names {
		if matches, _ := path.Match(pattern, name); matches {
			data, err := r.readFile(path.Join(folder, name))
			if err != nil {
				return err
			}
			texts = append(texts, data)
		}
	}
	if texts == nil {
		return fmt.Errorf("expected a file that matches %s\n%s", args[0], quote("the folder", strings.Join(names, "\n")))
	}
	r.setOutput(string(bytes.Join(texts, nil)))
	return nil
}

func (r *run) list(_ context.Context, args []string) error {
	names, err := r.folder().List(path.Clean(args[0]))
	r.setOutput(strings.Join(names, "\n"))
	return err
}

func (r *run) copy(_ context.Context, args []string) error {
	data, err := r.readFile(args[0])
	if err != nil {
		return err
	}
	return r.writeFile(args[1], data)
}

func (r *run) move(_ context.Context, args []string) error {
	return r.folder().Rename(args[0], args[1])
}

func (r *run) remove(_ context.Context, args []string) error { return r.folder().Remove(args[0]) }

func (r *run) truncate(_ context.Context, args []string) error {
	return r.spoil(args[0], args[1], func(f machine.File, at int64) error { return f.Truncate(at) })
}

func (r *run) flip(_ context.Context, args []string) error {
	return r.spoil(args[0], args[1], func(f machine.File, at int64) error {
		b := []byte{0}
		if _, err := f.ReadAt(b, at); err != nil {
			return err
		}
		_, err := f.WriteAt([]byte{^b[0]}, at)
		return err
	})
}

// spoil changes a file durably, at a place that is inside it.
func (r *run) spoil(name, place string, change func(f machine.File, at int64) error) error {
	f, err := r.folder().Open(name)
	if err != nil {
		return err
	}
	defer f.Close()
	size, err := f.Size()
	if err != nil {
		return err
	}
	at, err := strconv.ParseInt(place, 10, 64)
	if err != nil {
		if at, err = search(f, size, []byte(place)); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	} else if at < 0 {
		at += size
	}
	if at < 0 || at >= size {
		return fmt.Errorf("%s has %d bytes, and none at %s", name, size, place)
	}
	return errors.Join(change(f, at), f.Sync())
}

func search(f io.ReaderAt, size int64, text []byte) (int64, error) {
	const stride = 1 << 20
	window := make([]byte, stride+len(text))
	for at := int64(0); at < size; at += stride {
		n, err := f.ReadAt(window, at)
		if err != nil && err != io.EOF {
			return 0, err
		}
		if i := bytes.Index(window[:n], text); i >= 0 {
			return at + int64(i), nil
		}
	}
	return 0, fmt.Errorf("it does not hold the text %q", text)
}
