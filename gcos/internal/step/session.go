package step

import (
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/machine/rc"
)

// A session is a step that is a TDS, with its own Before Journal.
type session struct {
	*jas.Session
	tds string
	// bytes is the size of each primary file that extensions have called for, and least
	// gives the size that so many files need without them.
	bytes int64
	least func(files int) int64
	tried []disk.Name
}

// SessionFigures are what the JOR says of a TDS's Before Journal.
type SessionFigures struct {
	jas.SessionStats
	Undone int64 // units that were rolled back
}

// BeginSession makes the step a TDS.
func (s *Step) BeginSession(tds string) {
	s.session = &session{Session: s.unit.BeginSession(tds), tds: tds}
}

// AllocateSessionJournal gives the TDS a Before Journal for so many units, before its first
// update. Last is the session that a warm start follows, and zero for a cold one.
func (s *Step) AllocateSessionJournal(units int, last jas.SessionRecord) (err error) {
	s.session.bytes = last.Bytes
	s.session.least = func(files int) int64 { return s.JAS.PrimaryBytes((units + files - 1) / files) }
	switch {
	case s.Extensions.Media != nil:
		err = s.placeJournal(s.Extensions, s.SpareExtensions)
	case last.Media != nil:
		err = s.placeJournal(MediaList{Media: last.Media}, MediaList{})
	default:
		err = s.proposeJournal()
	}
	s.result.TDS = s.result.TDS || err == nil
	return err
}

// RecordSession has the JAS keep the session's number, once its start has committed.
func (s *Step) RecordSession(number int) error { return s.session.Record(number, s.session.bytes) }

// proposeJournal is JL09. The system's disk takes no further drive, and no user file is lost with it.
func (s *Step) proposeJournal() error {
	q := Question{Line: message.AskSessionMedia.With(s.Job, s.session.tds, s.System.Name), Answers: []string{"YES", "NO"}, Automatic: "YES"}
	answer, err := s.askAtStart(q)
	if err != nil {
		return err
	}
	var list MediaList
	if answer == "YES" {
		list.Media = []disk.Name{s.System.Name}
	}
	return s.placeJournal(list, MediaList{})
}

// askAtStart leaves the operator out if CMSC has started the TDS, so that no takeover waits.
func (s *Step) askAtStart(q Question) (string, error) {
	if s.Complex != nil && s.Complex.ServiceOf(s.Job) != "" {
		return q.Automatic, nil
	}
	return s.Ask(s.ctx, q)
}

// placeJournal asks JL07 until some disk has taken a primary file.
func (s *Step) placeJournal(list, spares MediaList) error {
	for asked := false; s.allocatePrimaries(list, spares) == 0; asked = true {
		q := Question{Line: message.AskSessionSpace.With(s.Job, s.session.tds), Answers: []string{"NO"}, Automatic: "NO", Final: asked}
		q.Read = func(text string) (string, error) { return ParseSessionMedia(s.Job.String(), text) }
		volume, found := s.System.Name, true
		if slices.Contains(s.session.tried, volume) {
			volume, found = s.RoomiestDisk(s.session.tried)
		}
		if found {
			q.Answers, q.Automatic = append(q.Answers, string(volume)), string(volume)
		}
		answer, err := s.askAtStart(q)
		if err != nil {
			return err
		} else if answer == "NO" {
			return rc.SpaceNav.Errorf("the TDS %s has no disk for its Before Journal: ASSIGN H_BJRNL names some", s.session.tds)
		}
		list, spares = MediaList{}, MediaList{}
		for name := range strings.FieldsSeq(answer) {
			list.Media = append(list.Media, disk.Name(name))
		}
	}
	return nil
}

// allocatePrimaries takes the disks of a list, and a spare for each that will not do.
func (s *Step) allocatePrimaries(list, spares MediaList) (made int) {
	for _, l := range []MediaList{list, spares} {
		for _, volume := range l.Media {
			if made == len(list.Media) {
				return made
			}
			if err := s.allocatePrimary(volume, l.Class, len(list.Media)); err != nil {
				s.session.tried = append(s.session.tried, volume)
				s.Job.Console(message.NoSessionSpace.With(s.Job, volume, rc.Of(err)))
				s.Report("WARNING: THE BEFORE JOURNAL CANNOT BE ON %s: %v", volume, err)
			} else {
				made++
			}
		}
	}
	return made
}

func (s *Step) allocatePrimary(volume disk.Name, class string, files int) error {
	room, err := s.extensionRoom(volume, class)
	if err != nil {
		return err
	}
	// Growth only saves extensions, so it neither stops a start nor fills a disk.
	least, why := s.session.least(files), ""
	bytes := max(least, min(s.session.bytes, room/2))
	if bytes > least {
		why = ", INCREASED AFTER EXTENSIONS"
	}
	blocks, err := s.session.AddPrimary(volume, bytes)
	if err == nil {
		s.Report("PRIMARY BEFORE JOURNAL FILE ON %s: %s%s", volume, message.Count(blocks, "BLOCK"), why)
	}
	return err
}

// SessionMediaAnswers is what JL07 takes.
var SessionMediaAnswers = fmt.Sprintf("NO, up to %d volume-names", jas.MaxSessionMedia)

// ParseSessionMedia returns a reply to JL07 in full, if it has the form of one, and
// else the message that refuses it.
func ParseSessionMedia(asker, text string) (string, error) {
	words := strings.Fields(strings.ToUpper(strings.NewReplacer(",", " ", ";", " ", "(", " ", ")", " ").Replace(text)))
	answer := strings.Join(words, " ")
	if answer == "N" || answer == "NO" {
		return "NO", nil
	}
	invalid := refuse(message.InvalidReply.With(asker, text, SessionMediaAnswers))
	if len(words) == 0 || len(words) > jas.MaxSessionMedia {
		return "", invalid
	}
	for i, word := range words {
		if slices.Contains([]string{"Y", "YES", "N", "NO"}, word) || slices.Contains(words[:i], word) {
			return "", invalid
		} else if disk.Name(word).Check() != nil {
			return "", refuse(message.InvalidVolume.With(asker, text))
		}
	}
	return answer, nil
}

// countSession adds a session that is over to the step's figures.
func (s *Step) countSession() {
	stats, total := s.session.Stats(), &s.result.Session
	total.Blocks = max(total.Blocks, stats.Blocks)
	total.Extensions, total.Refusals = total.Extensions+stats.Extensions, total.Refusals+stats.Refusals
}
