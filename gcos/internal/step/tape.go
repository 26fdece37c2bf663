package step

import (
	"cmp"
	"slices"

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
	s.meterTape("", class, t)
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

var recordForms = map[string]tape.RecordFormat{
	"F": tape.F, "FB": tape.FB, "V": tape.V, "VB": tape.VB, "VS": tape.VS, "VBS": tape.VBS, "U": tape.U, "D": tape.D, "S": tape.S,
}

// givenFormat is the format that the statement describes.
func (p Place) givenFormat() tape.Format {
	f := tape.Format{Records: recordForms[p.RecordForm], BlockSize: p.BlockSize, RecordSize: p.RecordSize}
	if p.RecordForm == "" && p.RecordSize != 0 {
		f.Records = tape.FB
	}
	return f
}

func fixed(f tape.Format) bool { return f.Records == tape.F || f.Records == tape.FB }

// LabelledCode is the code that our note in a file's labels names. Under IBM labels
// from elsewhere it is theirs, and otherwise nil.
func LabelledCode(labels tape.Labels, f tape.File) *code.Page {
	page, noted := code.Named(f.Note)
	if !noted && labels == tape.IBM {
		page, _ = code.Named("EBCDIC")
	}
	return page
}

// tapeFormat takes the code from the statement, or else from the labels.
func tapeFormat(p Place, labels tape.Labels, f tape.File) Format {
	if p.Unlabelled {
		labels = tape.Unlabelled
	}
	page := cmp.Or(p.Code, LabelledCode(labels, f), code.Latin1)
	size := min(cmp.Or(f.Format.RecordSize, ufas.MaxRecord), ufas.MaxRecord)
	return Format{Name: p.Name, Code: page, Translate: p.Code != nil, Attributes: sequential(size, !fixed(f.Format), page)}
}
