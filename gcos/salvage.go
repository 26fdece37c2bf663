package gcos

import (
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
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

// keepUnstable names and stores the files that a restart has left unstable. The JAS names
// each only once, and the system may stop again before SV05 is answered.
func (s *System) keepUnstable(recoveries []jas.Recovery) error {
	var found []spool.Unstable
	for _, r := range recoveries {
		if r.Unstable {
			found = append(found, unstableFile(r))
		}
	}
	files := slices.Concat(s.queue.System().Unstable, found)
	for _, f := range files {
		s.say(unstableLine(f))
	}
	switch {
	case len(files) == 0:
		return nil
	case s.options.Restart != Warm:
		// Journalized files are unstable too, and the salvager would pass their
		// uncommitted records as sound.
		files = nil
	}
	return s.queue.SetUnstable(files)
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
			s.say(message.Salvaged.With(f.Name, records))
		}
	}
}
