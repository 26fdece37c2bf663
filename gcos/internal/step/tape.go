package step

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/ufas"
	"dps7/gcos/internal/wait"
	"dps7/machine"
	"dps7/machine/rc"
	"dps7/tape"
)

type mountedTape struct {
	*machine.Tape
	unload bool
}

// libraryClass is that of the cartridge library, whose robot needs no operator.
const libraryClass = "CT/LIB"

// MountTape has a reel or cartridge mounted, and returns it with the function that
// lets it go. The step has a claim on it, and on a drive.
func (s *Step) MountTape(class string, volume disk.Name) (*machine.Tape, func(), error) {
	t, err := s.mountTape(class, volume, false)
	if err != nil {
		return nil, nil, err
	}
	return t.Tape, func() { s.releaseTape(t) }, nil
}

// BorrowTape is MountTape for a tape that the step could not claim before it
// started. It waits for the tape and a drive, which cannot deadlock as long as the
// step has no other.
func (s *Step) BorrowTape(class string, volume disk.Name) (*machine.Tape, func(), error) {
	told, done := wait.Reason{}, func() {}
	claims := func() []share.Claim { return []share.Claim{{Volume: volume, Drive: KindOf(class)}} }
	grant, err := s.Shares.Acquire(s.ctx, s.Job.String(), claims, func(reason wait.Reason, over <-chan struct{}) {
		if reason != told {
			told = reason
			s.Job.Console(message.WaitsForTape.With(s.Job, reason.Text, volume))
		}
		done()
		done = s.Job.Waiting(reason, over)
	})
	if done(); err != nil {
		return nil, nil, err
	}
	t, release, err := s.MountTape(class, volume)
	if err != nil {
		grant.Release()
		return nil, nil, err
	}
	return t, func() {
		release()
		grant.Release()
	}, nil
}

func (s *Step) mountTape(class string, volume disk.Name, unload bool) (*mountedTape, error) {
	if slices.ContainsFunc(s.tapes, func(t *mountedTape) bool { return t.Name == volume }) {
		return nil, rc.Busy.Errorf("the step uses two files of %s at once, and a tape is in one place at a time", volume)
	}
	kind := KindOf(class)
	_, loaded, err := s.Machine.DriveFor(kind, volume)
	switch _, missing := s.Machine.Find(volume); {
	case err != nil, loaded && missing == nil:
	case class == libraryClass:
		_, err = s.Machine.Load(kind, volume)
	default:
		err = s.Job.Mount(s.ctx, kind, volume)
	}
	if err != nil {
		return nil, err
	}
	t, err := s.Machine.MountTape(kind, volume)
	if err != nil {
		return nil, err
	}
	s.tapes = append(s.tapes, &mountedTape{t, unload})
	return s.tapes[len(s.tapes)-1], nil
}

func (s *Step) releaseTape(t *mountedTape) {
	if !slices.Contains(s.tapes, t) {
		return
	}
	s.tapes = slices.DeleteFunc(s.tapes, func(other *mountedTape) bool { return other == t })
	t.Release()
	if t.unload {
		_ = s.Machine.Unload(t.Name) // the step still has its claim, so nobody is using it
	}
}

// reels is the media of one tape file, one of which is mounted.
type reels struct {
	s       *Step
	place   Place
	current *mountedTape
}

// mount changes to the nth reel.
func (r *reels) mount(n int) (*tape.Reel, error) {
	if n > len(r.place.Media) {
		return nil, fmt.Errorf("%w: the file needs a reel after %s: name more in MEDIA=(...)", tape.ErrEndOfReel, r.current.Name)
	}
	if r.current != nil {
		r.current.unload = true
		r.s.releaseTape(r.current)
	}
	t, err := r.s.mountTape(r.place.TapeClass(), r.place.Media[n-1], r.place.End == "UNLOAD")
	if err != nil {
		return nil, err
	}
	r.current = t
	return t.Reel, nil
}

func (r *reels) fail(err error) error {
	if err == nil || r.current == nil {
		return err
	}
	return fmt.Errorf("%s on %s: %w", r.place.Name, r.current.Name, err)
}

// start mounts the first reel and lists it.
func (r *reels) start() (labelled bool, files []tape.File, err error) {
	if r.place.Member != "" {
		return false, nil, rc.FuncNav.Errorf("%s is on tape, and has no member %s", r.place.Name, r.place.Member)
	}
	if r.place.Media == nil {
		return false, nil, rc.ArgErr.Errorf("%s is on tape, and needs MEDIA", r.place.Name)
	}
	for i, volume := range r.place.Media {
		if slices.Contains(r.place.Media[:i], volume) {
			return false, nil, rc.ArgErr.Errorf("the MEDIA of %s name %s twice", r.place.Name, volume)
		}
	}
	reel, err := r.mount(1)
	if err != nil {
		return false, nil, err
	}
	volume, err := reel.Volume()
	if err == nil {
		files, err = reel.Files()
	}
	return volume.Labels != tape.Unlabelled, files, r.fail(err)
}

