package step

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/code"
	"dps7/jas"
	"dps7/machine"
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
}

type tapeOutput struct {
	reels
	mode    OutputMode
	writer  *tape.Writer
	format  Format
	used    int  // reels
	filled  bool // the end of a reel has been met
	extends bool // a file that was there
	padded  []byte
	closed  bool
}

func (s *Step) openTapeOutput(p Place, like Format, mode OutputMode) (Output, error) {
	out := &tapeOutput{reels: reels{s: s, place: p}, mode: mode, used: 1}
	if p.Found && p.Entry.Media != nil && KindOf(p.Entry.Class) != p.Kind {
		return nil, rc.DupName.Errorf("%s is already cataloged, on %s", p.Name, p.Entry.Media[0])
	}
	page, format := cmp.Or(p.Code, like.Code, code.Latin1), p.outputFormat(like)
	at := s.restart.Tapes[p.IFN]
	var err error
	// Going back to an earlier file of the reel has erased one that was only begun.
	erased := at.Blocks == 0 && slices.ContainsFunc(s.outputs, func(earlier Output) bool {
		t, ok := earlier.(*tapeOutput)
		return ok && t.place.Volume() == p.Volume()
	})
	if s.ResumesNext(p.IFN) && !erased {
		err = out.resume(at, format)
	} else {
		at, err = out.open(tape.Header{Name: p.Name, Note: page.Name, Format: format, Created: s.Machine.Now()})
	}
	if err != nil {
		return nil, err
	}
	s.onFailure = append(s.onFailure, func() error { return out.undo(at, format) })
	file := out.writer.File()
	file.Note = cmp.Or(file.Note, page.Name)
	out.format = tapeFormat(p, file)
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
	case fixed(f) && like.Code == nil:
		f.RecordSize = cardSize
	default:
		f.RecordSize = like.Attributes.RecordSize
	}
	return f
}

func (out *tapeOutput) resume(at tapePosition, format tape.Format) error {
	reel, err := out.mount(int(at.Reel))
	if err != nil {
		return err
	}
	out.used = int(at.Reel)
	out.writer, err = reel.Resume(tape.Checkpoint(at), format, out.next)
	return out.fail(err)
}

// open starts the file, or goes to its end, and returns where writing begins.
func (out *tapeOutput) open(header tape.Header) (at tapePosition, err error) {
	p := out.place
	labelled, files, err := out.start()
	switch {
	case err != nil:
		return at, err
	case labelled && p.Unlabelled:
		return at, rc.MdNav.Errorf("%s has labels, and LABEL=NONE would spoil them: VOLPREP it with NEW=(..., LABEL=NONE)", p.Volume())
	case !labelled && !p.Unlabelled:
		return at, rc.MdNav.Errorf("%s has no labels: give LABEL=NONE, or VOLPREP it", p.Volume())
	}
	if err := out.checkJournal(); err != nil {
		return at, out.fail(err)
	}
	number, extend, err := out.choose(files)
	if err != nil {
		return at, err
	}
	if p.Expires != "" && (extend || !labelled) {
		out.s.Warn("EXPDATE HAS NO EFFECT ON %s, WHICH GETS NO NEW LABEL", p.Name)
	} else if p.Expires != "" {
		header.Expires, _ = ParseExpiry(p.Expires, header.Created) // checked at translation
	}
	if extend {
		out.extends = true
		return out.extend(header.Format)
	}
	return out.create(number, header, files[min(number-1, len(files)):])
}

// checkJournal guards the mounted reel, if a JAS has it.
func (out *tapeOutput) checkJournal() error {
	volume := out.current.Name
	switch name, active := out.s.SecondaryOn(volume); {
	case active && !out.place.Bypass:
		return ActiveSecondary(name, volume)
	case name != "":
		out.s.Warn("%s IS A SECONDARY MEDIUM OF %s JAS, WHICH TRANSFER_PRIMARY MAY OVERWRITE", volume, name)
	}
	return nil
}

// SecondaryOn names the JAS, if any, that has a tape among its media, and says
// whether the tape holds an active file. The catalog speaks for a directory that
// is lost or old.
func (s *Site) SecondaryOn(volume disk.Name) (name jas.Name, active bool) {
	for _, name := range jas.Names() {
		if e, found, _ := s.Catalog.Lookup(name.JournalFile(1, volume)); found && KindOf(e.Class) != machine.DiskDrive {
			return name, true
		}
	}
	return s.JAS.SecondaryOn(volume)
}

// ActiveSecondary is the refusal to write such a tape.
func ActiveSecondary(name jas.Name, volume disk.Name) error {
	return rc.Protect.Errorf("%s holds an active secondary journal file of %s JAS: use another tape, or free this one with MNJAS %[2]s COMMAND='RECYCLE_JOURNAL_FILE ...'; BYPASS on VOLPREP, FILSAVE or CREATE overrides this", volume, name)
}

