package console

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"dps7/console/internal/media"
	"dps7/console/internal/plural"
	"dps7/tape"
)

// A mediaOutcome ends the JSON report of each tool for images.
type mediaOutcome struct {
	media.Findings
	Error      string `json:"error,omitempty"`
	ExitStatus int    `json:"exit_status"`
}

// settle notes how a tool ended, and returns that as an error.
func (o *mediaOutcome) settle(err error) error {
	if err == nil && len(o.Problems) > 0 {
		err = ErrFailed
	}
	o.Error, o.ExitStatus = media.Printable(Describe(err)), ExitStatus(err)
	return err
}

func (s Session) tell(found media.Findings) {
	d := s.display()
	for _, line := range found.Lines() {
		d.Notice("%s", line)
	}
}

// withImage opens an image for some work.
func (s Session) withImage(ctx context.Context, path string, work func(*media.Image) error) error {
	img, err := s.openImage(ctx, path)
	if err != nil {
		return err
	}
	defer img.Close()
	return work(img)
}

func (s Session) openImage(ctx context.Context, path string) (*media.Image, error) {
	img, err := media.Open(ctx, path, s.Stdin)
	if err != nil && ctx.Err() == nil {
		return nil, &UsageError{err}
	}
	return img, err
}

// MapTape describes a tape image. Like the other tools for images, it uses no site.
func (s Session) MapTape(ctx context.Context, path string, asJSON bool) error {
	var report struct {
		*media.TapeMap
		mediaOutcome
	}
	err := report.settle(s.withImage(ctx, path, func(img *media.Image) (err error) {
		report.TapeMap, err = media.MapTape(img, &report.Findings)
		return err
	}))
	if asJSON {
		return cmp.Or(err, unwritten(writeJSON(s.Stdout, report)))
	} else if report.TapeMap == nil {
		return err
	}
	defer s.tell(report.Findings)
	return cmp.Or(unwritten(report.Print(s.Stdout)), err)
}

// MapDisk describes a disk image, which a running system may be using.
func (s Session) MapDisk(ctx context.Context, path string, asJSON bool) error {
	var report struct {
		*media.DiskMap
		mediaOutcome
	}
	err := report.settle(s.withImage(ctx, path, func(img *media.Image) (err error) {
		report.DiskMap, err = media.MapDisk(img, &report.Findings)
		return err
	}))
	if asJSON {
		return cmp.Or(err, unwritten(writeJSON(s.Stdout, report)))
	} else if report.DiskMap == nil {
		return err
	}
	defer s.tell(report.Findings)
	return cmp.Or(unwritten(report.Print(s.Stdout)), err)
}

// ConvertTape copies a tape image into the container that the extension of to names.
// With force it replaces a file that is there.
func (s Session) ConvertTape(ctx context.Context, from, to string, force, asJSON bool) error {
	var report struct {
		*media.Conversion
		mediaOutcome
	}
	err := report.settle(s.withImage(ctx, from, func(img *media.Image) error {
		container := tape.ContainerFor(to)
		if container == 0 {
			return usagef("%s must end in .aws, .het or .tap, which says what to convert to", to)
		}
		writer := s
		if _, err := os.Stat(to); err != nil {
			writer.Site = "" // a new image may go on a site's shelf
		}
		place, err := writer.outputFor(to, force, img)
		if err != nil {
			return err
		} else if place.replace == "" {
			return usagef("%s is no plain file", to)
		}
		var done *media.Conversion
		err = place.write(func(w io.Writer) (err error) {
			done, err = media.Convert(img, w.(*os.File), container, &report.Findings) // a plain file's writer is its successor
			return err
		})
		if err == nil {
			report.Conversion = done
		}
		return err
	}))
	if asJSON {
		return cmp.Or(err, unwritten(writeJSON(s.Stdout, report)))
	}
	if c := report.Conversion; c != nil {
		s.tell(report.Findings)
		s.display().Notice("converted %s and %s from %s to %s, in %s", plural.Count(c.Blocks, "block"), plural.Count(c.Marks, "tape mark"), c.From, c.To, to)
	}
	return err
}

// outputFor is destinationOf for a tool that overwrites no file unasked, and never its input.
func (s Session) outputFor(path string, force bool, inputs ...*media.Image) (destination, error) {
	info, missing := os.Stat(path)
	if out, ok := s.Stdout.(*os.File); ok && path == "-" {
		info, missing = out.Stat()
	}
	for _, img := range inputs {
		if missing == nil && info.Mode().IsRegular() && img.Is(info) {
			return destination{}, usagef("the output is the image %s itself", img.Name)
		}
	}
	to, err := s.destinationOf(path)
	if err == nil && to.replace != "" && missing == nil && !force {
		err = fmt.Errorf("%s exists: --force replaces it", path)
	}
	if err != nil {
		return to, &UsageError{err}
	}
	return to, nil
}
