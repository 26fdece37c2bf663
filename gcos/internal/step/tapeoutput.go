package step

import (
	"cmp"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/rights"
	"dps7/machine/rc"
	"dps7/tape"
)

// A tapePosition is a tape.Checkpoint as restart data holds it.
type tapePosition struct {
	Reel     int64 `json:"reel"`
	File     int64 `json:"file"`
	Blocks   int64 `json:"blocks"`
	Records  int64 `json:"records"`
	Checksum int64 `json:"checksum"`
	// Set and Number are those of the tapeOutput.
	Set    []disk.Name `json:"set"`
	Number int         `json:"number"`
}

func (at tapePosition) volume() disk.Name { return at.Set[len(at.Set)-1] }

func (at tapePosition) checkpoint() tape.Checkpoint {
	return tape.Checkpoint{Reel: at.Reel, File: at.File, Blocks: at.Blocks, Records: at.Records, Checksum: at.Checksum}
}

type tapeOutput struct {
	reels
	mode    OutputMode
	writer  *tape.Writer
	format  Format
	given   []disk.Name // as MEDIA
	set     []disk.Name // the reels up to the one being written, with those of earlier files
	number  int         // the file's place among the files of those
	labels  tape.Labels
	filled  bool // the end of a reel has been met
	retries bool // an unfinished file that was there
	extends bool // a file that was there
	padded  []byte
	closed  bool
}

func (s *Step) openTapeOutput(p Place, like Format, mode OutputMode) (Output, error) {
	if err := s.Need(rights.Write, p); err != nil {
		return nil, err
	}
	if p.Recycles {
		mode = Replace
	}
	out := &tapeOutput{reels: s.reelsOf(p), mode: mode, given: p.Media}
	if p.Found && p.Entry.Media != nil && KindOf(p.Entry.Class) != p.Kind {
		return nil, rc.DupName.Errorf("%s is already cataloged, on %s", p.Name, p.Entry.Media[0])
	}
	page, format := cmp.Or(p.Code, like.Code, code.Latin1), p.outputFormat(like)
	at := s.restart.Tapes[p.IFN]
	var err error
	// Going back to an earlier file of the reel has erased one that was only begun.
	erased := at.Blocks == 0 && slices.ContainsFunc(s.outputs, func(earlier Output) bool {
		t, ok := earlier.(*tapeOutput)
		return ok && slices.Contains(t.set, out.place.Volume())
	})
	if s.ResumesNext(p.IFN) && !erased {
		err = out.resume(at, format)
	} else {
		at, err = out.open(tape.Header{Name: p.Name, Note: page.Name, Format: format, Created: s.Machine.Now()}, like)
	}
	if err != nil {
		return nil, err
	}
	s.onFailure = append(s.onFailure, out.returnWork, func() error { return out.undo(at, format) })
	file := out.writer.File()
	// A file that is added to keeps its code. CODE overrules one that is only assumed.
	if file.Note == "" {
		file.Note = cmp.Or(p.Code, LabelledCode(out.labels, file), page).Name
	}
	out.format = tapeFormat(p, out.labels, file)
	if mode == Append {
		s.checkFormat(p, file.Format)
	}
	if noted, ok := code.Named(file.Note); ok {
		s.checkCode(p, noted)
	}
	return out, nil
}

// cardSize is the length of a fixed record of text, unless RECSIZE is given.
const cardSize = 80

// longestD is the longest record of format D in a block of a size, or of any.
func longestD(blockSize int) int {
	const digits, most = 4, 9999
	return min(cmp.Or(blockSize, most), most) - digits
}

// outputFormat completes the format that the statement gives. With no labels to
// describe it, the default is one record a block, which reads back undescribed.
func (p Place) outputFormat(like Format) tape.Format {
	f := p.givenFormat()
	if p.RecordForm == "" && p.RecordSize == 0 {
		bare := p.Unlabelled && p.BlockSize == 0
		switch {
		case bare && like.Attributes.Variable:
			f.Records = tape.U
		case bare:
			f.Records = tape.F
		case like.Attributes.Variable:
			f.Records = tape.VB
		default:
			f.Records = tape.FB
		}
	}
	switch {
	case f.RecordSize != 0 || f.Records == tape.U:
	case f.Records == tape.D:
		f.RecordSize = min(like.Attributes.RecordSize, longestD(f.BlockSize))
	case fixed(f) && like.Code == nil:
		f.RecordSize = cardSize
	default:
		f.RecordSize = like.Attributes.RecordSize
	}
	return f
}

