package gcos

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wait"
	"dps7/machine"
	"dps7/machine/rc"
)

// A Question is something that the system has asked and that is not answered.
type Question struct {
	Number  int      `json:"number"`
	ID      string   `json:"id"`            // as Options.Replies names it
	RON     RON      `json:"ron,omitempty"` // the job that asks; zero for the system
	Text    string   `json:"text"`
	Answers []string `json:"answers"` // none if it takes any text
	Meaning string   `json:"meaning"`
	Action  string   `json:"action"`
}

type question struct {
	line    message.Line
	asker   string
	answers []string
	// automatic is the automatic operator's answer, and final says that
	// Options.Replies has had its turn.
	automatic string
	final     bool
	mayHold   bool      // ,HOLD may follow the answer
	volume    disk.Name // for a mount
	// read, if set, takes the place of answers in judging a reply, and returns it in full.
	read func(text string) (string, error)
	// accept may refuse a person's answer, which leaves the question open.
	accept func(answer string) error

	number int
	answer string
	closed chan struct{}
}

// operator is the questions, and who answers them.
type operator struct {
	attendants int
	unattend   sync.Once
	open       []*question
	last       int
	forAll     string // what ALL has answered for every job: YES or YES,HOLD
}

// questionIDs are those that Options.Replies can name, with their answers.
var questionIDs = map[string][]string{
	message.Repeat.ID:  {"YES", "NO", "ROLLBACK", "STEP", "ALL"},
	message.Salvage.ID: {"YES", "NO"},
	message.Mount.ID:   {"YES", "NO"},
	message.Accept.ID:  nil, // any text

	message.LockStillRetained.ID: {"FORCE"},
	message.ColdIsMandatory.ID:   {"YES", "NO"},
	message.ParametersLost.ID:    {"YES", "NO"},

	message.AskBeforeFull.ID:    {"YES", "NO"},
	message.MoreSpace.ID:        {step.WhereAnswers},
	message.AskBeforeError.ID:   {"YES", "NO"},
	message.AskWithoutBefore.ID: {"YES", "NO"},
	message.AskSessionSpace.ID:  {step.SessionMediaAnswers},
	message.AskSessionMedia.ID:  {"YES", "NO"},
}

// replyReaders judge the replies to the questions that have no list of answers.
var replyReaders = map[string]func(text string) (string, error){}

// CheckReply reports whether Options.Replies can hold an answer.
func CheckReply(id, text string) error {
	answers, ok := questionIDs[id]
	if !ok {
		return fmt.Errorf("no question has the ID %s: they are %s", id, strings.Join(slices.Sorted(maps.Keys(questionIDs)), ", "))
	}
	if id == message.Accept.ID {
		return nil
	}
	q := &question{answers: answers, mayHold: id == message.Repeat.ID, read: replyReaders[id]}
	switch id {
	case message.MoreSpace.ID:
		q.read = func(text string) (string, error) { return step.ParseWhere("", text) }
	case message.AskSessionSpace.ID:
		q.read = func(text string) (string, error) { return step.ParseSessionMedia("", text) }
	}
	if _, err := q.parse(text); err != nil {
		return fmt.Errorf("%s cannot be answered %q: it takes %s", id, text, strings.Join(answers, ", "))
	}
	return nil
}

// parse returns an answer in full: Y and N are short for YES and NO.
func (q *question) parse(text string) (answer string, refusal error) {
	if q.read != nil {
		return q.read(text)
	}
	words := strings.Fields(strings.ToUpper(strings.NewReplacer(",", " ", ";", " ").Replace(text)))
	if len(words) == 0 || len(words) > 2 || len(words) == 2 && (words[1] != "HOLD" || !q.mayHold) {
		return "", q.refusal(text)
	}
	switch words[0] {
	case "Y":
		words[0] = "YES"
	case "N":
		words[0] = "NO"
	}
	if !slices.Contains(q.answers, words[0]) {
		return "", q.refusal(text)
	}
	return strings.Join(words, ","), nil
}

func (q *question) refusal(text string) error {
	return errors.New(message.InvalidReply.With(q.asker, text, strings.Join(q.answers, ", ")).Text)
}

// takesAll reports whether ALL answers it. To another question that may be a volume's name.
func (q *question) takesAll() bool { return q.mayHold && slices.Contains(q.answers, "ALL") }

// Attend says that somebody is at the console, so that questions wait for an
// answer. When the last of them leaves, the automatic operator takes over.
func (s *System) Attend() (leave func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.operator.attendants++
	return sync.OnceFunc(s.leaveConsole)
}