// choose says which file of the reel is written, and whether it is added to.
// Without FSN, the only file that is overwritten is the last: an unfinished one,
// or the one that is being replaced.
func (out *tapeOutput) choose(files []tape.File) (number int, extend bool, err error) {
	p := out.place
	if len(files) == 0 {
		return cmp.Or(p.FSN, 1), false, nil
	}
	last := files[len(files)-1]
	unfinished, namesake := last.State == tape.Unfinished, !p.Unlabelled && last.Matches(p.Name)
	if out.mode == Append {
		named := func(f tape.File) bool {
			return f.Number == p.FSN || p.FSN == 0 && (p.Unlabelled || f.Matches(p.Name))
		}
		switch {
		case named(last) && (!unfinished || last.Blocks > 0):
			return last.Number, true, nil
		case !named(last) && slices.ContainsFunc(files, named):
			return 0, false, rc.FuncNav.Errorf("%s is not the last file of %s, and cannot be added to", p.Name, p.Volume())
		}
	}
	switch {
	case p.FSN != 0:
		return p.FSN, false, nil
	case unfinished, namesake && out.mode == Replace:
		return last.Number, false, nil
	case last.State == tape.Continued:
		return 0, false, rc.SpaceNav.Errorf("%s is full: its file %d, %s, goes on to another reel; FSN=%d overwrites that file", p.Volume(), last.Number, last.Name, last.Number)
	}
	return last.Number + 1, false, nil
}

func (out *tapeOutput) create(number int, header tape.Header, erased []tape.File) (at tapePosition, err error) {
	if err := Unexpired(erased, out.s.Machine.Now()); err != nil {
		return at, out.fail(err)
	}
	if out.writer, err = out.current.Create(number, header, out.next); err != nil {
		return at, out.fail(err)
	}
	out.reportErased(erased)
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
	if end.Reel != 1 {
		return tapePosition{}, rc.FuncNav.Errorf("%s starts on an earlier reel than %s, and cannot be added to", out.place.Name, out.current.Name)
	}
	if err := out.mark(tapePosition(end)); err != nil {
		return tapePosition{}, err
	}
	out.writer, err = out.current.Resume(end, format, out.next)
	return tapePosition(end), out.fail(err)
}

// undo puts the first reel back after a failure. A file that was added to is
// closed where it ended. A new one that filled the reel is left unfinished, since
// its EOV label would pass it for the first part of a good file.
func (out *tapeOutput) undo(at tapePosition, format tape.Format) error {
	extends := out.extends || at.Blocks > 0
	if !extends && !out.filled {
		return nil
	}
	t, err := out.s.Machine.MountTape(out.place.Kind, out.place.Volume())
	if err != nil {
		return prefixed(out.place.Name, err)
	}
	defer t.Release()
	w, err := t.Resume(tape.Checkpoint(at), format, nil)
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

// Unexpired returns an error if any of the files may not be overwritten yet.
func Unexpired(files []tape.File, now time.Time) error {
	for _, f := range files {
		if f.State != tape.Unfinished && f.Expires.Format(time.DateOnly) > now.Format(time.DateOnly) {
			return rc.Protect.Errorf("file %d, %s, does not expire until %s", f.Number, f.Name, f.Expires.Format(time.DateOnly))
		}
	}
	return nil
}

func (out *tapeOutput) reportErased(files []tape.File) {
	for _, f := range files {
		out.s.Report("FILE %d OF %s, %s (%v), IS OVERWRITTEN", f.Number, out.current.Name, cmp.Or(f.Name, "WITH NO NAME"), f.State)
	}
}

// next mounts a reel to go on to, whose files are erased.
func (out *tapeOutput) next(n int) (*tape.Reel, error) {
	out.filled = true
	reel, err := out.mount(n)
	if err != nil {
		return nil, err
	}
	out.used = n
	if err := out.checkJournal(); err != nil {
		return nil, err
	}
	volume, err := reel.Volume()
	if err != nil || volume.Labels != tape.IBM {
		return reel, err // the writer refuses it
	}
	files, err := reel.Files()
	if err != nil {
		return nil, err
	}
	if err := Unexpired(files, out.s.Machine.Now()); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(files, out.preserves); i >= 0 {
		return nil, rc.Protect.Errorf("it holds %s, and a save overwrites no file: VOLPREP the reel, or name another", files[i].Name)
	}
	out.reportErased(files)
	return reel, nil
}

// preserves reports whether a file of a further reel must be kept. One that
// claims to be a later part of this very file is left from an earlier attempt.
func (out *tapeOutput) preserves(f tape.File) bool {
	ours := out.writer.File()
	leftover := f.Reel > 1 && f.FirstSerial == ours.FirstSerial && f.FSN == ours.FSN
	return out.mode == Preserve && out.place.FSN == 0 && f.State != tape.Unfinished && !leftover
}

func (out *tapeOutput) position() (tapePosition, error) {
	at, err := out.writer.Checkpoint()
	return tapePosition(at), out.fail(err)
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
	out.s.Report("%s IS FILE %d ON %s", p.Name, out.writer.File().FSN, JoinMedia(p.Media[:out.used]))
	if p.Status != Cataloged {
		return nil
	}
	p.Entry.Name, p.Entry.Type, p.Entry.Media = p.Name, catalog.File, p.Media
	p.Entry.Class = p.TapeClass()
	return out.s.Catalog.Put(p.Entry)
}

// JoinMedia lists volumes for a message.
func JoinMedia(names []disk.Name) (list string) {
	for i, name := range names {
		if i > 0 {
			list += ", "
		}
		list += string(name)
	}
	return list
}