// formatUnder is outputFormat for a new file, once the labels of its reel are known.
func (p Place) formatUnder(labels tape.Labels, like Format) tape.Format {
	f := p.outputFormat(like)
	if labels == tape.ANSI && p.RecordForm == "" && like.Code == nil && f.Records == tape.VB {
		// Lines have no stated length, and few systems read the spanned form.
		return tape.Format{Records: tape.D, BlockSize: p.BlockSize, RecordSize: longestD(p.BlockSize)}
	}
	return f
}

func (out *tapeOutput) resume(at tapePosition, format tape.Format) error {
	if len(at.Set) == 0 {
		return rc.Conflict.Errorf("the checkpoint does not say which reels %s is on", out.place.Name)
	}
	out.set, out.number = slices.Clone(at.Set), at.Number
	for _, volume := range out.set {
		if !slices.Contains(out.place.Media, volume) {
			if err := out.claim(volume); err != nil {
				return err
			}
		}
	}
	reel, err := out.mount(at.volume())
	if err != nil {
		return err
	}
	volume, err := reel.Volume()
	if out.labels = volume.Labels; err == nil {
		err = out.s.CheckRing(out.current.Tape)
	}
	if err == nil {
		out.writer, err = reel.Resume(at.checkpoint(), format, out.next)
	}
	return out.fail(err)
}

// open starts the file, or goes to its end, and returns where writing begins.
func (out *tapeOutput) open(header tape.Header, like Format) (at tapePosition, err error) {
	p := out.place
	to, err := out.aim()
	if err != nil {
		return at, err
	}
	if _, err := out.mount(out.set[len(out.set)-1]); err != nil {
		return at, err
	}
	if err := out.checkReel(); err != nil {
		return at, out.fail(err)
	}
	if err := out.s.NeedTapeFiles(rights.Write, append(to.lost, to.extended)...); err != nil {
		return at, out.fail(err)
	}
	if p.Expires != "" && (to.extend || p.Unlabelled) {
		out.s.Warn("EXPDATE HAS NO EFFECT ON %s, WHICH GETS NO NEW LABEL", p.Name)
	} else if p.Expires != "" {
		header.Expires, _ = ParseExpiry(p.Expires, header.Created) // checked at translation
	}
	if to.extend {
		out.extends = true
		return out.extend(header.Format)
	}
	header.Format = p.formatUnder(out.labels, like)
	return out.create(to, header)
}

func (out *tapeOutput) create(to target, header tape.Header) (at tapePosition, err error) {
	if err := Unexpired(to.lost, out.s.Machine.Now()); err != nil {
		return at, out.fail(err)
	}
	// The FSN of a generation that takes its turn on a reel is not the user's word.
	if err := out.checkUnwanted(to.erased, out.place.FSN != 0 && !out.place.Recycles); err != nil {
		return at, out.fail(err)
	}
	if !out.place.Unlabelled || out.place.Status == Cataloged {
		if err := out.s.Claim(out.place.Name); err != nil {
			return at, err
		}
	}
	if out.writer, err = out.current.Create(to.number, header, out.next); err != nil {
		return at, out.fail(err)
	}
	out.reportErased(to.erased)
	out.retries = len(to.erased) > 0 && to.erased[0].State == tape.Unfinished
	if at, err = out.position(); err != nil {
		return at, err
	}
	return at, out.mark(at)
}

// mark stores where writing begins, unless the step has been there before: a repeat
// must meet the place of its first opening since the checkpoint.
func (out *tapeOutput) mark(at tapePosition) error {
	s := out.s
	if s.Resumes(out.place.IFN) || !s.MayRepeat() {
		return nil
	}
	s.restart.setTape(out.place.IFN, at)
	return s.Amend(s.restart.Program)
}

// extend goes to the end of the last file. Resuming erases the trailer, so the
// place is stored first.
func (out *tapeOutput) extend(format tape.Format) (tapePosition, error) {
	end, err := out.current.End()
	if err != nil {
		return tapePosition{}, out.fail(err)
	}
	at := out.positionOf(end)
	if err := out.mark(at); err != nil {
		return tapePosition{}, err
	}
	out.writer, err = out.current.Resume(end, format, out.next)
	return at, out.fail(err)
}

