package gcos

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
)

// Export writes a file's records as lines of UTF-8, in key order, without
// trailing blanks. A record that holds a line end is an error. A Go load module is
// written as its executable, and any other in a form that Import takes.
func (s *System) Export(ctx context.Context, file string, w io.Writer) (Transfer, error) {
	return s.ExportAs(ctx, file, w, Form{})
}

// ExportAs is Export for a host file of any form. The notes say what an import
// would not give back.
func (s *System) ExportAs(ctx context.Context, file string, w io.Writer, form Form) (t Transfer, err error) {
	h, f, err := form.prepare(file)
	if err != nil {
		return t, err
	}
	// Keeping writers out gives one committed state, and no deadlock to repeat.
	f.Share = "NORMAL"
	host := bufio.NewWriterSize(w, 64<<10)
	err = s.runSession(ctx, "EXPORT", t.session(), []step.File{f}, nil, func(st *step.Step) error {
		library, err := moduleLibrary(st, f, h)
		if err != nil {
			return err
		} else if library != nil {
			return t.exportModule(library, f.Member, host)
		}
		t.Records, err = h.exportRecords(st, f, host)
		return err
	})
	if unflushed := host.Flush(); !errors.Is(err, unflushed) {
		err = errors.Join(err, unflushed)
	}
	return t, err
}

func (h hostForm) exportRecords(st *step.Step, f step.File, host *bufio.Writer) (int64, error) {
	in, err := st.Input(f)
	if err != nil {
		return 0, err
	}
	page := in.Format().Code
	out, translate := h.writer(host, in.Format()), h.translator(page, cmp.Or(h.hostCode, page))
	var gaps []string
	count, err := st.Each(in, func(n int64, key, record []byte) error {
		if key != nil && gaps == nil && !bytes.Equal(key, ufas.Number(n)) {
			gaps = []string{fmt.Sprintf("%v has no record number %d, and numbers are not exported: an import would close the gaps, which FILSAVE keeps", f, n)}
		}
		record, err := translate(record)
		if err != nil {
			return err
		}
		return out.Put(record)
	})
	if err == nil {
		h.warn(st, append(out.Warnings(), gaps...))
	}
	return count, err
}
