package gcos

import (
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/jas"
)

func unstableFile(r jas.Recovery) spool.Unstable {
	var owners []string
	for _, id := range r.Units {
		owners = append(owners, ownerOf(id))
	}
	return spool.Unstable{Volume: r.Volume, Name: r.File, Owners: strings.Join(owners, ",")}
}

func unstableLine(f spool.Unstable) message.Line {
	return message.Unstable.With(f.Name, f.Volume, f.Owners)
}

// keepUnstable stores a file for the restart's salvager, since the system may stop
// again before SV05 is answered.
func (s *System) keepUnstable(r jas.Recovery) error {
	files, f := s.queue.System().Unstable, unstableFile(r)
	if slices.Contains(files, f) || !s.loading() {
		return nil
	}
	return s.queue.SetUnstable(append(slices.Clone(files), f))
}

// announceUnstable names the files that a restart has left unstable.
func (s *System) announceUnstable(recoveries []jas.Recovery, warm bool) error {
	kept := s.queue.System().Unstable
	for _, f := range kept {
		s.say(unstableLine(f))
	}
	if warm {
		return nil
	}
	for _, r := range recoveries {
		if r.Transient {
			s.say(step.OwnFileLine(r))
		} else {
			s.say(unstableLine(unstableFile(r)))
		}
	}
	if len(kept) == 0 {
		return nil
	}
	// Journalized files are unstable too, and the salvager would pass their
	// uncommitted records as sound.
	return s.queue.SetUnstable(nil)
}

// salvage offers the salvager.
func (s *System) salvage() {
	files := s.queue.System().Unstable
	if len(files) == 0 {
		return
	}
	q := &question{line: message.Salvage.With(), asker: "SYSTEM", answers: []string{"YES", "NO"}, automatic: "YES"}
	answer, err := s.ask(s.draining, &s.loader, "THE ANSWER TO SV05", q)
	if err != nil {
		return
	}
	if answer == "YES" {
		s.salvageFiles(files)
	}
	if err := s.queue.SetUnstable(nil); err != nil {
		s.halt(fmt.Errorf("the job queue cannot be written: %w", err))
	}
}

func (s *System) salvageFiles(files []spool.Unstable) {
	for _, f := range files {
		records, err := s.site.Store.Salvage(f.Volume, f.Name)
		if err != nil {
			s.say(message.NotSalvaged.With(f.Name, err))
		} else {
			s.say(message.Salvaged.With(f.Name, message.Count(records, "RECORD")))
		}
	}
}
