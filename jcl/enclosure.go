package jcl

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

// Enclosure describes the cards between $INPUT and $ENDINPUT.
type Enclosure struct {
	Pos       Pos // of $INPUT
	Name      string
	Type      string // DATA or COBOL
	FirstLine int    // of the first card; the others follow line by line
	Cards     int
}

// CardSink receives each card of a job, verbatim, in UTF-8. The card is valid
// only during the call. e.Cards is the number of cards before this one.
type CardSink func(e Enclosure, line int, card []byte) error

var inputParams = newGroup([]Param{
	{Name: "NAME", Type: Word("name", checkEnclosureName), Positional: true, Required: true},
	{Name: "TYPE", Type: Choice("DATA", "COBOL"), Default: "DATA"},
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
	sink     CardSink
	lines    map[string]int // where each name was declared
	ranToEnd bool           // an enclosure took the rest of the deck

	// The enclosure being read.
	current Enclosure
	kept    bool // it is listed in the job, and its cards go to the sink
	dollar  bool // its INPUT had a $
	bareEnd int  // the line of an ENDINPUT card that lacked its $
	dataTo  int  // up to this line, $JOB and $ENDJOB are known to be cards
}

func (r *enclosureReader) read(input *Statement, keep bool) error {
	s, errs := r.scan, &r.job.Errors
	r.dollar, r.bareEnd = s.dollar, 0
	if !r.dollar {
		errs.add(input.Errorf("INPUT must be written $INPUT"))
	}
	r.kept = r.declare(input) && keep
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
		r.lines[r.current.Name] = input.Pos.Line
		r.job.Enclosures = append(r.job.Enclosures, r.current)
	}
	cause := "the deck ends first"
	if r.ranToEnd = end == nil; !r.ranToEnd {
		verb, _, _ := deckVerb(end.text)
		if verb == "ENDINPUT" {
			st, _ := s.Next() // a failure of the source is met again at the next statement
			errs.add(st.Err)
			errs.add(noParameters(&st))
			return nil
		}
		cause = fmt.Sprintf("$%s on line %d comes first", verb, end.number)
	}
	if r.bareEnd != 0 {
		cause = fmt.Sprintf("ENDINPUT on line %d lacks its $", r.bareEnd)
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
			case refused == nil && isPlainCard(text):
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

// isPlainCard is a quick test that passes nearly all cards, and no line that
// ends could care about.
func isPlainCard(text []byte) bool {
	text = bytes.TrimLeft(text, " ")
	if len(text) == 0 {
		return true
	}
	class := classes[text[0]]
	if class == blankByte || class == wideByte {
		return false
	}
	return text[0] != '$' && (len(text) < 8 || !bytes.EqualFold(text[:8], []byte("ENDINPUT")))
}

func (r *enclosureReader) card(number int, text []byte) (err error) {
	if r.kept && r.sink != nil {
		err = r.sink(r.current, number, text)
	}
	r.current.Cards++
	return err
}

// ends reports whether l is not a card. Cards may hold a job, to be stored in a
// library, so $JOB and $ENDJOB are cards if an $ENDINPUT is still to come.
func (r *enclosureReader) ends(l *line) bool {
	switch verb, dollar := cardVerb(l); {
	case verb == "ENDINPUT" && !dollar:
		r.bareEnd = l.number
		return !r.dollar
	case !dollar || verb == "":
		return false
	case verb == "ENDINPUT" || verb == "INPUT":
		return true
	case l.number <= r.dataTo:
		return false
	}
	var next string
	s := r.scan
	found := s.search(func(l *line) bool {
		verb, dollar := cardVerb(l)
		next, r.dataTo = verb, l.number
		return dollar && (verb == "INPUT" || verb == "ENDINPUT")
	})
	if found >= 0 && next == "INPUT" || found < 0 && s.err != nil && r.dataTo == s.number {
		r.dataTo = 0
		return true
	}
	return false
}

// cardVerb is deckVerb for a line among cards, where the verb must also be
// followed by what could complete its statement.
func cardVerb(l *line) (verb string, dollar bool) {
	verb, dollar, after := deckVerb(l.text)
	complete := after == "" || after[0] == ';' || strings.HasPrefix(after, "/*")
	if verb == "ENDINPUT" && !complete || verb == "INPUT" && !strings.Contains(after, ";") {
		return "", dollar
	}
	return verb, dollar
}
