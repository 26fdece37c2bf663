package config

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The statements are JCL in form, but their faults have numbers of their own and a
// $ that starts a statement is told from one inside it, so they are scanned here.

// Source is the text of a COMFILE.
type Source struct {
	Name      string
	FirstLine int
	Lines     []string
}

// A token is a word in upper case, a protected string, or one separator.
type token struct {
	kind tokenKind
	text string
}

type tokenKind int

const (
	end tokenKind = iota
	word
	protected
	separator
)

func (t token) is(sign string) bool { return t.kind == separator && t.text == sign }
func (t token) isValue() bool       { return t.kind == word || t.kind == protected }

func (t token) String() string {
	const longest = 40
	if t.kind == end {
		return ";"
	} else if runes := []rune(t.text); len(runes) > longest {
		return string(runes[:longest]) + "..."
	}
	return t.text
}

// A statement is one of the text, numbered from 1.
type statement struct {
	number int
	place  string // file:line
	text   string // as written
	name   string
	tokens []token
	fault  *Fault // the first in its scanning
}

func (st *statement) fail(f *Fault) {
	if st.fault == nil {
		st.fault = f
	}
}

type scanner struct {
	text string
	at   int
}

// A card may have a sequence number in columns 73-80, after a blank or a semicolon.
var numberedCard = regexp.MustCompile(`^(.{71}[ ;])[A-Za-z0-9 -]{7}[0-9] *$`)

func scan(source Source) (statements []*statement) {
	var text strings.Builder
	for _, line := range source.Lines {
		text.WriteString(strings.TrimRight(numberedCard.ReplaceAllString(line, "$1"), " ") + "\n")
	}
	s := &scanner{text: text.String()}
	line, counted := source.FirstLine, 0
	for s.skipBlanks(); s.at < len(s.text); s.skipBlanks() {
		start := s.at
		line, counted = line+strings.Count(s.text[counted:start], "\n"), start
		st := &statement{number: len(statements) + 1, place: fmt.Sprintf("%s:%d", source.Name, line)}
		s.statement(st)
		st.text = strings.TrimSpace(s.text[start:s.at])
		statements = append(statements, st)
	}
	return statements
}

func (s *scanner) rest() string { return s.text[s.at:] }

// skipBlanks passes comments too, but not one that has no end.
func (s *scanner) skipBlanks() {
	for {
		s.at = len(s.text) - len(strings.TrimLeftFunc(s.rest(), unicode.IsSpace))
		comment, opened := strings.CutPrefix(s.rest(), "/*")
		if !opened {
			return
		}
		_, after, closed := strings.Cut(comment, "*/")
		if !closed {
			return
		}
		s.at = len(s.text) - len(after)
	}
}

const (
	separators = ",=()"
	quotes     = `'"`
)

func (s *scanner) word() string {
	start := s.at
	for s.at < len(s.text) {
		r, size := utf8.DecodeRuneInString(s.rest())
		if unicode.IsSpace(r) || strings.ContainsRune(separators+quotes+"$;", r) || strings.HasPrefix(s.rest(), "/*") {
			break
		}
		s.at += size
	}
	return strings.ToUpper(s.text[start:s.at])
}

// statement reads up to a semicolon, or to the $ of the next statement.
func (s *scanner) statement(st *statement) {
	if s.text[s.at] != '$' {
		st.fail(unknownStatement.Fault("A STATEMENT STARTS WITH $"))
	} else if s.at++; strings.TrimLeftFunc(s.rest(), unicode.IsSpace) != s.rest() {
		st.fail(unknownStatement.Fault("NO BLANK MAY STAND BETWEEN $ AND THE NAME"))
	}
	st.name = s.word()
	for {
		last := s.at
		s.skipBlanks()
		if s.at == len(s.text) {
			st.fail(prematureEnd.Fault("THE LAST STATEMENT HAS NO ;"))
			return
		}
		switch c := s.text[s.at : s.at+1]; {
		case c == ";":
			s.at++
			return
		case c == "$":
			st.fail(dollarInside.Fault("THE ; BEFORE THE NEXT $ IS MISSING"))
			return
		case strings.HasPrefix(s.rest(), "/*"):
			st.fault, s.at = prematureEnd.Fault("A COMMENT HAS NO */"), len(s.text)
			return
		case strings.Contains(separators, c):
			st.tokens = append(st.tokens, token{separator, c})
			s.at++
		case strings.Contains(quotes, c):
			if s.at == last && last > 0 && !strings.ContainsAny(s.text[last-1:last], separators) {
				st.fail(beforeString.Fault("PUT THE WHOLE VALUE BETWEEN THE QUOTES"))
			}
			s.protected(st, c)
		default:
			st.tokens = append(st.tokens, token{word, s.word()})
		}
	}
}

var lineEnd = regexp.MustCompile(`\s*\n\s*`)

// protected reads a string, in which a quote is doubled and a line end is one blank.
func (s *scanner) protected(st *statement, quote string) {
	var text strings.Builder
	for {
		part, _, closed := strings.Cut(s.text[s.at+1:], quote)
		if !closed {
			st.fail(prematureEnd.Fault("A STRING HAS NO CLOSING %s", quote))
			s.at = len(s.text)
			return
		}
		text.WriteString(lineEnd.ReplaceAllString(part, " "))
		if s.at += len(part) + 2; !strings.HasPrefix(s.rest(), quote) {
			break
		}
		text.WriteString(quote)
	}
	if strings.TrimSpace(text.String()) == "" {
		st.fail(emptyString.Fault("GIVE A VALUE, OR LEAVE THE KEYWORD OUT"))
	} else if s.word() != "" {
		st.fail(afterString.Fault("PUT THE WHOLE VALUE BETWEEN THE QUOTES"))
	}
	st.tokens = append(st.tokens, token{protected, text.String()})
}