// undo puts the first reel back after a failure. A file that was added to is
// closed where it ended. A new one that filled the reel is left unfinished, since
// its EOV label would pass it for the first part of a good file.
func (out *tapeOutput) undo(at tapePosition, format tape.Format) error {
	extends := out.extends || at.Blocks > 0
	if !extends && !out.filled {
		return nil
	}
	t, err := out.s.Machine.MountTape(out.place.Kind, at.volume())
	if err != nil {
		return prefixed(out.place.Name, err)
	}
	defer t.Release()
	w, err := t.Resume(at.checkpoint(), format, nil)
	if err == nil && extends {
		err = w.Close()
	} else if err == nil {
		_, err = w.Checkpoint()
	}
	if err != nil {
		return fmt.Errorf("%s on %s could not be put back: %w", out.place.Name, t.Name, err)
	}
	return nil
}

// next mounts a reel to go on to, whose files are erased.
func (out *tapeOutput) next(int) (_ *tape.Reel, err error) {
	out.filled = true
	volume := out.nextNamed()
	if volume == Work {
		if volume, err = out.takeWork(out.labels); err != nil {
			return nil, err
		}
	}
	reel, err := out.mount(volume)
	if err != nil {
		return nil, err
	}
	out.set = append(out.set, volume)
	if err := out.checkReel(); err != nil {
		return nil, err
	}
	var l listing
	if err := l.take(reel); err != nil || l.volume.Labels != out.labels {
		return reel, err // the writer refuses it
	}
	if err := out.s.NeedTapeFiles(rights.Write, l.files...); err != nil {
		return nil, err
	}
	if err := out.checkErasable(l.files); err != nil {
		return nil, err
	}
	if err := out.checkUnwanted(l.files, false); err != nil {
		return nil, err
	}
	out.reportErased(l.files)
	return reel, nil
}

// nextNamed returns the first of MEDIA that has not been used. After them all come work tapes.
func (out *tapeOutput) nextNamed() disk.Name {
	named := out.place.Media
	taken := len(slices.DeleteFunc(slices.Clone(out.set), func(v disk.Name) bool { return slices.Contains(named, v) }))
	for _, volume := range named {
		if volume == Work && taken > 0 {
			taken--
		} else if !slices.Contains(out.set, volume) {
			return volume
		}
	}
	return Work
}

// media returns the reels of the set, and then those that were named and not needed.
func (out *tapeOutput) media() []disk.Name {
	spare := slices.DeleteFunc(slices.Clone(out.place.Media), func(v disk.Name) bool { return v == Work || slices.Contains(out.set, v) })
	return slices.Concat(out.set, spare)
}

func (out *tapeOutput) position() (tapePosition, error) {
	at, err := out.writer.Checkpoint()
	return out.positionOf(at), out.fail(err)
}

func (out *tapeOutput) positionOf(c tape.Checkpoint) tapePosition {
	return tapePosition{c.Reel, c.File, c.Blocks, c.Records, c.Checksum, slices.Clone(out.set), out.number}
}

func (out *tapeOutput) Format() Format { return out.format }

func (out *tapeOutput) Put(_, record []byte) error {
	if a := out.format.Attributes; !a.Variable && len(record) < a.RecordSize {
		out.padded = pad(append(out.padded[:0], record...), a.RecordSize, a.Blank)
		record = out.padded
	}
	return out.fail(out.writer.Write(record))
}

func (out *tapeOutput) Close() error {
	if out.closed {
		return nil
	}
	if err := out.writer.Close(); err != nil {
		return out.fail(err)
	}
	out.closed = true
	out.s.releaseTape(out.current)
	p := out.place
	out.s.Report("%s IS FILE %d ON %s", p.Name, out.number, JoinMedia(out.set))
	if p.Status != Cataloged {
		return nil
	}
	p.Entry.Name, p.Entry.Type, p.Entry.Media = p.Name, catalog.File, out.media()
	p.Entry.Class = p.TapeClass()
	return out.s.Catalog.Put(p.Entry)
}
