package jas

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/machine/rc"
	"dps7/tape"
)

// A Transfer moves primary files to tape, oldest first, while journalization
// goes on. One goroutine calls Next and Send in turn, and then End.
type Transfer struct {
	n *Journal
	// through is the newest primary file when it began. Later ones are left alone.
	through    uint32
	nextMedium bool
	passed     []disk.Name // first copies that it will not try again

	// The latch covers these.
	sending *journalFile
	sent    chan struct{}
}

// The reasons why Next has no phase.
var (
	ErrNoPrimary   = errors.New("no active file is a candidate for transfer")
	ErrNoSecondary = errors.New("no more secondary files are available")
	// ErrBlocked is for a primary file that a restart would read.
	ErrBlocked = errors.New("is blocked by the journalization")
)

// BeginTransfer fails with ErrTransferring while there is another. With
// nextMedium, it starts on a tape that holds nothing.
func (n *Journal) BeginTransfer(nextMedium bool) (*Transfer, error) {
	t := &Transfer{n: n, nextMedium: nextMedium}
	err := n.with(func() error {
		if n.transfer != nil {
			return ErrTransferring
		}
		if err := n.checkCurrent(); err != nil {
			return err
		}
		n.hold()
		n.after.catchUp()
		n.transfer, t.through = t, n.dir.state().Ordinal
		return nil
	})
	if err != nil {
		return nil, err
	}
	return t, nil
}

// End lets other transfers, and recycling, run again.
func (t *Transfer) End() {
	n := t.n
	n.j.latch.Lock()
	defer n.j.latch.Unlock()
	n.transfer = nil
	n.release()
}

// A Phase sends one primary file, or as much of it as fits, to one secondary file.
type Phase struct {
	Sender, Receiver FileStatus
	Class            string // of the receiver's drives

	sender   journalFile
	receiver secondaryFile
}

// Next plans a phase. It fails with ErrNoPrimary when all is done; and with
// ErrNoSecondary, ErrBlocked or a *BusyError, when it says which the sender is.
func (t *Transfer) Next() (p Phase, err error) {
	n := t.n
	n.j.latch.Lock()
	defer n.j.latch.Unlock()
	// Restart points are what lets go of the pieces that a restart would read.
	n.takeRestartPoints()
	active := n.after.snapshot().primaries
	i := slices.IndexFunc(active, func(f journalFile) bool { return f.End > 0 || f.Open })
	if i < 0 || active[i].Ordinal > t.through {
		return p, ErrNoPrimary
	}
	p.sender, p.Sender, p.Class = active[i], n.primaryStatus(active[i]), n.dir.state().Parameters.SecondaryClass
	var ok bool
	if p.receiver, ok = t.receiver(); !ok {
		return p, ErrNoSecondary
	}
	p.Receiver = n.secondaryStatus(p.receiver)
	return p, t.checkSender(p.sender)
}

func (t *Transfer) checkSender(f journalFile) error {
	n := t.n
	if f.Open {
		return rc.IOFail.Errorf("the end of %s on %s cannot be read", f.Name, f.Volume)
	}
	if r := n.readerOf(f.Last); r != nil {
		return &BusyError{f.Name, r.over}
	}
	if e, ok := n.restartNeeds(f.Last); ok && n.j.live(e) {
		return rc.Busy.Errorf("%s %w: it has images of an FRU that is still updating %s", f.Name, ErrBlocked, e.Name)
	} else if ok {
		return rc.Busy.Errorf("%s %w: it has images of %s, which waits for recovery", f.Name, ErrBlocked, e.Name)
	}
	if name, ok := n.runningIn(f.Last); ok {
		return rc.Busy.Errorf("%s %w: it has images of an FRU that is still updating %s", f.Name, ErrBlocked, name)
	}
	if _, available := n.dir.files(); f.Switched == "" && n.uses > 0 && len(available) == 0 {
		return rc.Busy.Errorf("%s %w: there is no other primary file to go on with", f.Name, ErrBlocked)
	}
	return nil
}

// runningIn names a file of an FRU that has a piece up to last, and has yet to end.
// No restart needs the images of a file that it has since reloaded, but the piece
// must not be taken for that of an FRU that aborted.
func (n *Journal) runningIn(last mark) (name string, found bool) {
	for g := range n.j.active {
		for _, u := range g.uses {
			if g.journal == n && u.early != nil && u.stream.fru <= last.Seq && (!found || g.name < name) {
				name, found = g.name, true
			}
		}
	}
	return name, found
}

// Sent is what a phase did.
type Sent struct {
	// Whole says that the sender is available again. Otherwise the receiver is full.
	Whole bool
	// Commits were copied, and the images of so many FRUs that aborted were Dropped.
	Commits, Dropped int64
}

