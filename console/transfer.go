package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"syscall"

	"dps7/console/internal/link"
	"dps7/console/internal/plural"
	"dps7/console/internal/site"
	"dps7/gcos"
)

// Import replaces a file's records with those of a host file, or for the path - of
// the standard input. If it fails, the file is as it was. A form that names a
// copybook and lacks its text has it read from that path.
func (s Session) Import(ctx context.Context, path, file string, form gcos.Form) error {
	form, err := checkTransfer(file, path, form)
	if err != nil {
		return err
	}
	if s.Encoding != "" && slices.Contains([]string{"fixed", "variable", "gnucobol"}, strings.ToLower(form.Format)) {
		return usagef("--encoding is for text, CSV and JSON lines: --host-code translates binary records")
	}
	opened, err := s.openInputs([]string{path})
	if err != nil {
		return err
	}
	defer opened.close()
	d := s.display()
	return s.visit(ctx, d, func(ctx context.Context, h *site.Hold) error {
		reading, stop := link.WhileUp(ctx, h)
		defer stop()
		unwatch := d.Watch(h, gcos.Level{}, "IMPORT")
		t, err := h.ImportAs(ctx, opened[0].name, opened[0].reader(reading), file, form)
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

// Export writes a file's records to a host file, or for the path - to the standard
// output. If it fails, a host file that was there is as it was.
func (s Session) Export(ctx context.Context, file, path string, form gcos.Form) error {
	form, err := checkTransfer(file, path, form)
	if err = cmp.Or(err, spareCopybook(form, path)); err != nil {
		return err
	}
	to, err := s.destinationOf(path)
	if err != nil {
		return &UsageError{err}
	}
	d := s.display()
	return s.visit(ctx, d, func(ctx context.Context, h *site.Hold) error {
		var t gcos.Transfer
		out := new(watchedWriter)
		err := to.write(func(w io.Writer) (err error) {
			if to.replace != "" { // otherwise the records may be going to the terminal
				defer d.Watch(h, gcos.Level{}, "EXPORT")()
			}
			out.w = w
			t, err = h.ExportAs(ctx, file, out, form)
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
