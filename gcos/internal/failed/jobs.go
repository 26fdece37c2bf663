package failed

import (
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/jas"
	"dps7/machine/rc"
)

// What becomes of a file is left with each step that was updating it, and the system's
// restart puts it in the JOR. A file's line is written before its recovery, and replaced
// after it. The restart passes over that of a file which still waits, so the first is
// read only if the recovery took place and the second was never written.

// Foretell comes before files are recovered. By names the job that does so.
func (s *System) Foretell(by string, files []jas.Stranded) error {
	var fates []fate
	for _, f := range files {
		line := message.RecoveredElsewhere.With(f.File, by, "IT STOPPED BEFORE IT GAVE THE FIGURES")
		if f.Protection == jas.No {
			line = unprotected(f.File, by)
		}
		fates = append(fates, newFate(f.File, f.Volume, f.Units, line))
	}
	return s.record(fates)
}

// Tell follows a recovery, and comes before the files that it failed on are abandoned.
func (s *System) Tell(by string, recoveries []jas.Recovery) error {
	var fates []fate
	for _, r := range recoveries {
		var line message.Line
		switch {
		case r.Err != nil:
			line = message.GivenUpElsewhere.With(r.File, by, rc.Of(r.Err), r.Err)
		case r.Unstable:
			line = unprotected(r.File, by)
		default:
			line = message.RecoveredElsewhere.With(r.File, by, message.Count(r.CIs, "BLOCK")+" ROLLED BACK, "+message.Count(r.Records, "RECORD")+" ROLLED FORWARD")
		}
		fates = append(fates, newFate(r.File, r.Volume, r.Units, line))
	}
	return s.record(fates)
}

func unprotected(file, by string) message.Line {
	return message.GivenUpElsewhere.With(file, by, rc.FlNav, "it had no journal, and keeps whatever the step had written")
}

type fate struct {
	spool.Fate
	units []jas.UnitID
}

func newFate(file string, volume disk.Name, units []jas.UnitID, line message.Line) fate {
	return fate{spool.Fate{File: file, Volume: volume, Text: line.Text}, units}
}

func (s *System) record(fates []fate) error {
	s.jobs.Lock()
	defer s.jobs.Unlock()
	jobs, err := s.Queue.Jobs()
	if err != nil {
		return err
	}
	var updates []spool.Update
	for _, j := range jobs {
		unit, changed := jas.UnitID(fmt.Sprintf("%v.%d", j.RON, j.Steps)), false
		for _, f := range fates {
			if j.Step != nil && slices.Contains(f.units, unit) {
				others := slices.DeleteFunc(j.Step.Fates, func(old spool.Fate) bool { return old.File == f.File && old.Volume == f.Volume })
				j.Step.Fates, changed = append(others, f.Fate), true
			}
		}
		if changed {
			updates = append(updates, spool.Update{Job: &j})
		}
	}
	if updates == nil {
		return nil
	}
	return s.Queue.Store(updates...)
}

// JobName is that of the job of a unit. It is empty for a command, and for a job that has left the queue.
func (s *System) JobName(id jas.UnitID) string {
	jobs, _ := s.Queue.Jobs() // then it has none
	for _, j := range jobs {
		if strings.HasPrefix(string(id), j.RON.String()+".") {
			return j.Name
		}
	}
	return ""
}

// keepUnstable lists a file of SYS JAS for the salvager, as the system's restart would.
// One of another JAS may be in use on another member by then.
func (s *System) keepUnstable(r jas.Recovery) error {
	var owners []string
	for _, id := range r.Units {
		owner, _, _ := strings.Cut(string(id), ".")
		owners = append(owners, owner)
	}
	files, f := s.Queue.System().Unstable, spool.Unstable{Volume: r.Volume, Name: r.File, Owners: strings.Join(owners, ",")}
	if s.Catalog.Link(r.File) != jas.Sys || slices.Contains(files, f) {
		return nil
	}
	return s.Queue.SetUnstable(append(slices.Clone(files), f))
}
