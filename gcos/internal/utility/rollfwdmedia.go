package utility

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

const (
	mediaPerMessage = 10
	transferPause   = 5 * time.Minute
	transferTries   = 10
)

// A journalReading gets ROLLFWD or DUMPJRNL its journal files, and keeps the operator informed.
type journalReading struct {
	s       *step.Step
	utility string
	jas     jas.Name
	media   []jas.Medium
	// ROLLFWD reads the journal twice, and a bad tape is asked for and reported once.
	refused map[disk.Name]error
	left    []disk.Name
	pauses  int
}

func (r *journalReading) reader() jas.Reader {
	return jas.Reader{Media: r.announce, Mount: r.mount, FallOver: r.fallOver, Wait: r.awaitTransfer}
}

func (r *journalReading) announce(name jas.Name, media []jas.Medium) {
	r.media = media
	for some := range slices.Chunk(media, mediaPerMessage) {
		var volumes []string
		for _, m := range some {
			volumes = append(volumes, string(m.Volume))
		}
		r.s.Job.Console(message.RollforwardMedia.With(name, requester(r.s), r.utility, strings.Join(volumes, " ")))
	}
}

func (r *journalReading) mount(class string, volume disk.Name) (*machine.Tape, func(), error) {
	if err := r.refused[volume]; err != nil {
		return nil, nil, err
	}
	t, release, err := r.s.BorrowTape(class, volume)
	if err != nil {
		r.refused[volume] = err
		return nil, nil, err
	}
	if i := slices.Index(r.media, jas.Medium{Volume: volume, Secondary: true}); i >= 0 && i+1 < len(r.media) {
		next, notice := r.media[i+1], message.RollforwardNextDisk
		if next.Secondary {
			notice = message.RollforwardNextTape
		}
		r.s.Job.Console(notice.With(r.jas, requester(r.s), r.utility, next.Volume))
	}
	return t, release, nil
}

func (r *journalReading) fallOver(from, to disk.Name, cause error) {
	if i := slices.Index(r.media, jas.Medium{Volume: from, Secondary: true}); i >= 0 && r.refused[from] != nil {
		r.media[i].Volume = to // so that its mount announces the next
	}
	if slices.Contains(r.left, from) {
		return
	}
	r.left = append(r.left, from)
	line := message.SecondCopy.With(r.utility, from, to, rc.Of(cause), cause)
	r.s.Job.Report(line)
	r.s.Errors.Add(jas.StampOf(r.s.Machine.Now()), erlog.Journal, fmt.Sprintf("%v: %s", requester(r.s), line.Text))
}

// awaitTransfer returns when it is time for another try. Only a pause that runs
// its length counts: a transfer that lets go of one file may well take the next.
func (r *journalReading) awaitTransfer(busy *jas.BusyError) error {
	s := r.s
	if r.pauses == transferTries {
		return rc.Busy.Errorf("TRANSFER_PRIMARY still has %s after %d tries: run %s again when it has ended; no file needs restoring again", busy.File, transferTries, r.utility)
	}
	s.Job.Console(message.RollforwardWaits.With(r.jas, requester(s), r.utility, busy.File))
	pause, wake := context.WithCancel(s.Context())
	defer wake()
	go func() {
		select {
		case <-busy.Over:
			wake()
		case <-pause.Done():
		}
	}()
	defer s.Job.Waiting(wait.Reason{Text: "FILE " + busy.File + " USED BY TRANSFER COMMAND", Timed: true}, busy.Over)()
	if s.Machine.Clock().Wait(pause, transferPause) == nil {
		r.pauses++
	}
	return context.Cause(s.Context())
}
