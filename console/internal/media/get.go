package media

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"dps7/console/internal/plural"
	"dps7/gcos"
	"dps7/tape"
)

// A Request says which records to take from some reels, and how to write them.
type Request struct {
	// File is a name, or a place in the set. With Section it is a section's number.
	File    string
	Section bool
	// Format is for a file whose labels give none.
	Format tape.Format
	// Blocks makes each block a record. With no Form they are written end to end.
	Blocks      bool
	SkipFlagged bool
	Form        *gcos.Form
}

// An Extraction says what was written.
type Extraction struct {
	Name    string   `json:"name,omitempty"`
	Images  []string `json:"images"`
	Format  string   `json:"record_format"`
	Code    string   `json:"code,omitempty"`
	Records int64    `json:"records"`
}

type getter struct {
	Request
	*Findings
	images  []*Image
	reels   []*tape.Reel
	order   []int // of the reels, from the file's first
	reached int   // how many of them
}

// Get writes all that can be read of a file. An error means that the file was not
// found or that its records could not be written; damage is only a finding.
func Get(images []*Image, request Request, w io.Writer, found *Findings) (*Extraction, error) {
	g := &getter{Request: request, Findings: found, images: images, reached: 1}
	number, err := g.locate()
	if err != nil {
		return nil, err
	}
	first := g.reels[g.order[0]]
	reader, err := first.Open(number, tape.ReadOptions{Format: g.Format, NextReel: g.next, Midway: true, Sections: g.Section, Blocks: g.Blocks})
	if g.Section && errors.Is(err, tape.ErrNoFile) && !errors.Is(err, tape.ErrDamaged) {
		return nil, fmt.Errorf("%s has no section %d", g.image().Name, number)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", g.image().Name, err)
	}
	file := reader.File()
	if !file.Starts() {
		g.problem(g.image(), fmt.Errorf("%s starts on an earlier reel, in the set of %s: this is its reel %d", file.Name, file.FirstSerial, file.Reel))
	}
	if given := g.Format; given != (tape.Format{}) && (given.Records != file.Format.Records || given.RecordSize != file.Format.RecordSize) {
		g.warn("--recform and --recsize have no effect: the labels say %v, with records of %d", file.Format.Records, file.Format.RecordSize)
	}
	e := &Extraction{Name: Printable(file.Name), Format: file.Format.Records.String()}
	var out recordWriter = rawWriter{bufio.NewWriterSize(w, 64<<10)}
	if g.Form != nil {
		volume, _ := first.Volume() // Open has read it, or met its damage
		formed, err := g.Form.TapeWriter(w, volume.Labels, file)
		if err != nil {
			return nil, err
		}
		out, e.Code = formed, formed.Code()
	}
	e.Records, err = g.copy(reader, out)
	warnings, unwritten := out.Flush()
	for _, warning := range warnings {
		g.warn("%s", warning)
	}
	for _, i := range g.order[:g.reached] {
		e.Images = append(e.Images, Printable(images[i].Name))
	}
	return e, cmp.Or(err, unwritten)
}

// locate settles the order of the reels, and returns the file's number on the first.
func (g *getter) locate() (number int, err error) {
	lists := make([][]tape.File, len(g.images))
	for i, img := range g.images {
		reel, err := img.mount()
		if err != nil {
			return 0, err
		}
		g.reels = append(g.reels, reel)
		if lists[i], err = reel.Files(); err != nil && !errors.Is(err, tape.ErrDamaged) {
			return 0, fmt.Errorf("%s: %w", img.Name, err)
		}
	}
	place, notNumber := strconv.Atoi(g.File)
	if len(g.images) == 1 && notNumber == nil {
		g.order = []int{0}
		return place, nil
	}
	spans := tape.Spans(lists)
	found := slices.IndexFunc(spans, func(s tape.Span) bool { return s.Set == 0 && s.Place == place })
	if notNumber != nil {
		found = tape.Named(spans, g.File)
	}
	if found < 0 {
		return 0, g.notFound(spans)
	}
	span := spans[found]
	if namesakes := slices.DeleteFunc(slices.Clone(spans), func(s tape.Span) bool { return !s.Matches(g.File) || !s.Starts() }); notNumber != nil && len(namesakes) > 1 {
		g.warn("%d files are named %s, and this is file %d of %s", len(namesakes), g.File, span.Number, g.images[span.Reels[0]].Name)
	}
	g.order = span.Reels
	for i := range g.images {
		// If the file goes on, the reader says what is wrong with the next of these.
		if !slices.ContainsFunc(spans, func(s tape.Span) bool { return s.Set == span.Set && slices.Contains(s.Reels, i) }) {
			g.order = append(g.order, i)
		}
	}
	return span.Number, nil
}

func (g *getter) notFound(spans []tape.Span) error {
	const listed = 10
	var names []string
	for _, s := range spans[:min(len(spans), listed)] {
		names = append(names, cmp.Or(s.Name, "one with no name"))
	}
	if len(spans) > listed {
		names = append(names, "...")
	}
	text := fmt.Sprintf("there is no file %s among %s", g.File, plural.Count(len(spans), "file"))
	if names != nil {
		text += ": " + strings.Join(names, ", ")
	}
	for _, s := range spans {
		if s.Last.State == tape.Unfinished {
			g.problem(g.images[s.Reels[len(s.Reels)-1]], s.Last.Err)
		}
	}
	if len(spans) > 0 && spans[len(spans)-1].Set > 0 {
		text += "; the reels are not of one set, and a number counts in the first"
	}
	return errors.New(Printable(text))
}

// image is the one being read.
func (g *getter) image() *Image { return g.images[g.order[g.reached-1]] }

// next is the file's tape.NextReel.
func (g *getter) next(int) (*tape.Reel, error) {
	if g.reached == len(g.order) {
		return nil, fmt.Errorf("%w: the file goes on to another reel, whose image is not given", tape.ErrEndOfReel)
	}
	g.reached++
	return g.reels[g.order[g.reached-1]], nil
}

func (g *getter) copy(reader *tape.Reader, out recordWriter) (records int64, err error) {
	for {
		record, err := reader.Read()
		switch {
		case err == nil:
			if err := out.Write(record); err != nil {
				return records, fmt.Errorf("record %d: %w", records+1, err)
			}
			records++
		case err == io.EOF:
			return records, nil
		case errors.Is(err, tape.ErrBadBlock) && !g.SkipFlagged:
			g.problem(g.image(), fmt.Errorf("%w; it is written as it stands, from record %d", err, records+1))
		case reader.Skip():
			g.problem(g.image(), fmt.Errorf("%w; it is passed over, after record %d", err, records))
		case errors.Is(err, tape.ErrDamaged), errors.Is(err, tape.ErrEndOfReel), errors.Is(err, tape.ErrWrongReel):
			g.problem(g.image(), err)
			return records, nil
		default:
			return records, fmt.Errorf("%s: %w", g.image().Name, err)
		}
	}
}

type recordWriter interface {
	Write(record []byte) error
	Flush() (warnings []string, err error)
}

type rawWriter struct{ w *bufio.Writer }

func (r rawWriter) Write(record []byte) error {
	_, err := r.w.Write(record)
	return err
}

func (r rawWriter) Flush() ([]string, error) { return nil, r.w.Flush() }
