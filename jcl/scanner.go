package jcl

import (
	"io"
	"strings"
)

// Scanner reads statements one at a time, in bounded memory. It gives no
// meaning to any verb or to &.
type Scanner struct {
	cursor
	inDeck      bool      // JOB, ENDJOB, INPUT and ENDINPUT shape the text
	optionalEnd bool      // the last statement needs no semicolon
	limit       int       // on the length of a statement
	warnings    ErrorList // for the job being read

	// The statement being read.
	start    int  // length() at its start
	last     spot // the end of its latest token
	dollar   bool // its verb has a $
	confined bool // it may not run on into what follows, which can be cards
	ended    bool // its end has been passed
	stack    []Operand
}

// NewScanner returns a scanner of host text, decoded as by a LineReader. The
// name is the File of every position.
func NewScanner(name string, r io.Reader) *Scanner {
	return NewLineScanner(name, 1, NewLineReader(name, r).Next)
}

// NewLineScanner returns a scanner of the lines that next gives until it
// returns io.EOF; the first is numbered firstLine. A line need be valid only
// until the next call. It should be UTF-8, but within a string any bytes pass
// unchanged.
func NewLineScanner(name string, firstLine int, next func() ([]byte, error)) *Scanner {
	return &Scanner{cursor: cursor{file: name, number: firstLine - 1, read: next}, limit: MaxStatementLength}
}

// Next returns the next statement, which stays valid, or io.EOF. After a syntax
// error, which is an *Error and also the statement's Err, scanning goes on from
// the next semicolon. Any other error is the source's, and is final.
func (s *Scanner) Next() (Statement, error) {
	var st Statement
	s.confined, s.ended, s.dollar, s.open = false, false, false, context{}
	err := s.skip()
	for err == nil && s.at(';') {
		s.pos++
		err = s.skip()
	}
	if err != nil {
		return Statement{Pos: err.Pos, Err: err}, err
	}
	if s.atEnd() {
		return st, s.err
	}
	if err = s.statement(&st); err == nil {
		return st, nil
	}
	if s.err != nil && s.err != io.EOF {
		return Statement{}, s.err // the fault may be only that the rest is unread
	}
	s.stack = s.stack[:0]
	s.resync()
	st.fail(err)
	return st, err
}

// Parse reads text typed at a console, where the last semicolon is optional.
// The error is an ErrorList, and the statements are then those without faults.
func Parse(name, text string) ([]Statement, error) {
	s := NewScanner(name, strings.NewReader(text))
	s.optionalEnd, s.free = true, true
	var statements []Statement
	var errs ErrorList
	for len(errs) <= MaxErrors {
		st, err := s.Next()
		if err == io.EOF {
			break
		}
		if len(statements) == MaxStatements || s.length() > MaxJobLength {
			errs.add(tooLarge(&st, "the text"))
			break
		}
		if errs.Add(err); err == nil {
			statements = append(statements, st)
		}
	}
	return statements, errs.Err()
}

func tooLarge(st *Statement, what string) *Error {
	return st.Errorf("%s is too large: the limits are %d statements and %d bytes", what, MaxStatements, MaxJobLength)
}

// Reparse turns the result of Statement.String back into a statement. It and
// all its operands are placed at pos, and errors at them show no source line.
func Reparse(text string, pos Pos) (Statement, error) {
	// Canonical text has blanks that the original may have lacked, so it can be
	// a little over the limit that the original met.
	s := &Scanner{cursor: cursor{err: io.EOF, free: true}, limit: 4 * MaxStatementLength}
	s.enter(&line{text: text})
	st, err := s.Next()
	switch {
	case st.Err != nil:
		return Statement{}, &Error{Pos: pos, Message: st.Err.Message}
	case err != nil || !s.atEnd():
		return Statement{}, &Error{Pos: pos, Message: "the stored text is not one statement"}
	}
	st.place(spot{&line{file: pos.File, number: pos.Line}, int32(pos.Col)})
	relocate(st.Params, st.spot())
	return st, nil
}

func relocate(list []Operand, at spot) {
	for i := range list {
		o := &list[i]
		o.line, o.col, o.valueCol = at.line, at.col, at.col
		relocate(o.List, at)
	}
}

func (s *Scanner) statement(st *Statement) *Error {
	s.start, s.open.statement = s.length(), true
	if s.inDeck && s.pos == 0 && (s.at('/') || s.at('$')) {
		if dialect := foreignDialect(s.text); dialect != "" {
			st.place(s.here())
			s.pos, s.ended = len(s.text), true
			return st.Errorf("%s", dialect)
		}
	}
	if err := s.head(st); err != nil || st.Verb == "" {
		return err
	}
	s.confined = s.inDeck && (st.Verb == "INPUT" || st.Verb == "ENDINPUT" || st.Verb == "ENDJOB")
	var err *Error
	st.Params, err = s.operands(st.spot(), 0)
	return err
}

// head reads the label and the verb. A label stands alone if no verb follows.
func (s *Scanner) head(st *Statement) *Error {
	for {
		at, from := s.here(), s.pos
		if st.Label == "" {
			st.place(at)
		}
		if s.dollar = s.at('$'); s.dollar {
			s.pos = len(s.text) - len(trimBlanks(s.text[s.pos+1:]))
		}
		word := s.word(true)
		if word == "" {
			return s.noVerb(at)
		}
		after := trimBlanks(s.rest())
		if !strings.HasPrefix(after, ":") {
			st.Verb = word
			st.place(at)
			s.last = s.here()
			return s.checkVerb(st, after)
		}
		if st.Label != "" {
			s.pos = from
			return nil
		}
		st.Label = word
		s.pos = len(s.text) - len(after) + 1
		if err := s.skip(); err != nil || s.atEnd() {
			return err
		}
		if s.at(';') {
			s.pos++
			return nil
		}
	}
}

