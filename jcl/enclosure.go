package jcl

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// Enclosure describes the cards between $INPUT and $ENDINPUT.
type Enclosure struct {
	Pos       Pos // of $INPUT
	Name      string
	Type      string // DATA or COBOL
	FirstLine int    // of the first card; the others follow line by line
	Cards     int
	// Numbered says that, like its $INPUT, all its cards seem to have sequence
	// numbers in columns 73-80, and that no SEQUENCE says what to do with them.
	Numbered bool
}

// CardSink receives each card of a job, in UTF-8, and verbatim unless $INPUT has
// SEQUENCE=DROP. The card is valid only during the call.
// e.Cards is the number of cards before this one.
type CardSink func(e Enclosure, line int, card []byte) error

var inputParams = newGroup([]Param{
	{Name: "NAME", Type: Word("name", checkEnclosureName), Positional: true, Required: true},
	{Name: "TYPE", Type: Choice("DATA", "COBOL"), Default: "DATA"},
	{Name: "SEQUENCE", Type: Choice("KEEP", "DROP")},
})

func checkEnclosureName(name string) error {
	if strings.HasPrefix(name, "*") {
		return errors.New("the * belongs only where the enclosure is used")
	}
	return nil
}

// enclosureReader reads the enclosures of one job.
type enclosureReader struct {
	scan     *Scanner
	job      *Job
	lines    map[string]int      // where each name was declared
	rename   func(string) string // if set, gives the name that the job will know
	ranToEnd bool                // an enclosure took the rest of the deck

	// The enclosure being read.
	current Enclosure
	kept    bool // it is listed in the job, and its cards go to the sink
	dollar  bool // its INPUT had a $
	bareEnd int  // the line of an ENDINPUT card that lacked its $
	drop    bool // its sequence numbers
	dataTo  int  // up to this line, all are known to be cards
	// unclosed says that its $ENDINPUT is known to be missing.
	unclosed bool
	// unsure follows a job that starts at the line jobCard, and is too long for the
	// $ENDINPUT after it to be seen.
	unsure  *storedJobs
	jobCard int
}

func (r *enclosureReader) read(input *Statement, keep bool) error {
	s, errs := r.scan, &r.job.Errors
	*r = enclosureReader{scan: s, job: r.job, lines: r.lines, rename: r.rename, dollar: s.dollar}
	if !r.dollar {
		errs.add(input.Errorf("INPUT must be written $INPUT"))
	}
	r.kept = r.declare(input) && keep
	declared := r.current.Name
	if r.rename != nil && r.kept {
		r.current.Name = r.rename(declared)
	}
	if err := s.skipInLine(); err != nil {
		errs.add(err)
	} else if !s.atEnd() && input.Err == nil {
		errs.add(s.here().errorf("nothing may follow $INPUT on its line: cards start on the next"))
	}
	s.pos = len(s.text)
	r.current.FirstLine = s.line.number + 1

	end, err := r.cards()
	if err != nil {
		return err
	}
	if r.kept {
		r.current.Numbered = r.current.Numbered && r.current.Cards > 0
		r.lines[declared] = input.Pos.Line
		r.job.Enclosures = append(r.job.Enclosures, r.current)
	}
	cause := "the deck ends first"
	if r.ranToEnd = end == nil; !r.ranToEnd {
		verb, _ := cardVerb(end)
		if verb == "ENDINPUT" {
			st, _ := s.Next() // a failure of the source is met again at the next statement
			errs.add(st.Err)
			errs.add(noParameters(&st))
			return nil
		}
		cause = fmt.Sprintf("$%s on line %d comes first", cmp.Or(verb, "INPUT"), end.number)
	}
	if r.bareEnd != 0 {
		cause = fmt.Sprintf("ENDINPUT on line %d lacks its $", r.bareEnd)
	}
	if r.jobCard != 0 {
		cause += fmt.Sprintf(", and the jobs from line %d to there were taken for cards", r.jobCard)
	}
	errs.add(input.Errorf("this enclosure has no $ENDINPUT: %s", cause))
	return nil
}

// declare sets r.current, and reports whether it has a name of its own.
func (r *enclosureReader) declare(input *Statement) bool {
	r.current = Enclosure{Pos: input.Pos}
	if input.Err != nil {
		// The name is salvaged, so that its uses are not errors too.
		_, _, after := deckVerb(input.line.text)
		r.current.Name, _ = cutWord(after, false)
		return r.current.Name != ""
	}
	args, err := bindStatement(input, "$INPUT", inputParams)
	r.job.Errors.Add(err)
	r.current.Name, r.current.Type = args.Text("NAME"), args.Text("TYPE")
	r.current.Numbered, r.drop = r.scan.numbered.exists() && !args.Has("SEQUENCE"), args.Text("SEQUENCE") == "DROP"
	if first, twice := r.lines[r.current.Name]; twice {
		r.job.Errors.add(args.Errorf("NAME", "this job already has an enclosure %s, on line %d", clip(r.current.Name), first))
		return false
	}
	return args.Has("NAME")
}

// cards passes on the cards, and returns the line that ends them, still unread,
// or nil at the end of the deck.
func (r *enclosureReader) cards() (end *line, err error) {
	s := r.scan
	for {
		if len(s.ahead) == 0 {
			text, refused, ok := s.fetch()
			switch {
			case !ok && s.err == io.EOF:
				return nil, nil
			case !ok:
				return nil, s.err
			case refused == nil && r.unsure == nil && isPlainCard(text):
				if err := r.card(s.number, text); err != nil {
					return nil, err
				}
				continue
			}
			s.ahead = append(s.ahead, &line{s.file, s.number, string(text), refused})
		}
		if r.ends(s.ahead[0]) {
			return s.ahead[0], nil
		}
		l := s.pop()
		r.job.Errors.add(l.err)
		if err := r.card(l.number, []byte(l.text)); err != nil {
			return nil, err
		}
	}
}

func (r *enclosureReader) card(number int, text []byte) (err error) {
	if r.drop || r.current.Numbered {
		text = r.unnumber(number, text)
	}
	if r.kept && r.job.sink != nil {
		err = r.job.sink(r.current, number, text)
	}
	r.current.Cards++
	return err
}

// unnumber cuts a card only for SEQUENCE=DROP, and only if that loses nothing but
// a number.
func (r *enclosureReader) unnumber(number int, text []byte) []byte {
	body, n := splitCard(string(text))
	switch {
	case !r.drop:
		r.current.Numbered = n.exists() || body == ""
	case n.exists():
		return text[:len(strings.TrimRight(body, " "))]
	case utf8.RuneCountInString(body) > statementColumns:
		at := spot{&line{file: r.scan.file, number: number, text: body}, statementColumns + 1}
		r.job.Errors.add(at.errorf("SEQUENCE=DROP would cut this card: what it has past column 72 is no sequence number"))
	}
	return text
}