// Unattend ends the attendance that Options.Attended began, if there is one.
func (s *System) Unattend() {
	if s.options.Attended {
		s.operator.unattend.Do(s.leaveConsole)
	}
}

func (s *System) leaveConsole() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.operator.attendants--
	if s.operator.attendants == 0 {
		for _, q := range slices.Clone(s.operator.open) {
			s.answerAutomatically(q)
		}
	}
}

// ask puts a question, and has a task wait for its answer.
func (s *System) ask(ctx context.Context, t *task, reason string, q *question) (string, error) {
	s.put(q)
	defer s.beginWait(t, wait.For(reason), q.closed)()
	select {
	case <-q.closed:
	case <-ctx.Done():
	}
	if answer := s.withdraw(q); answer != "" {
		return answer, nil
	}
	return "", context.Cause(ctx)
}

func (s *System) put(q *question) {
	s.mu.Lock()
	defer s.mu.Unlock()
	o := &s.operator
	q.number = o.nextNumber()
	q.closed, o.open = make(chan struct{}), append(o.open, q)
	e := s.event(q.line)
	e.Question = q.number
	if !s.dark() {
		s.log.add(e)
	}
	if o.forAll != "" && q.takesAll() {
		s.answer(q, o.forAll, " (ALL)")
	} else if o.attendants == 0 {
		s.answerAutomatically(q)
	}
}

// withdraw closes a question, and returns its answer if it has had one.
func (s *System) withdraw(q *question) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if q.answer == "" {
		s.closeQuestion(q)
	}
	return q.answer
}

// nextNumber goes round from 1 to 99, and beyond only when all those are open.
func (o *operator) nextNumber() int {
	for {
		o.last++
		if o.last > 99 && len(o.open) < 99 {
			o.last = 1
		}
		if !slices.ContainsFunc(o.open, func(q *question) bool { return q.number == o.last }) {
			return o.last
		}
	}
}

func (s *System) closeQuestion(q *question) {
	s.operator.open = slices.DeleteFunc(s.operator.open, func(other *question) bool { return other == q })
	close(q.closed)
	s.log.signal()
}

func (s *System) answerAutomatically(q *question) {
	if text, given := s.options.Replies[q.line.Message.ID]; given && !q.final {
		answer, refusal := q.parse(text)
		if refusal == nil {
			s.answer(q, answer, " (--reply)")
			return
		}
		s.say(message.Text("%v", refusal))
	}
	s.answer(q, q.automatic, " (AUTOMATIC OPERATOR)")
}

func (s *System) answer(q *question, answer, who string) {
	if !slices.Contains(s.operator.open, q) {
		return
	}
	s.closeQuestion(q)
	s.say(message.Text("%02d %s%s", q.number, answer, who))
	q.answer = answer
	if q.takesAll() && strings.HasPrefix(answer, "ALL") {
		s.operator.forAll = strings.Replace(answer, "ALL", "YES", 1)
		for _, other := range slices.Clone(s.operator.open) {
			if other.takesAll() {
				s.answer(other, s.operator.forAll, " (ALL)")
			}
		}
	}
}

// takeReply answers an open question.
func (s *System) takeReply(number int, text string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.operator.open, func(q *question) bool { return q.number == number })
	if i < 0 {
		return fmt.Errorf("no question %02d is open", number)
	}
	q := s.operator.open[i]
	answer, refusal := q.parse(text)
	if refusal != nil {
		return refusal
	}
	if q.accept != nil {
		if err := q.accept(answer); err != nil {
			return err
		}
	}
	s.answer(q, answer, "")
	return nil
}

// mount asks for a volume. The automatic operator takes it from the shelf if it is there.
func (s *System) mount(ctx context.Context, j *job, kind machine.Kind, volume disk.Name) error {
	m := s.Machine()
	drive, _, err := m.DriveFor(kind, volume)
	if err != nil {
		return err
	}
	q := &question{line: message.Mount.With(drive, volume, j), asker: j.String(), answers: []string{"YES", "NO"}, automatic: "YES", volume: volume}
	q.accept = func(answer string) error {
		if answer != "YES" {
			return nil
		}
		_, err := m.Find(volume)
		return err
	}
	if _, err := m.Find(volume); err != nil {
		q.automatic = "NO"
	}
	answer, err := s.ask(ctx, &j.task, "THE MOUNT OF "+string(volume), q)
	if err != nil {
		return err
	}
	if _, err := m.Find(volume); err != nil {
		return err
	}
	if answer == "NO" {
		return rc.MdNav.Errorf("the operator would not mount %s", volume)
	}
	if drive, err = m.Load(kind, volume); err == nil {
		s.attention(drive, string(volume)+" MOUNTED")
	}
	return err
}
