package console

import (
	"io"
	"os"
	"path/filepath"
	"strings"

	"dps7/gcos"
)

// maxCopybook keeps a request within a frame of the control socket.
const maxCopybook = 512 << 10

// checkTransfer completes the form for a host file, and finds bad usage before any
// site is opened.
func checkTransfer(file, path string, form gcos.Form) (_ gcos.Form, err error) {
	if err := gcos.CheckFileName(file); err != nil {
		return form, &UsageError{err}
	}
	if form.CopybookName != "" && form.Copybook == nil {
		if form.Copybook, err = readCopybook(form.CopybookName); err != nil {
			return form, err
		}
	}
	switch strings.ToLower(filepath.Ext(path)) {
	case ".jsonl", ".ndjson", ".json":
		if form.Format == "" && form.Copybook != nil {
			form.Format = "jsonl"
		}
	}
	if err := form.Check(); err != nil {
		return form, &UsageError{err}
	}
	return form, nil
}

// spareCopybook refuses an output that would take the place of the form's copybook.
func spareCopybook(form gcos.Form, output string) error {
	copybook, err := os.Stat(form.CopybookName)
	if info, missing := os.Stat(output); err == nil && missing == nil && output != "-" && os.SameFile(copybook, info) {
		return usagef("the output is the copybook %s itself", form.CopybookName)
	}
	return nil
}

func readCopybook(path string) ([]byte, error) {
	f, err := openPlain(path)
	if err != nil {
		return nil, &UsageError{err}
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, maxCopybook+1))
	if err != nil {
		return nil, &UsageError{err}
	} else if len(text) > maxCopybook {
		return nil, usagef("%s is too long: a copybook has at most %d KiB", path, maxCopybook>>10)
	}
	return text, nil
}
