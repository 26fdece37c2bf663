package jcl

import (
	"strings"
	"unicode/utf8"
)

// quoting is how a string was opened. One that a word processor's quote opens
// is closed by either sort; in any other, curly quotes are text.
type quoting uint8

const (
	unquoted quoting = iota
	straight
	curly
)

const singleQuotes = "'‘’"

func opens(r rune) quoting {
	switch r {
	case '\'':
		return straight
	case '‘', '’':
		return curly
	}
	return unquoted
}

// next returns the index and size of the first quote that counts, or -1.
func (q quoting) next(text string) (at, size int) {
	if q == straight {
		return strings.IndexByte(text, '\''), 1
	}
	if at = strings.IndexAny(text, singleQuotes); at >= 0 {
		_, size = utf8.DecodeRuneInString(text[at:])
	}
	return at, size
}

// closing is next for the first quote that is not doubled.
func (q quoting) closing(text string) (at, size int) {
	for from := 0; ; {
		if at, size = q.next(text[from:]); at < 0 {
			return -1, 0
		}
		at += from
		second, n := q.next(text[at+size:])
		if second != 0 {
			return at, size
		}
		from = at + size + n
	}
}

// undouble turns each pair of quotes in a string into one straight quote.
func (q quoting) undouble(text string) string {
	if q == curly {
		text = straighten.Replace(text)
	}
	return strings.ReplaceAll(text, "''", "'")
}

var straighten = strings.NewReplacer("‘", "'", "’", "'")

// atQuote returns the kind and size of the quote at the cursor, if there is one.
func (s *Scanner) atQuote() (q quoting, size int) {
	r, size := utf8.DecodeRuneInString(s.rest())
	return opens(r), size
}

func (s *Scanner) quoted(open spot) (string, *Error) {
	q, size := s.atQuote()
	s.pos += size
	text := s.rest()
	if n, size := q.closing(text); n >= 0 {
		text = text[:n]
		s.pos += n + size
	} else if whole, ok, err := s.quotedLines(q); err != nil {
		return "", err
	} else if ok {
		text = whole
	} else {
		s.abandonLine()
		if q == straight && strings.ContainsAny(text, curlyQuotes) {
			return "", open.errorf("this string is not closed: a curly quote, as word processors write, does not close a straight one")
		}
		return "", open.errorf("this string is not closed: ' is missing")
	}
	if startsWord(s.rest()) {
		return "", s.here().errorf("text directly after a string: a quote is missing, or one inside it must be written ''")
	}
	return q.undouble(text), nil
}

// quotedLines reads a string that spans lines. It declines if the next quote
// looks like the start of another string rather than the end of this one.
func (s *Scanner) quotedLines(q quoting) (text string, ok bool, err *Error) {
	n := s.search(func(l *line) bool {
		verb, dollar, _ := deckVerb(l.text)
		end, _ := q.closing(l.text)
		return end >= 0 || l.err != nil || s.inDeck && dollar && verb != ""
	})
	if n < 0 {
		return "", false, nil
	}
	last, _ := splitCard(s.peek(n).text)
	end, size := q.closing(last)
	if end < 0 || startsWord(last[end+size:]) || (context{}).after(last[end+size:]).quote != unquoted {
		return "", false, nil
	}
	parts := []string{s.rest()}
	s.open.quote = q
	defer func() { s.open.quote = unquoted }()
	for i := range n + 1 {
		if s.advance(); err == nil {
			err = s.line.err
		}
		if i < n {
			parts = append(parts, trimBlanks(s.text))
		}
	}
	s.pos = end + size
	return strings.Join(append(parts, trimBlanks(last[:end])), " "), true, err
}
