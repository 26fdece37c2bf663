package gcos

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"dps7/gcos/internal/account"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/jas"
)

// recoveryLines says what a recovery did. Nothing of a step that had completed
// is rolled back for good, so that part goes unsaid.
func recoveryLines(r jas.Recovery, completed bool) (lines []message.Line) {
	switch {
	case r.Unstable, len(r.TDS) > 0 && len(r.TDS) == len(r.Units):
		return nil
	case r.Err != nil:
		return step.RollbackFailure(r.File, r.CIs, r.Err)
	case !completed:
		lines = append(lines, message.RolledBack.With(r.File, r.CIs))
	}
	if r.Commits > 0 {
		lines = append(lines, message.Redone.With(r.File, message.Count(r.Commits, "COMMITMENT")))
	}
	return lines
}

// A sessionRecovery is what there is to say of the files of one TDS.
type sessionRecovery struct {
	unit  jas.UnitID
	lines []message.Line
}

func sessionRecoveries(recoveries []jas.Recovery) (sessions []sessionRecovery) {
	names := map[jas.UnitID]string{}
	for _, r := range recoveries {
		maps.Copy(names, r.TDS)
	}
	for _, id := range slices.Sorted(maps.Keys(names)) {
		own := slices.DeleteFunc(slices.Clone(recoveries), func(r jas.Recovery) bool { return r.TDS[id] == "" })
		slices.SortFunc(own, func(a, b jas.Recovery) int { return strings.Compare(a.File, b.File) })
		sessions = append(sessions, sessionRecovery{id, step.SessionRecovery(ownerOf(id), names[id], own)})
	}
	return sessions
}

// announceLateRecovery tells of a file that has been recovered at its next opening.
func (s *System) announceLateRecovery(r jas.Recovery) {
	lines := recoveryLines(r, false)
	for _, session := range sessionRecoveries([]jas.Recovery{r}) {
		lines = append(lines, session.lines...)
	}
	for _, line := range lines {
		s.say(line)
	}
}

// rerun tells the jobs, and the operator, what the crash did to them.
func (s *System) rerun(recoveries []jas.Recovery) error {
	ofSystem, at, err := s.crashRecords()
	if err != nil {
		return err
	}
	var ofSteps []account.Record
	var report, fates []string
	var crashed []*job
	completed := map[jas.UnitID]bool{}
	for _, j := range s.sortedJobs() {
		r := &j.record
		state := string(r.State)
		j.retireService()
		if j.inProgram() {
			last, _, err := s.site.LastRestart(j.unitID())
			if err != nil {
				return err
			}
			completed[j.unitID()], crashed = last.Done, append(crashed, j)
			ofSteps = append(ofSteps, j.closeCrashedRun(last, at)...)
			r.Step.Status, r.Step.Code, r.Step.Cause = step.StatusCrashed, string(crashCode), "the system crashed"
			j.stamp("SYSTEM CRASH. WARM RESTART")
			if !last.Done {
				j.add("TASK J=01 P=00 ABORTED G4=" + r.Step.Code)
			}
			fates = append(fates, j.tellFates(recoveries)...)
			state += fmt.Sprintf(" IN STEP %d, AT CHECKPOINT %d", r.Steps, last.Checkpoint)
		}
		report = append(report, fmt.Sprintf("%v %s %s %s %s", r.RON, r.Name, r.User, r.Class, state))
	}
	report = append(report, fates...)
	for _, r := range recoveries {
		report = append(report, s.announceRecovery(r, crashed, len(r.Units) == 1 && completed[r.Units[0]])...)
	}
	for _, session := range sessionRecoveries(recoveries) {
		j := s.jobOf(session.unit)
		for _, line := range session.lines {
			s.say(line)
			if report = append(report, line.Text); slices.Contains(crashed, j) && j.unitID() == session.unit {
				j.add(line.Text)
			}
		}
	}
	s.crashed = len(crashed) > 0 || len(recoveries) > 0
	if len(crashed) > 0 {
		s.note(erlog.System, "WARM RESTART AFTER A CRASH, WITH %s RUNNING", message.Count(len(crashed), "STEP"))
		s.printRerunReport(report)
	} else if ofSystem == nil {
		return nil
	}
	return s.storeAccounted(append(ofSteps, ofSystem...), crashed...)
}

// announceRecovery tells the operator and the crashed jobs what was done to a
// file, and returns the same for the rerun report.
func (s *System) announceRecovery(r jas.Recovery, crashed []*job, completed bool) (texts []string) {
	for _, line := range recoveryLines(r, completed) {
		s.say(line)
		texts = append(texts, line.Text)
	}
	if r.Unstable {
		texts = append(texts, unstableLine(unstableFile(r)).Text) // announceUnstable has said it
	}
	for _, id := range r.Units {
		j := s.jobOf(id)
		if !slices.Contains(crashed, j) || j.unitID() != id || r.TDS[id] != "" && !r.Unstable {
			continue
		}
		for _, text := range texts {
			j.add(text)
		}
		if r.Err != nil {
			s.say(message.RollbackFailed.With(j))
		}
	}
	if r.Err != nil {
		s.unrecovered = true
		s.note(erlog.Journal, "%s: %v", r.File, r.Err)
	}
	return texts
}

// announceCommitted tells, for each JAS, how much of a step that a cold restart
// deletes a rollforward will bring back.
func (s *System) announceCommitted(j *job, abandoned []jas.Recovery) {
	last, _, _ := s.site.LastRestart(j.unitID()) // with none, it has nothing to tell
	point := fmt.Sprintf("%v.%d", j.record.RON, j.record.Steps)
	if !last.Done {
		point += fmt.Sprint(".", last.Checkpoint)
	}
	for _, name := range jas.Names() {
		protected := slices.ContainsFunc(abandoned, func(r jas.Recovery) bool { return r.JAS == name && slices.Contains(r.Units, j.unitID()) })
		if protected && (last.Done || last.Checkpoint > 0) {
			s.say(message.CompletedCold.With(name, point))
		}
	}
}

// purge deletes the jobs that a cold or clean restart does not keep. The caller does not hold s.mu.
func (s *System) purge(abandoned []jas.Recovery) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	ofSystem, at, err := s.crashRecords()
	if err == nil && ofSystem != nil {
		err = s.storeAccounted(ofSystem)
	}
	if err != nil {
		return err
	}
	for _, j := range s.sortedJobs() {
		r := j.record
		if r.State == spool.Output && s.options.Restart == Cold {
			continue
		}
		if j.inProgram() {
			s.note(erlog.System, "%s RESTART AFTER A CRASH, WITH %v RUNNING", s.options.Restart, r.RON)
			s.announceCommitted(j, abandoned)
		}
		s.mu.Unlock()
		j.scratchTemporaries()
		s.mu.Lock()
		if err := s.removeAccounted(r, j.closeDeleted(at)...); err != nil {
			return err
		}
		delete(s.jobs, r.RON)
		s.say(message.Deleted.With(r.RON, s.options.Restart, r.Name, r.User))
	}
	return nil
}
