package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"syscall"

	"dps7/console/internal/link"
	"dps7/console/internal/plural"
	"dps7/console/internal/site"
	"dps7/gcos"
)

// Import replaces a file's records with the lines of a host file, or for the path
// - of the standard input. If it fails, the file is as it was.
func (s Session) Import(ctx context.Context, path, file string) error {
	if err := gcos.CheckFileName(file); err != nil {
		return &UsageError{err}
	}
	opened, err := s.openInputs([]string{path})
	if err != nil {
		return err
	}
	defer opened.close()
	d := s.display()
	return s.visit(ctx, d, func(h *site.Hold) error {
		reading, stop := link.WhileUp(ctx, h)
		defer stop()
		unwatch := d.Watch(h, gcos.Level{}, "IMPORT")
		t, err := h.Import(ctx, opened[0].name, opened[0].reader(reading), file)
		unwatch()
		for _, note := range t.Notes {
			d.Line(note)
		}
		if err == nil {
			d.Notice("imported %s into %s", amount(t), file)
		}
		return err
	})
}

// Export writes a file's records as lines to a host file, or for the path - to the
// standard output. If it fails, a host file that was there is as it was.
func (s Session) Export(ctx context.Context, file, path string) error {
	if err := gcos.CheckFileName(file); err != nil {
		return &UsageError{err}
	}
	to, err := s.destinationOf(path)
	if err != nil {
		return &UsageError{err}
	}
	d := s.display()
	return s.visit(ctx, d, func(h *site.Hold) error {
		var t gcos.Transfer
		out := new(watchedWriter)
		err := to.write(func(w io.Writer) (err error) {
			if to.replace != "" { // otherwise the records may be going to the terminal
				defer d.Watch(h, gcos.Level{}, "EXPORT")()
			}
			out.w = w
			t, err = h.Export(ctx, file, out)
			return err
		})
		if errors.Is(out.err, syscall.EPIPE) {
			return ErrFailed // the reader has had enough, and knows it
		}
		for _, note := range t.Notes {
			d.Line(note)
		}
		if out.err != nil {
			return fmt.Errorf("%s is not exported: %v", file, out.err)
		}
		if err == nil && to.replace != "" {
			d.Notice("exported %s to %s", amount(t), path)
		}
		return err
	})
}

func amount(t gcos.Transfer) string {
	if t.ModuleBytes > 0 {
		return "a load module of " + plural.Count(t.ModuleBytes, "byte")
	}
	return plural.Count(t.Records, "record")
}

// A watchedWriter tells the host's failure from the system's.
type watchedWriter struct {
	w   io.Writer
	err error
}

func (w *watchedWriter) Write(b []byte) (int, error) {
	n, err := w.w.Write(b)
	w.err = cmp.Or(w.err, err)
	return n, err
}