// Send carries a phase out. After a *ReceiverError, a *BusyError or ErrBlocked,
// nothing has been lost and Next can be asked again.
func (t *Transfer) Send(ctx context.Context, p Phase, mount Mounter) (Sent, error) {
	n := t.n
	tapes, release, err := t.mountReceiver(p, mount)
	if err != nil {
		return Sent{}, t.pass(ctx, p.receiver, err, "")
	}
	defer release()
	if p.sender, err = t.beginSending(p.sender); err != nil {
		return Sent{}, err
	}
	defer t.endSending()
	from := latest(p.sender.After, n.transferred())
	aborted, err := n.abortedIn(ctx, from.Seq, p.sender.Last.Seq)
	if err != nil {
		return Sent{}, err
	}
	if p.receiver.Ordinal != 0 {
		p.receiver.Open = true
		if err := n.update(revision{secondaries: []secondaryFile{p.receiver}}); err != nil {
			return Sent{}, err
		}
	}
	w, err := n.createSection(tapes, len(p.receiver.Sections)+1, from)
	if err != nil {
		return Sent{}, t.pass(ctx, p.receiver, err, reasonIOError)
	}
	s, sent, err := t.copyPieces(ctx, w, p.sender, from, aborted)
	if _, broken := errors.AsType[*ReceiverError](err); !broken {
		// A section that holds part of the sender is as good as any.
		if closing := w.close(s); closing != nil {
			err = closing
		} else if recording := t.record(p, w, s, sent.Whole, err == nil); recording != nil {
			return Sent{}, recording
		}
	}
	if err == nil && !sent.Whole && s.Last == from && p.receiver.Ordinal == 0 {
		err = &ReceiverError{p.receiver.Volumes[0], fmt.Errorf("%w: it is too short for the next images", tape.ErrEndOfReel)}
	}
	return sent, t.pass(ctx, p.receiver, err, reasonIOError)
}

// beginSending closes the sender if it is the current file, and keeps rollforwards out.
func (t *Transfer) beginSending(f journalFile) (journalFile, error) {
	n := t.n
	n.j.latch.Lock()
	defer n.j.latch.Unlock()
	n.takeRestartPoints()
	active := n.after.snapshot().primaries
	f = active[slices.IndexFunc(active, func(now journalFile) bool { return now.Ordinal == f.Ordinal })]
	if err := t.checkSender(f); err != nil {
		return f, err
	}
	if f.Switched == "" {
		if _, err := n.after.leave(reasonTransfer, false); err != nil {
			return f, err
		}
	}
	t.sending, t.sent = &f, make(chan struct{})
	return f, nil
}

func (t *Transfer) endSending() {
	t.n.j.latch.Lock()
	defer t.n.j.latch.Unlock()
	t.sending = nil
	close(t.sent)
}

// transferred is the last piece that no primary file need supply.
func (n *Journal) transferred() mark {
	last := n.dir.state().Recycled
	active, _ := n.dir.secondaryFiles()
	for _, f := range active {
		last = latest(last, f.last())
	}
	return last
}

// abortedIn finds the FRUs that have pieces in (after, last] and never commit.
// None of them may be running. One whose commit a gap could hide is not among them.
func (n *Journal) abortedIn(ctx context.Context, after, last Seq) (map[Seq]bool, error) {
	open := map[Seq]bool{}
	err := n.scan(position{Seq: after}, scanner{
		ctx: ctx,
		piece: func(p piece) error {
			switch {
			case p.commits:
				delete(open, p.fru)
			case p.Seq <= last:
				open[p.fru] = true
			}
			if p.Seq >= last && len(open) == 0 {
				return errStop
			}
			return nil
		},
		hole: func(hole) error {
			clear(open)
			return errStop
		},
	})
	return open, err
}

var errReelFull = errors.New("the reel is full")

func (t *Transfer) copyPieces(ctx context.Context, w *sectionWriter, f journalFile, from mark, aborted map[Seq]bool) (s section, sent Sent, err error) {
	s = section{After: from, Last: from}
	err = t.n.scanFile(f, position{Seq: from.Seq}, scanner{
		piece: func(p piece) error {
			if err := context.Cause(ctx); err != nil {
				return err
			}
			switch {
			case aborted[p.fru] && p.index == 0:
				sent.Dropped++
			case aborted[p.fru]:
			case !w.fits(p):
				return errReelFull
			default:
				if err := w.add(p); err != nil {
					return err
				}
			}
			if s.Last = p.mark; s.Began == 0 {
				s.Began = p.Time
			}
			return nil
		},
		hole: func(gap hole) error {
			return rc.IOFail.Errorf("%s cannot be read: %w; save the journalized files, and RECYCLE it", f.Name, gap.cause)
		},
	})
	sent.Whole, sent.Commits = err == nil, w.counts.Commits
	if err == errReelFull {
		err = nil
	}
	return s, sent, err
}

// record adds a section to the directory, and frees the sender in the same act.
func (t *Transfer) record(p Phase, w *sectionWriter, s section, whole, ended bool) error {
	n, f := t.n, p.receiver
	var r revision
	if whole {
		s.Last = latest(s.Last, p.sender.Last)
		r.journals = append(r.journals, p.sender.emptied())
	}
	fresh, grown := f.Ordinal == 0, s.Last != s.After
	if f.Open = false; grown {
		f.Sections = append(slices.Clone(f.Sections), s)
		f.Counts.add(w.counts)
		f.Bytes += w.bytes
	}
	if ended && !whole || len(f.Sections) == maxSections {
		f.Switched = reasonFull
	}
	if fresh && grown {
		f.Ordinal = n.dir.state().Secondary + 1
		r.secondaries = t.leftBehind()
	}
	if f.Ordinal != 0 {
		r.secondaries = append(r.secondaries, f)
	}
	if err := n.update(r); err != nil {
		return err
	}
	if fresh && grown {
		t.nextMedium = false
		for _, volume := range f.Volumes {
			n.notify(Event{Kind: SecondaryOpened, File: n.name.JournalFile(1, volume), Volume: volume, Secondary: true, Class: p.Class})
		}
	}
	return nil
}
