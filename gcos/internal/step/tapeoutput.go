package step

import (
	"cmp"
	"slices"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/code"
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
	writer *tape.Writer
	format Format
	used   int // reels
	padded []byte
	closed bool
}

func (s *Step) openTapeOutput(p Place, like Format, mode OutputMode) (Output, error) {
	out := &tapeOutput{reels: reels{s: s, place: p}, used: 1}
	if p.Found && p.Entry.Media != nil && KindOf(p.Entry.Class) != p.Kind {
		return nil, rc.DupName.Errorf("%s is already cataloged, on %s", p.Name, p.Entry.Media[0])
	}
	page, format := cmp.Or(p.Code, like.Code, code.Latin1), p.givenFormat()
	if format.RecordSize == 0 && p.RecordForm != "U" {
		format.RecordSize = like.Attributes.RecordSize
	}
	if p.RecordForm == "" && p.RecordSize == 0 {
		if format.Records = tape.FB; like.Attributes.Variable {
			format.Records = tape.VB
		}
	}
	var err error
	if at, ok := s.restart.Tapes[p.IFN]; ok {
		err = out.resume(at, format)
	} else {
		err = out.open(tape.Header{Name: p.Name, Note: page.Name, Format: format, Created: s.Machine.Now()}, mode)
	}
	if err != nil {
		return nil, err
	}
	file := out.writer.File()
	file.Note = cmp.Or(file.Note, page.Name)
	out.format = tapeFormat(p, file)
	return out, nil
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

func (out *tapeOutput) open(header tape.Header, mode OutputMode) error {
	p := out.place
	labelled, files, err := out.start()
	if err != nil {
		return err
	}
	if labelled == p.Unlabelled {
		return rc.MdNav.Errorf("%s %s", p.Volume(), map[bool]string{
			true:  "has labels, and LABEL=NONE would spoil them: VOLPREP it with NEW=(..., LABEL=NONE)",
			false: "has no labels: give LABEL=NONE, or VOLPREP it",
		}[labelled])
	}
	if p.Expires != "" {
		header.Expires, _ = ParseExpiry(p.Expires, header.Created) // checked at translation
	}
	number, last := len(files)+1, tape.File{}
	if len(files) > 0 {
		last = files[len(files)-1]
	}
	if mode == Append && len(files) > 0 && (p.FSN == len(files) || p.FSN == 0 && (last.Matches(p.Name) || !labelled)) {
		return out.extend(header.Format)
	}
	// Without FSN, the only file that is overwritten is the last: an unfinished
	// one, or the one that is being replaced.
	if len(files) > 0 && (last.State == tape.Unfinished || mode == Replace && labelled && last.Matches(p.Name)) {
		number--
	}
	if mode == Append && (p.FSN != 0 && p.FSN < number || p.FSN == 0 && slices.ContainsFunc(files, func(f tape.File) bool { return f.Matches(p.Name) })) {
		return rc.FuncNav.Errorf("%s is not the last file of %s, and cannot be added to", p.Name, p.Volume())
	}
	if number = cmp.Or(p.FSN, number); number <= len(files) {
		if err := out.erase(files[number-1:]); err != nil {
			return err
		}
	}
	out.writer, err = out.current.Create(number, header, out.next)
	return out.fail(err)
}

// extend appends to the last file. If the step fails, the file is closed again
// where it ended.
func (out *tapeOutput) extend(format tape.Format) (err error) {
	if out.writer, err = out.current.Append(format, out.next); err != nil {
		return out.fail(err)
	}
	at, err := out.position()
	if err == nil {
		out.s.onFailure = append(out.s.onFailure, func() error {
			undo := &tapeOutput{reels: reels{s: out.s, place: out.place}}
			defer func() { out.s.releaseTape(undo.current) }()
			if err := undo.resume(at, format); err != nil {
				return err
			}
			return undo.writer.Close()
		})
	}
	return err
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

func (out *tapeOutput) erase(files []tape.File) error {
	if err := Unexpired(files, out.s.Machine.Now()); err != nil {
		return out.fail(err)
	}
	for _, f := range files {
		out.s.Report("FILE %d OF %s, %s (%v), IS OVERWRITTEN", f.Number, out.current.Name, cmp.Or(f.Name, "WITH NO NAME"), f.State)
	}
	return nil
}

// next mounts a reel to go on to, whose files are erased.
func (out *tapeOutput) next(n int) (*tape.Reel, error) {
	reel, err := out.mount(n)
	if err != nil {
		return nil, err
	}
	files, err := reel.Files()
	if out.used = n; err == nil {
		err = out.erase(files)
	}
	return reel, err
}

func (out *tapeOutput) position() (tapePosition, error) {
	at, err := out.writer.Checkpoint()
	return tapePosition(at), out.fail(err)
}

func (out *tapeOutput) Format() Format { return out.format }

func (out *tapeOutput) Put(_, record []byte) error {
	if a := out.format.Attributes; !a.Variable && len(record) < a.RecordSize {
		for out.padded = append(out.padded[:0], record...); len(out.padded) < a.RecordSize; {
			out.padded = append(out.padded, a.Blank)
		}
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
	p.Entry.Class = cmp.Or(p.Class, "MT/T9")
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
