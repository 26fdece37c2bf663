package console

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"dps7/console/internal/media"
	"dps7/console/internal/plural"
	"dps7/gcos"
	"dps7/tape"
)

// A TapeGet is the arguments and flags of dps7 tape get.
type TapeGet struct {
	Images []string
	// File is a name or a number; with Section, that of a section of the map.
	File    string
	Section bool
	// RecordForm and RecordSize describe a file whose labels do not.
	RecordForm string
	RecordSize int
	// Blocks takes each block as a record, and SkipFlagged leaves out those read in error.
	Blocks, SkipFlagged bool
	Form                gcos.Form
	// Output is a path, or - for the standard output. Force lets it replace a file.
	Output      string
	Force, JSON bool
}

type getReport struct {
	*media.Extraction
	mediaOutcome
}

// GetTape writes the records of a tape file. Of a damaged one it writes all that
// can be read, and fails.
func (s Session) GetTape(ctx context.Context, get TapeGet) error {
	var report getReport
	inline, err := s.extract(ctx, get, &report)
	if errors.Is(err, syscall.EPIPE) {
		return ErrFailed // the reader has had enough, and knows it
	}
	if err = report.settle(err); get.JSON {
		var object bytes.Buffer
		failure := writeJSON(&object, report)
		if inline {
			object.Next(len("{")) // it was opened before the records
		}
		_, unsent := object.WriteTo(s.Stdout)
		return cmp.Or(err, failure, unwritten(unsent))
	}
	s.tell(report.Findings)
	if get.Output != "-" && report.Error == "" {
		s.display().Notice("wrote %s to %s", plural.Count(report.Records, "record"), get.Output)
	}
	return err
}

// extract reports whether it has begun the JSON object, to put the records in it.
func (s Session) extract(ctx context.Context, get TapeGet, report *getReport) (inline bool, err error) {
	request, err := get.request()
	if err != nil {
		return false, err
	}
	var images []*media.Image
	for _, path := range get.Images {
		img, err := s.openImage(ctx, path)
		if err != nil {
			if _, notNumber := strconv.Atoi(path); notNumber == nil {
				err = fmt.Errorf("%w; the file comes last, and -o names the output", err)
			}
			return false, err
		}
		defer img.Close()
		images = append(images, img)
	}
	to, err := s.outputFor(get.Output, get.Force, images...)
	if err != nil {
		return false, err
	}
	extract := func(w io.Writer) (err error) {
		report.Extraction, err = media.Get(images, request, w, &report.Findings)
		return err
	}
	if !get.JSON || to.stream != s.Stdout {
		return false, to.write(extract)
	}
	if _, err := io.WriteString(s.Stdout, "{\n  "); err != nil {
		return false, err
	}
	binary := request.Form == nil || slices.Contains([]string{"fixed", "variable", "gnucobol"}, strings.ToLower(get.Form.Format))
	member := media.Inline(s.Stdout, !binary)
	return true, cmp.Or(extract(member), member.Close())
}

func (get TapeGet) request() (r media.Request, err error) {
	r = media.Request{File: get.File, Section: get.Section, Blocks: get.Blocks, SkipFlagged: get.SkipFlagged}
	// The form is checked as an export's is, for which any good name will do.
	form, err := checkTransfer("TAPE", get.Output, get.Form)
	if err = cmp.Or(err, spareCopybook(form, get.Output)); err != nil {
		return r, err
	}
	if raw := get.Blocks && form.Format == "" && form.CopybookName == ""; !raw {
		r.Form = &form
	} else if form.Code != "" {
		return r, usagef("--code has no effect on --blocks with no --format")
	}
	var names []string
	for format := tape.U; format <= tape.S; format++ {
		if names = append(names, format.String()); strings.EqualFold(get.RecordForm, format.String()) {
			r.Format.Records = format
		}
	}
	if r.Format.RecordSize = get.RecordSize; get.RecordForm == "" && get.RecordSize != 0 {
		r.Format.Records = tape.FB
	}
	number, notNumber := strconv.Atoi(get.File)
	switch fixed := r.Format.Records == tape.F || r.Format.Records == tape.FB; {
	case strings.TrimSpace(get.File) == "", notNumber == nil && number < 1:
		return r, usagef("the file is a name, or a number from 1")
	case get.Section && (notNumber != nil || len(get.Images) > 1):
		return r, usagef("--section takes one image, and a number from its map")
	case get.RecordForm != "" && !slices.Contains(names, strings.ToUpper(get.RecordForm)):
		return r, usagef("--recform is one of %s, not %q", strings.Join(names, ", "), get.RecordForm)
	case fixed && get.RecordSize < 1, !fixed && get.RecordSize != 0:
		return r, usagef("--recform F or FB needs a --recsize from 1, and no other takes one")
	case get.Blocks && (get.RecordForm != "" || get.RecordSize != 0):
		return r, usagef("--recform and --recsize have no effect on --blocks")
	}
	return r, nil
}
