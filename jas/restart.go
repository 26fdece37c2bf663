package jas

import (
	"slices"

	"dps7/disk"
	"dps7/machine/rc"
)

// Restart recovers every file that was being updated when the system stopped.
// An error is one that leaves no file recovered.
func (j *JAS) Restart() ([]Recovery, error) {
	defer j.holdAll()()
	report, err := j.recover(func(entry) bool { return true })
	j.latch.Lock()
	defer j.latch.Unlock()
	for _, n := range j.journals {
		if n.fault() == nil && n.after.snapshot().owed != nil && n.uses == 0 {
			n.after.catchUp()
			_ = n.after.rest() // else its end is found again
		}
	}
	j.settleUserJournals()
	j.before.sweep()
	return report, err
}

func (j *JAS) settleUserJournals() {
	for _, n := range j.journals {
		if n.fault() == nil {
			_ = n.settleUserJournals() // else its next opening or extraction does
		}
	}
}

// holdAll holds every journal, and returns the function that lets them go.
func (j *JAS) holdAll() (release func()) {
	j.latch.Lock()
	defer j.latch.Unlock()
	for _, n := range j.journals {
		n.hold()
	}
	return func() {
		j.latch.Lock()
		defer j.latch.Unlock()
		for _, n := range j.journals {
			n.release()
		}
	}
}

// Abandon gives up the files that were being updated when the system stopped,
// as a cold restart does: they stay unstable. The After Journal is kept whole,
// so that they can be restored and rolled forward.
func (j *JAS) Abandon() ([]Recovery, error) {
	defer j.holdAll()()
	j.latch.Lock()
	for _, n := range j.journals {
		if n.fault() == nil && len(n.entries()) > 0 {
			_, _ = n.after.leave(reasonCold, true) // with no other file, it goes on in this one
		}
	}
	j.settleUserJournals()
	j.latch.Unlock()
	return j.abandon(func(e entry) bool { return !e.Lost })
}

func (j *JAS) abandon(which func(entry) bool) ([]Recovery, error) {
	j.recovering.Lock()
	defer j.recovering.Unlock()
	defer j.holdAll()()
	entries, _, err := j.catchUp(j.atHand(which))
	if err != nil {
		return nil, err
	}
	var report []Recovery
	var a amendment
	for _, e := range entries {
		a.dropped = append(a.dropped, e.Token)
		report = append(report, e.recovery(true))
	}
	j.latch.Lock()
	defer j.latch.Unlock()
	if len(entries) > 0 {
		err = j.control.update(a)
	}
	j.before.sweep()
	return report, err
}

// Recover tries again for one file, which nobody has open. It reports nothing
// if the file needs no recovery, or can have none.
func (j *JAS) Recover(volume disk.Name, name string) ([]Recovery, error) {
	return j.recover(func(e entry) bool { return e.Volume == volume && e.Name == name })
}

func (j *JAS) recover(which func(entry) bool) ([]Recovery, error) {
	j.recovering.Lock()
	defer j.recovering.Unlock()
	if err := j.inDoubt(); err != nil {
		return nil, err
	}
	which = j.atHand(which)
	j.latch.Lock()
	needed := len(j.orphans(which)) > 0
	j.latch.Unlock()
	if !needed {
		return nil, nil
	}
	defer j.holdAll()()
	entries, surveys, err := j.catchUp(which)
	if err != nil {
		return nil, err
	}
	files := make([]*mending, len(entries))
	for i, e := range entries {
		files[i] = &mending{j: j, e: e, survey: surveys[e.Token], Recovery: e.recovery(false)}
	}
	for _, group := range replayGroups(files) {
		j.recoverGroup(group, surveys)
	}
	var report []Recovery
	for _, m := range files {
		if m.needed {
			report = append(report, m.Recovery)
		}
	}
	return report, j.config.System.Err()
}

// atHand leaves out the files of a coupled JAS that has not been taken.
func (j *JAS) atHand(which func(entry) bool) func(entry) bool {
	return func(e entry) bool { return which(e) && !j.withheld(e) }
}

// orphans lists the entries of files that nobody has open.
func (j *JAS) orphans(which func(entry) bool) []entry {
	return slices.DeleteFunc(j.control.sorted(), func(e entry) bool { return j.live(e) || !which(e) })
}