var recordForms = map[string]tape.RecordFormat{"F": tape.F, "FB": tape.FB, "V": tape.V, "VB": tape.VB, "U": tape.U}

// givenFormat is the format that the statement describes.
func (p Place) givenFormat() tape.Format {
	f := tape.Format{Records: recordForms[p.RecordForm], BlockSize: p.BlockSize, RecordSize: p.RecordSize}
	if p.RecordForm == "" && p.RecordSize != 0 {
		f.Records = tape.FB
	}
	return f
}

func fixed(f tape.Format) bool { return f.Records == tape.F || f.Records == tape.FB }

// tapeFormat takes the code from the statement, or else from our note in the label.
func tapeFormat(p Place, f tape.File) Format {
	noted, _ := code.Named(f.Note)
	page := cmp.Or(p.Code, noted, code.Latin1)
	size := min(cmp.Or(f.Format.RecordSize, ufas.MaxRecord), ufas.MaxRecord)
	return Format{Name: p.Name, Code: page, Translate: p.Code != nil, Attributes: sequential(size, !fixed(f.Format), page)}
}

type tapeInput struct {
	reels
	reader *tape.Reader
	format Format
	// With salvage, an unfinished file ends where it gives out, for this cause.
	salvage bool
	gaveOut error
}

func (s *Step) openTapeInput(p Place, salvage bool) (*tapeInput, error) {
	in := &tapeInput{reels: reels{s: s, place: p}, salvage: salvage}
	labelled, files, err := in.start()
	if err != nil {
		return nil, err
	}
	number := cmp.Or(p.FSN, 1)
	if labelled && !p.Unlabelled && p.FSN == 0 {
		if number, err = in.byName(files); err != nil {
			return nil, err
		}
	}
	if !salvage && !p.Unlabelled && number <= len(files) && files[number-1].State == tape.Unfinished {
		return nil, fmt.Errorf("%w; CREATE with SALVAGE copies what is left", in.fail(files[number-1].Err))
	}
	in.reader, err = in.current.Open(number, tape.ReadOptions{Format: p.givenFormat(), NextReel: in.mount, BypassLabels: p.Unlabelled})
	if err != nil {
		return nil, in.fail(err)
	}
	in.format = tapeFormat(p, in.reader.File())
	s.checkFormat(p, in.reader.File().Format)
	return in, nil
}

// checkFormat warns when the labels overrule the format that the statement gives.
func (s *Step) checkFormat(p Place, is tape.Format) {
	given := p.givenFormat()
	// F and FB are read alike, and so are the forms of V.
	sameForm := p.RecordForm == "" || strings.HasPrefix(is.Records.String(), p.RecordForm[:1])
	if !sameForm || p.RecordSize != 0 && given.RecordSize != is.RecordSize {
		s.Warn("RECFORM AND RECSIZE HAVE NO EFFECT ON %s, WHOSE LABELS SAY RECFORM=%v RECSIZE=%d", p.Name, is.Records, is.RecordSize)
	}
}

// byName picks the last file of the name that was finished.
func (in *tapeInput) byName(files []tape.File) (number int, err error) {
	var names []string
	for _, f := range files {
		if f.Matches(in.place.Name) && (number == 0 || f.State != tape.Unfinished) {
			number = f.Number
		} else if f.Matches(in.place.Name) || f.State == tape.Unfinished && f.Name == "" {
			in.s.Warn("FILE %d OF %s IS PASSED OVER: %v", f.Number, in.current.Name, f.Err)
		}
		if f.Name != "" && len(names) < 10 && !slices.Contains(names, f.Name) {
			names = append(names, f.Name)
		}
	}
	if number == 0 {
		return 0, rc.EfnUnkn.Errorf("%s is not on %s, which has %s", in.place.Name, in.current.Name, cmp.Or(strings.Join(names, ", "), "no files"))
	}
	return number, nil
}

func (in *tapeInput) Format() Format       { return in.format }
func (in *tapeInput) Where(n int64) string { return fmt.Sprintf("record %d of %s", n, in.place.Name) }

func (in *tapeInput) Next() (key, record []byte, err error) {
	record, err = in.reader.Read()
	if in.salvage && errors.Is(err, tape.ErrUnfinished) {
		in.gaveOut, err = in.fail(err), io.EOF
	}
	if errors.Is(err, io.EOF) {
		in.s.releaseTape(in.current)
		return nil, nil, io.EOF
	}
	return nil, record, in.fail(err)
}
