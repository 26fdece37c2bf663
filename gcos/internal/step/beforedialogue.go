package step

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/machine/rc"
)

// A Question is what a step asks the operator.
type Question struct {
	Line    message.Line
	Answers []string
	// Automatic is the automatic operator's answer. With Final, no other that was
	// given in advance takes its place.
	Automatic string
	Final     bool
	// Read, if set, takes more than Answers. It returns the answer in full, or the
	// message that refuses it.
	Read func(text string) (string, error)
}

const (
	byOperator = "BEFORE JOURNAL CANCELLED BY OPERATOR"
	bySharing  = "FILES ARE IN SHARE=MONITOR"
	bySystem   = "STEP ABORTED BY SYSTEM: BEFORE JOURNAL IS MANDATORY"
)

func (s *Step) confirm(question *message.Message) (yes bool, err error) {
	answer, err := s.Ask(s.ctx, Question{Line: question.With(s.Job), Answers: []string{"YES", "NO"}, Automatic: "NO"})
	return answer == "YES", err
}

// askWithout is JL06.
func (s *Step) askWithout() error {
	yes, err := s.confirm(message.AskWithoutBefore)
	if err != nil {
		return err
	}
	if !yes {
		s.Job.Report(message.NotLaunched.With())
		return rc.FuncNav.Errorf("the system is without %s: PREALLOC it, and restart the system", jas.BeforeJournalName)
	}
	s.Job.Report(message.Launched.With())
	s.before.launched = true
	return nil
}

// resolve implements jas.Unit.Ask.
func (s *Step) resolve(short *jas.Shortage) error {
	if short.Kind == jas.NoRoom {
		return s.askWhere(short)
	}
	question, continued, aborted := message.AskBeforeFull, message.BeforeFullContinued, message.BeforeFull
	if short.Kind == jas.WriteFailed {
		question, continued, aborted = message.AskBeforeError, message.BeforeErrorContinued, message.BeforeError
	}
	if d := s.mandatory(); d != nil && d.share() != catalog.Normal {
		return s.giveUp(aborted.With(bySharing), short)
	} else if d != nil {
		return s.giveUp(aborted.With(bySystem), short)
	}
	if yes, err := s.confirm(question); err != nil {
		return err
	} else if !yes {
		return s.giveUp(aborted.With(byOperator), short)
	}
	return s.goOn(continued.With(), short)
}

// A refusal is a shortage that the JOR has been told of.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

func (s *Step) giveUp(line message.Line, short *jas.Shortage) error {
	s.Job.Report(line)
	return refusal{short.Err}
}

func (s *Step) goOn(line message.Line, short *jas.Shortage) error {
	if err := s.waive(); err != nil {
		return err
	}
	s.Job.Report(line)
	s.note(erlog.Journal, fmt.Errorf("the step goes on without Before images: %w", short.Err))
	return nil
}

// askWhere is JL02, until the answer is one that can be acted on.
func (s *Step) askWhere(short *jas.Shortage) error {
	// An answer given in advance has had its turn once a disk that was named has been tried.
	tried := slices.ContainsFunc(s.before.named, func(volume disk.Name) bool { return slices.Contains(short.Tried, volume) })
	q := Question{Line: message.MoreSpace.With(s.Job), Final: tried}
	mandatory := s.mandatory()
	q.Read = func(text string) (string, error) { return s.readWhere(text, mandatory) }
	for {
		q.Answers, q.Automatic = []string{"NO", "CONTINUE"}, "NO"
		if mandatory != nil {
			q.Answers = q.Answers[:1]
		}
		if volume, found := s.RoomiestDisk(short.Tried); found {
			q.Answers, q.Automatic = append(q.Answers, string(volume)), string(volume)
		}
		answer, err := s.Ask(s.ctx, q)
		switch {
		case err != nil:
			return err
		case answer == "NO":
			return s.giveUp(message.BeforeCancelled.With(), short)
		case answer == "CONTINUE":
			return s.goOn(message.BeforeWaived.With(), short)
		}
		name, class, _ := strings.Cut(answer, " ")
		if s.offer(disk.Name(name), class, answer) {
			return nil
		}
		q.Final = true
	}
}

// offer has the Before Journal extended on a volume, or tells the operator why not.
func (s *Step) offer(volume disk.Name, class, reply string) (taken bool) {
	_, err := s.extensionRoom(volume, class)
	switch _, wrongClass := errors.AsType[classError](err); {
	case err == nil:
		s.unit.ExtendOn(volume)
		s.before.named = append(s.before.named, volume)
	case wrongClass:
		s.Job.Console(message.InvalidClass.With(s.Job, reply))
	case errors.Is(err, disk.ErrForeign):
		s.Job.Console(message.InvalidOrganization.With(s.Job, reply))
	default:
		s.Job.Console(message.NoExtension.With(s.Job, volume, rc.Of(err)))
	}
	return err == nil
}

// WhereAnswers is what JL02 takes.
const WhereAnswers = "NO, CONTINUE, volume-name [device-class]"

// ParseWhere returns a reply to JL02 in full, if it has the form of one, and else
// the message that refuses it.
func ParseWhere(asker, text string) (string, error) {
	words := strings.Fields(strings.ToUpper(strings.NewReplacer(",", " ", ";", " ", ":", " ").Replace(text)))
	answer := strings.Join(words, " ")
	switch {
	case answer == "N" || answer == "NO":
		return "NO", nil
	case answer == "CONTINUE":
		return answer, nil
	case len(words) == 0 || len(words) > 2 || slices.Contains([]string{"Y", "YES", "N", "NO", "CONTINUE"}, words[0]):
		return "", refuse(message.InvalidReply.With(asker, text, WhereAnswers))
	case disk.Name(words[0]).Check() != nil:
		return "", refuse(message.InvalidVolume.With(asker, text))
	case len(words) == 2:
		if _, isDisk := disk.ClassNamed(words[1]); !isDisk {
			return "", refuse(message.InvalidClass.With(asker, text))
		}
	}
	return answer, nil
}

func refuse(line message.Line) error { return errors.New(line.Text) }

// readWhere refuses what it can without mounting a disk.
func (s *Step) readWhere(text string, mandatory *Disk) (string, error) {
	answer, err := ParseWhere(s.Job.String(), text)
	switch {
	case err != nil || answer == "NO" || answer == "CONTINUE" && mandatory == nil:
		return answer, err
	case answer == "CONTINUE" && mandatory.share() != catalog.Normal:
		return "", refuse(message.InvalidContinue.With(s.Job, "STEP UNDER GAC CONTROL"))
	case answer == "CONTINUE":
		return "", refuse(message.InvalidContinue.With(s.Job, fmt.Sprintf("%s HAS JOURNAL=%s", mandatory.Name, mandatory.Use.Protection())))
	}
	volume, _, _ := strings.Cut(answer, " ")
	if medium, err := s.Machine.Find(disk.Name(volume)); err != nil {
		return "", refuse(message.InvalidVolume.With(s.Job, text))
	} else if !medium.Disk {
		return "", refuse(message.InvalidOrganization.With(s.Job, text))
	}
	return answer, nil
}