// catchUp reads what the After Journals have had since the entries' restart
// points, and brings the control table and the directories up to date with it.
// It returns the entries asked for, but surveys the other files of their units too.
// An entry whose journal cannot be used has no survey.
func (j *JAS) catchUp(which func(entry) bool) ([]entry, map[uint64]*survey, error) {
	j.latch.Lock()
	defer j.latch.Unlock()
	j.drain()
	wanted := j.orphans(which)
	entries := j.orphans(func(e entry) bool { return which(e) || slices.ContainsFunc(wanted, e.sharesUnit) })
	surveys := map[uint64]*survey{}
	newer := map[uint64]entry{}
	commits := recordVisitor{checkpoint: j.control.journaled, entry: func(e entry) {
		if e.Serial > newer[e.Token].Serial {
			newer[e.Token] = e
		}
	}}
	for _, n := range j.journals {
		own := slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return e.JAS != n.name || j.unreadable(e) != nil })
		if err := n.surveyEntries(own, surveys, commits); err != nil {
			return nil, nil, err
		}
	}
	var a amendment
	for _, old := range j.control.sorted() {
		if e := newer[old.Token]; e.Serial > old.Serial {
			a.entries = append(a.entries, e)
		}
	}
	if len(a.entries) > 0 || len(surveys) > 0 && len(j.control.unsaved) > 0 {
		if err := j.control.update(a); err != nil {
			return nil, nil, err
		}
	}
	return j.orphans(which), surveys, nil
}

// unreadable says why the journal that an entry's recovery needs cannot be used.
func (j *JAS) unreadable(e entry) error {
	n := j.Journal(e.JAS)
	switch {
	case n == nil:
		return rc.JrnalErr.Errorf("%s names no JAS for %s", controlName, e.Name)
	case e.Redo == nil:
		return nil
	case n.fault() == nil && e.Journal != n.dir.state().ID:
		return rc.Conflict.Errorf("its images are in another %s JAS than the one that there is now", n.name)
	}
	return n.fault()
}

func (n *Journal) surveyEntries(entries []entry, surveys map[uint64]*survey, commits recordVisitor) error {
	var r revision
	for _, batch := range batches(entries) {
		var histories []*history
		for _, e := range batch {
			start := e.Lineage
			start.Journal, start.Since = e.Journal, e.Redo.Seq
			histories = append(histories, &history{name: e.Name, token: e.Token, start: start, idle: start.Since})
		}
		from := *slices.MinFunc(batch, func(a, b entry) int { return byPosition(*a.Redo, *b.Redo) }).Redo
		for _, e := range batch {
			from.Seq = min(from.Seq, e.Redo.Seq)
		}
		s, err := n.survey(from, 0, histories, commits, scanner{})
		if err != nil {
			return err
		}
		for i, e := range batch {
			surveys[e.Token] = s
			if user, changed := n.noteCommits(histories[i]); changed && !e.Transient {
				r.users = append(r.users, user)
			}
		}
	}
	if len(r.users) == 0 {
		return nil
	}
	return n.update(r)
}

// batches groups the entries that have After protection so that no name is in a
// group twice. There is nearly always one group.
func batches(entries []entry) (groups [][]entry) {
	count := map[string]int{}
	for _, e := range entries {
		if e.Redo != nil {
			n := count[e.Name]
			if count[e.Name]++; n == len(groups) {
				groups = append(groups, nil)
			}
			groups[n] = append(groups[n], e)
		}
	}
	return groups
}

// noteCommits returns the file's directory record with the commits that were
// found, and those that a hole may hide.
func (n *Journal) noteCommits(h *history) (user userFile, changed bool) {
	last := h.lastPossible()
	user, _ = n.dir.user(h.name)
	if last <= max(user.Last, h.start.Since) {
		return user, false
	}
	user.journaled(h.start.Since, last)
	if i := len(h.stretches) - 1; i >= 0 {
		user.Tip = h.stretches[i].last
	}
	return user, true
}

// doubt returns the fault of the entry's journal, or the gap that may hide a commit
// of a forced file. Such a commit would be the last of a journaled file of the same unit,
// so the doubt lasts until that file is recovered or given up.
func (j *JAS) doubt(e entry, surveys map[uint64]*survey) error {
	j.latch.Lock()
	defer j.latch.Unlock()
	if err := j.unreadable(e); err != nil {
		return err
	}
	for _, other := range j.control.sorted() {
		s := surveys[other.Token]
		switch {
		case !e.sharesUnit(other) || e.Redo != nil && e.JAS == other.JAS:
			continue
		case j.unreadable(other) != nil:
			return rc.Damaged.Errorf("it may have committed together with %s, and %w", other.Name, j.unreadable(other))
		case e.Redo != nil || s == nil:
			continue
		}
		h := s.files[other.Name]
		if n := len(h.holes) - 1; n >= 0 && h.holes[n].last > h.lastCommit() {
			return rc.Damaged.Errorf("it may have committed together with %s, and %w", other.Name, h.gapError(h.holes[n]))
		}
	}
	return nil
}
