package jcl

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// Classes of byte. The rest are punctuation or control codes.
const (
	plainByte = iota + 1 // part of a word as it stands
	lowerByte
	colonByte
	slashByte
	blankByte
	wideByte // not ASCII
)

var classes = func() (class [256]uint8) {
	for b := range class {
		switch {
		case b >= utf8.RuneSelf:
			class[b] = wideByte
		case isBlank(rune(b)):
			class[b] = blankByte
		case b >= 'a' && b <= 'z':
			class[b] = lowerByte
		case b > ' ' && b <= '~' && !strings.ContainsRune(`,;()='"`, rune(b)):
			class[b] = plainByte
		}
	}
	class[':'], class['/'] = colonByte, slashByte
	return class
}()

// isBlank takes in the zero-width space of web pages, and the byte order mark
// left where two files were joined.
func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

func trimBlanks(text string) string { return strings.TrimLeftFunc(text, isBlank) }

// cutWord returns the word that text starts with, in upper case, and its length
// in text. A colon ends a label or verb, but belongs to any other word.
func cutWord(text string, colonEnds bool) (word string, n int) {
	if text == "" || text[0] == '$' || text[0] == ':' {
		return "", 0
	}
	upper := true
scan:
	for n < len(text) {
		switch classes[text[n]] {
		case plainByte:
		case lowerByte:
			upper = false
		case colonByte:
			if colonEnds {
				break scan
			}
		case slashByte:
			if strings.HasPrefix(text[n:], "/*") {
				break scan
			}
		case wideByte:
			r, size := utf8.DecodeRuneInString(text[n:])
			if !unicode.IsLetter(r) && !unicode.IsMark(r) {
				break scan
			}
			upper = false
			n += size - 1
		default:
			break scan
		}
		n++
	}
	if upper {
		return text[:n], n
	}
	return strings.ToUpper(text[:n]), n
}

// isWord reports whether text, written bare, is read back unchanged.
func isWord(text string) bool {
	word, _ := cutWord(text, false)
	return word == text && text != ""
}

func (s *Scanner) word(colonEnds bool) string {
	word, n := cutWord(s.rest(), colonEnds)
	s.pos += n
	return word
}

// skip moves to the next token. It leaves the cursor at the end of a line only
// if the text ends there, or a statement that is confined to its line.
func (s *Scanner) skip() *Error {
	if s.pos < len(s.text) && classes[s.text[s.pos]] < slashByte {
		return nil
	}
	for {
		if err := s.skipInLine(); err != nil {
			return err
		}
		if !s.atEnd() || s.confined && !s.continued() || !s.advance() {
			return nil
		}
		if s.line.err != nil {
			s.pos, s.ended = len(s.text), s.text == "" || strings.Contains(s.text, ";")
			return s.line.err
		}
	}
}

// continued reports whether the next line plainly belongs to this statement.
func (s *Scanner) continued() bool {
	if strings.HasSuffix(s.text, ",") {
		return true
	}
	next := s.peek(0)
	return next != nil && strings.IndexAny(trimBlanks(next.text), ",;") == 0
}

func (s *Scanner) skipInLine() *Error {
	for !s.atEnd() {
		switch classes[s.text[s.pos]] {
		case blankByte:
			s.pos++
		case wideByte:
			r, size := utf8.DecodeRuneInString(s.rest())
			if !isBlank(r) {
				return nil
			}
			s.pos += size
		case slashByte:
			if !strings.HasPrefix(s.rest(), "/*") {
				return nil
			}
			if err := s.comment(); err != nil {
				return err
			}
		default:
			return nil
		}
	}
	return nil
}

// comment skips a comment. One that runs into another on a later line is taken
// as unclosed, since it would otherwise hide the statements between them.
func (s *Scanner) comment() *Error {
	open := s.here()
	if i := strings.Index(s.text[s.pos+2:], "*/"); i >= 0 {
		s.pos += i + len("/**/")
		return nil
	}
	n := s.search(func(l *line) bool {
		return l.err != nil || strings.Contains(l.text, "*/") || strings.Contains(l.text, "/*")
	})
	switch n {
	case notFound:
		s.abandonLine()
		return open.errorf("this comment is not closed: */ is missing")
	case tooFar:
		s.abandonLine()
		return open.errorf("this comment is longer than %d bytes: shorten it, or see whether its */ is missing", MaxStatementLength)
	}
	last := s.peek(n)
	inside, _, _ := strings.Cut(last.text, "*/")
	if last.err == nil && (strings.Contains(inside, "/*") || len(inside) == len(last.text)) {
		s.abandonLine()
		return open.errorf("this comment is not closed before the next one, on line %d", last.number)
	}
	s.open.comment = true
	for range n + 1 {
		s.advance()
	}
	s.open.comment = false
	s.pos = min(len(inside)+len("*/"), len(s.text))
	return last.err
}

// abandonLine drops the rest of a line that can no longer be split into tokens.
func (s *Scanner) abandonLine() {
	s.ended = strings.Contains(s.rest(), ";")
	s.pos = len(s.text)
}

func startsWord(text string) bool {
	_, n := cutWord(text, false)
	return n > 0
}

const curlyQuotes = "‘’“”"

// unexpected describes the character at the cursor, which starts no token here.
func (s *Scanner) unexpected() *Error {
	at := s.here()
	switch r, _ := utf8.DecodeRuneInString(s.rest()); {
	case strings.ContainsRune(curlyQuotes+"«»„´", r):
		return at.errorf("%c is a word processor's quote; use the straight quote '", r)
	case r == '"':
		return at.errorf(`strings go between single quotes, not "`)
	case r == '–' || r == '—' || r == '−':
		return at.errorf("%c is a word processor's dash; use the hyphen -", r)
	case r == ')':
		return at.errorf("this ) closes nothing")
	case r > ' ' && r <= '~':
		return at.errorf("unexpected %c", r)
	default:
		return at.errorf("unexpected character %#U", r)
	}
}

// resync moves past the rest of a faulty statement: to its semicolon, or to
// what is plainly the start of another.
func (s *Scanner) resync() {
	for !s.ended {
		// A second fault in the same statement goes unreported.
		if s.skip() != nil {
			continue
		}
		if s.atEnd() || s.atStatement() {
			return
		}
		if s.word(false) != "" {
			continue
		}
		r, size := utf8.DecodeRuneInString(s.rest())
		s.pos += size
		s.ended = r == ';'
		if r == '\'' || r == '"' {
			s.pos += strings.IndexRune(s.rest(), r) + 1
		} else if strings.ContainsRune(curlyQuotes, r) {
			if i := strings.IndexAny(s.rest(), curlyQuotes); i >= 0 {
				s.pos += i + size
			}
		}
	}
}
