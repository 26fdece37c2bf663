package tds

import (
	"fmt"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine/rc"
)

// Each start writes the session's number in SWAP and RECOV, in one commit, and then in
// the JAS's control table. A start is warm only if the two files agree, and neither is
// older than that table. In SWAP it is the commitment of a user who cannot log on.
const nobody = ""

// begin commits the start of the session, and reports whether it is cold.
func (t *monitor) begin(cold bool) (bool, error) {
	s := t.step
	swap, marked, err := t.openSystemFiles(cold)
	if err != nil {
		return false, err
	}
	last, err := s.JAS.LastSession(string(t.Name))
	if err != nil {
		return false, err
	}
	if t.history.Open {
		s.Report("SESSION %d OF %s DID NOT END IN GOOD ORDER", t.history.Session, t.Name)
	}
	number := max(last.Number, t.history.Session, int(marked.number))
	doubt := t.doubt(marked, number)
	if doubt != "" && !cold {
		t.warn(message.MadeCold.With(s.Job, t.Name, doubt))
	}
	if cold = cold || doubt != "" || number == 0; cold {
		last, t.history.Cold = jas.SessionRecord{}, jas.StampOf(s.Machine.Now())
	} else {
		t.checkFiles()
	}
	if err := s.AllocateSessionJournal(t.journalUnits(), last); err != nil {
		return false, err
	}
	t.swap, t.history.Session = swap.Place, number+1
	if err := t.markSwap(swap, cold); err != nil {
		return false, err
	}
	if err := t.storeHistory(true, cold); err != nil {
		return false, err
	}
	if err := s.CommitForGood(nil); err != nil {
		return false, err
	}
	return cold, s.RecordSession(t.history.Session)
}

// openSystemFiles opens SWAP and RECOV, and reads what the last session left in them.
func (t *monitor) openSystemFiles(cold bool) (swap *step.Disk, marked commitment, err error) {
	files := t.Name.SystemFiles()
	if swap, err = t.openSystemFile(files[0], SwapAttributes(), cold); err != nil {
		return nil, marked, err
	}
	if t.recov, err = t.openSystemFile(files[1], RecovAttributes(), cold); err != nil {
		return nil, marked, err
	}
	if t.history, err = readHistory(t.recov); err == nil {
		marked, err = lastCommitment(swap, nobody)
	}
	if err != nil && !cold {
		return nil, marked, rc.Of(err).Errorf("%w; start the TDS with OPTIONS='COLD'", err)
	}
	return swap, marked, nil
}

// doubt says why SWAP and RECOV are not those of the last session, if they are not.
func (t *monitor) doubt(marked commitment, last int) string {
	stale := func(file string, session int) string {
		if session == 0 {
			return fmt.Sprintf("%s HAS NOTHING OF ITS LAST SESSION, %d", file, last)
		}
		return fmt.Sprintf("%s IS FROM SESSION %d, AND THE LAST WAS %d", file, session, last)
	}
	switch {
	case int(marked.number) != last:
		return stale(t.Name.Swap(), int(marked.number))
	case t.history.Session != last:
		return stale(t.Name.Recov(), t.history.Session)
	case marked.time != t.history.Cold:
		return fmt.Sprintf("%s AND %s ARE FROM DIFFERENT COLD STARTS", t.Name.Swap(), t.Name.Recov())
	}
	return ""
}

// checkFiles warns of each user file that may lack a commitment which SWAP remembers.
func (t *monitor) checkFiles() {
	for _, d := range t.updated {
		g := d.File().Guard()
		if left, known := t.history.files[d.Name]; known && (g.Lineage().Precedes(left) || g.Behind()) {
			t.warn(message.PutBack.With(t.step.Job, d.Name, t.history.Session, t.Name))
		}
	}
}

func (t *monitor) warn(line message.Line) {
	t.tell(line)
	t.step.Status = max(t.step.Status, step.StatusWarning)
}

func (t *monitor) markSwap(swap *step.Disk, cold bool) error {
	record := commitment{number: int64(t.history.Session), time: t.history.Cold}.encode(nil, nobody)
	if !cold {
		return swap.Rewrite(nil, record)
	}
	if err := swap.Clear(); err != nil {
		return err
	}
	return swap.Put(nil, record)
}

// storeHistory comes when no unit is under way. To store it anew reads nothing of a RECOV
// that may be damaged, and needs no room in the After Journal.
func (t *monitor) storeHistory(open, anew bool) error {
	if anew {
		if err := t.recov.Clear(); err != nil {
			return err
		}
	}
	t.history.Open, t.history.files = open, map[string]jas.Lineage{}
	for _, d := range t.updated {
		t.history.files[d.Name] = d.File().Guard().Lineage()
	}
	return t.history.store(t.recov)
}
