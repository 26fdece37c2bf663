package gcos

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"dps7/gcos/internal/procedure"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/users"
	"dps7/jcl"
)

// A deck is text from which jobs are being translated.
type deck struct {
	name   string
	reader *jcl.DeckReader
	values []jcl.Operand
	// warnings are those of the VALUES from which a member of SYS.HSLLIB made it.
	warnings jcl.ErrorList
	// notBefore, unless zero, is when its jobs may start.
	notBefore time.Time
	// member reads a member of a library, for an INVOKE of the job that has this card.
	member func(step.File, jobCard) ([]byte, error)

	// station is the remote station that it comes from, if any.
	station string
	// session is that of the credentials that submit it.
	session string
	// stacked says that the card reader has taken it, so that nobody could submit
	// it again if a shutdown refused it.
	stacked bool
	// launch is set for a job of CMSC's own.
	launch *launch
	// parent is the job whose RUN submits it, and queued how many of its next jobs
	// that did before a restart.
	parent *job
	queued int
}

func newDeck(name string, text io.Reader) *deck {
	return &deck{name: name, reader: jcl.NewDeckReader(name, text)}
}

// A translated job has not been queued.
type translated struct {
	Submission
	jobCard
	// who is set once it has been admitted.
	who        users.Identity
	source     *jcl.Job
	statements []spool.Statement
}

func (job *translated) reject(faults ...*jcl.Error) {
	for _, e := range faults {
		job.Errors = append(job.Errors, concealed(e, job.source).Render())
	}
}

func (job *translated) warn(warnings ...*jcl.Error) {
	for _, w := range warnings {
		w = concealed(w, job.source)
		w.Message = "warning: " + w.Message
		job.Warnings = append(job.Warnings, w.Render())
	}
}

// next translates a job, and gives its cards to sink.
func (d *deck) next(sink jcl.CardSink) (*translated, error) {
	cards, kept := map[string][]byte{}, 0
	source, err := d.reader.Next(func(e jcl.Enclosure, line int, card []byte) error {
		// Any enclosure may turn out to be invoked, unless it is too long for that.
		if text, started := cards[e.Name]; started || e.Cards == 0 {
			cards[e.Name] = append(append(text, card...), '\n')
			kept += len(card) + 1
			if kept > jcl.MaxJobLength {
				kept -= len(cards[e.Name])
				delete(cards, e.Name)
			}
		}
		return sink(e, line, card)
	})
	if err != nil {
		return nil, err
	}
	warnings, card := slices.Clone(d.warnings), jobCard{password: takePassword(source)}
	if users.IsTicket(card.password) {
		card.digest = users.DigestOf(source, cards)
	}
	jclTable.Expand(source, d.values, func(member string, library jcl.Operand) (jcl.Source, error) {
		if library.Kind == jcl.Omitted {
			return invokedEnclosure(source, cards, member)
		}
		// A $JOB that is faulty names nobody, and its members are read as the submitter.
		_, args, err := jclTable.Bind(source.Statement)
		if err != nil {
			args = jcl.Args{}
		}
		return d.invokedMember(member, library, card.with(args), &warnings)
	})
	_, args, err := jclTable.Bind(source.Statement)
	source.Errors.Add(err)
	var names []string
	for _, e := range source.Enclosures {
		names = append(names, e.Name)
	}
	t := translate(source.Body, names)
	source.Errors.Add(t.errors.Err())
	source.Errors.Sort()
	job := &translated{source: source, statements: []spool.Statement{}}
	if err == nil {
		job.jobCard, job.Name, job.Held = card.with(args), args.Text("NAME"), args.Flag("HOLD")
	}
	job.reject(source.Errors...)
	job.warn(slices.Concat(source.Warnings, warnings, t.warnings, keptNumbers(source))...)
	for _, st := range source.Body {
		job.statements = append(job.statements, spool.Statement{Text: st.String(), File: st.Pos.File, Line: st.Pos.Line, Col: st.Pos.Col, Scope: st.Scope})
	}
	return job, nil
}

// decoded reads text that comes from records or cards, so that its encoding is not
// guessed a second time.
func decoded(text []byte) io.Reader { return jcl.UTF8.Mark(bytes.NewReader(text)) }

// keptNumbers warns of each enclosure whose sequence numbers will be taken for data.
func keptNumbers(job *jcl.Job) (warnings jcl.ErrorList) {
	if !slices.ContainsFunc(job.Enclosures, func(e jcl.Enclosure) bool { return e.Numbered }) {
		return nil
	}
	data := map[string]bool{}
	for _, st := range job.Body {
		// What is read as statements or as COBOL loses its numbers there.
		commands := st.Verb == "ASSIGN" && len(st.Params) > 0 && st.Params[0].Text == "COMFILE"
		if !commands && st.Verb != "RUN" && st.Verb != "COBOL" && st.Verb != "LIBMAINT" && st.Verb != "CATMAINT" {
			noteWords(st.Params, data)
		}
	}
	for _, e := range job.Enclosures {
		if e.Numbered && data["*"+e.Name] {
			warnings.Add(&jcl.Error{Pos: e.Pos, Message: fmt.Sprintf("the cards of %s seem to have sequence numbers in columns 73-80, which are kept as data; give $INPUT SEQUENCE=DROP or SEQUENCE=KEEP", e.Name)})
		}
	}
	return warnings
}

func noteWords(list []jcl.Operand, words map[string]bool) {
	for _, o := range list {
		if o.Key != "COMFILE" {
			words[o.Text] = true
			noteWords(o.List, words)
		}
	}
}

func (d *deck) invokedMember(member string, library jcl.Operand, card jobCard, warnings *jcl.ErrorList) (jcl.Source, error) {
	a, err := step.FileType.Bind("the library", library)
	if err != nil {
		return jcl.Source{}, err
	}
	f := step.FileOf("INVOKE", a)
	f.Member = member
	if !isProcedure(f) {
		text, err := d.member(f, card)
		return jcl.Source{Text: decoded(text)}, err
	}
	m, err := procedure.Find(member)
	return jcl.Source{Generate: func(invoke jcl.Statement, values []jcl.Operand) (string, error) {
		text, ignored, err := m.Statements(invoke, values)
		warnings.Add(ignored.Err())
		return text, err
	}}, err
}

func invokedEnclosure(source *jcl.Job, cards map[string][]byte, member string) (jcl.Source, error) {
	for _, e := range source.Enclosures {
		if text, kept := cards[e.Name]; "*"+e.Name == member && (kept || e.Cards == 0) {
			return jcl.Source{Text: decoded(text)}, nil
		}
	}
	return jcl.Source{}, fmt.Errorf("the enclosures that a job invokes have at most %d MiB", jcl.MaxJobLength>>20)
}

// Check translates the jobs of a deck without queueing them. It calls system
// only if a job invokes a member of a user's library.
func Check(ctx context.Context, name string, text io.Reader, system func() (*System, error)) ([]Submission, error) {
	d := newDeck(name, text)
	d.member = func(f step.File, card jobCard) ([]byte, error) {
		s, err := system()
		if err != nil {
			return nil, err
		}
		return s.readInvoked(ctx, d, f, card)
	}
	var jobs []Submission
	for {
		job, err := d.next(func(jcl.Enclosure, int, []byte) error { return ctx.Err() })
		if err == io.EOF {
			return jobs, nil
		} else if err != nil {
			return jobs, err
		}
		jobs = append(jobs, job.Submission)
	}
}