func (s *Scanner) noVerb(at spot) *Error {
	if s.dollar {
		return at.errorf("a verb must follow $")
	}
	return s.unexpected()
}

func (s *Scanner) checkVerb(st *Statement, after string) *Error {
	word := st.Verb
	switch {
	case strings.HasPrefix(after, "="):
		st.Verb = ""
		return st.Errorf("a statement starts with a verb, not %s=; is there a ; too many before it?", clip(word))
	case len(word) >= 6 && after == "" && strings.Trim(word, "0123456789") == "":
		st.Verb, s.ended = "", true
		return st.Errorf("%s is no verb; a card's sequence number must be in columns 73-80", clip(word))
	}
	return nil
}

func isDigit(b byte) bool  { return b >= '0' && b <= '9' }
func isLetter(b byte) bool { return b >= 'A' && b <= 'Z' || b >= 'a' && b <= 'z' }

// atStatement reports whether the cursor is at what can only start a statement.
func (s *Scanner) atStatement() bool {
	if s.at('$') {
		return startsWord(trimBlanks(s.text[s.pos+1:]))
	}
	if s.inDeck && s.last.line != s.line {
		verb, _, after := deckVerb(s.rest())
		return verb == "ENDJOB" && strings.HasPrefix(after, ";")
	}
	return false
}

// operands reads up to the semicolon or, within a list, the parenthesis that
// matches the one at open.
func (s *Scanner) operands(open spot, depth int) ([]Operand, *Error) {
	base := len(s.stack)
	for filled := false; ; {
		if err := s.skip(); err != nil {
			return nil, err
		}
		if s.length()-s.start > s.limit {
			return nil, open.errorf("the statement is longer than %d bytes", MaxStatementLength)
		}
		switch {
		case s.at(','):
			at := s.here()
			if !filled {
				s.push(Operand{line: at.line, col: at.col, valueCol: at.col})
			}
			s.pos++
			s.last, filled = spot{at.line, at.col + 1}, false
		case s.at(';') && depth == 0, s.at(')') && depth > 0:
			s.pos++
			return s.popFrom(base), nil
		case s.atEnd() && depth == 0 && s.optionalEnd:
			return s.popFrom(base), nil
		case s.atEnd(), s.at(';'), s.atStatement():
			if depth > 0 {
				return nil, open.errorf("this ( is not closed")
			}
			return nil, s.last.errorf("missing ; at the end of the statement")
		default:
			var o Operand
			if s.last.line != s.line && (filled || len(s.stack) == 0) && depth == 0 {
				o.gap = new(s.last)
			}
			if err := s.operand(&o, depth); err != nil {
				return nil, err
			}
			s.push(o)
			filled = true
		}
	}
}

func (s *Scanner) push(o Operand) {
	s.stack = append(s.stack, o)
	s.passed += overhead
}

func (s *Scanner) popFrom(base int) []Operand {
	if len(s.stack) == base {
		return nil
	}
	list := make([]Operand, len(s.stack)-base)
	copy(list, s.stack[base:])
	s.stack = s.stack[:base]
	return list
}

func (s *Scanner) operand(o *Operand, depth int) *Error {
	at := s.here()
	o.line, o.col, o.valueCol = at.line, at.col, at.col
	isKey, err := s.value(o, at, depth)
	if !isKey {
		return err
	}
	o.Key, o.Text = o.Text, ""
	s.pos++
	afterEquals := s.length()
	if err := s.skip(); err != nil {
		return err
	}
	if s.atEnd() || s.at(',') || s.at(';') || s.at(')') || s.atStatement() {
		return at.errorf("%s= has no value", clip(o.Key))
	}
	value, adjacent := s.here(), s.length() == afterEquals
	if value.line == o.line {
		o.valueCol = value.col
	}
	switch isKey, err = s.value(o, value, depth); {
	case !isKey:
		return err
	case adjacent:
		return value.errorf("parentheses are needed here: %s=(%s=...)", clip(o.Key), clip(o.Text))
	}
	return at.errorf("%s= has no value", clip(o.Key))
}

// value reads a value into o, and reports whether it is a word before =.
func (s *Scanner) value(o *Operand, at spot, depth int) (isKey bool, err *Error) {
	switch q, _ := s.atQuote(); {
	case q != unquoted:
		o.Kind = StringValue
		o.Text, err = s.quoted(at)
	case s.at('('):
		if depth == MaxNesting {
			return false, at.errorf("parentheses are nested more than %d deep", MaxNesting)
		}
		s.pos++
		o.Kind = ListValue
		o.List, err = s.operands(at, depth+1)
	default:
		o.Kind = WordValue
		if o.Text = s.word(false); o.Text == "" {
			return false, s.unexpected()
		}
		s.last = s.here()
		if q, size := s.atQuote(); q != unquoted {
			s.pos += size
			return false, s.last.errorf("a quote directly after a word: a comma or the opening quote is missing")
		}
		err = s.skip()
		return err == nil && s.at('='), err
	}
	s.last = s.here()
	return false, err
}
