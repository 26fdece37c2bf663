package jcl

import (
	"strings"
	"unicode/utf8"
)

// A card has a statement in columns 1-72, and may have its number in 73-80.
const (
	cardColumns      = 80
	statementColumns = 72
	numberColumns    = cardColumns - statementColumns
)

// A cardNumber is columns 73-80 that could be a sequence number: digits, after
// any letters and blanks that name the deck. The zero cardNumber is none.
type cardNumber struct{ deck, digits string }

// splitCard parts a line of 80 columns that ends with what could be its number.
func splitCard(text string) (body string, n cardNumber) {
	text = strings.TrimRight(text, " ")
	at := len(text) - numberColumns
	if at <= 0 || !isDigit(text[len(text)-1]) || !fillsStatementColumns(text[:at]) {
		return text, cardNumber{}
	}
	field := text[at:]
	for _, b := range []byte(field) {
		if b != ' ' && b != '-' && !isDigit(b) && !isLetter(b) {
			return text, cardNumber{}
		}
	}
	deck := strings.TrimRight(field, "0123456789")
	return text[:at], cardNumber{strings.ToUpper(strings.TrimSpace(deck)), field[len(deck):]}
}

// fillsStatementColumns counts as the tool that numbered the cards may have:
// characters or bytes, or with tab stops.
func fillsStatementColumns(text string) bool {
	const tabStop = 8
	if len(text) == statementColumns || utf8.RuneCountInString(text) == statementColumns {
		return true
	}
	width := 0
	for _, r := range text {
		if width++; r == '\t' {
			width += (tabStop - width%tabStop) % tabStop
		}
	}
	return width == statementColumns
}

func (n cardNumber) exists() bool { return n.digits != "" }

func (n cardNumber) sameDeck(m cardNumber) bool { return n.exists() && m.exists() && n.deck == m.deck }

func (n cardNumber) precedes(m cardNumber) bool {
	return n.sameDeck(m) && (len(n.digits) < len(m.digits) || len(n.digits) == len(m.digits) && n.digits < m.digits)
}

// A context is what is open at a place in the text.
type context struct {
	statement, comment bool
	quote              quoting
}

// after returns what is open at the end of a line.
func (c context) after(text string) context {
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case c.comment:
			_, rest, closed := strings.Cut(text, "*/")
			c.comment, size = !closed, len(text)-len(rest)
		case c.quote != unquoted:
			end, n := c.quote.closing(text)
			if end < 0 {
				return c
			}
			c.quote, size = unquoted, end+n
		case strings.HasPrefix(text, "/*"):
			c.comment, size = true, len("/*")
		case !isBlank(r):
			c.statement, c.quote = r != ';', opens(r)
		}
		text = text[size:]
	}
	return c
}

// unnumber drops the sequence number of the line just entered. Between two
// statements, columns 73-80 can be nothing else. Within one they could be a
// parameter, so they are a number only if the cards are numbered up to the end of
// the statement, or if they stand apart in a deck that is numbered.
func (c *cursor) unnumber() {
	body, n := splitCard(c.text)
	previous := c.numbered
	if c.numbered = (cardNumber{}); !n.exists() {
		return
	}
	open := c.open.after(body)
	apart := open.quote == unquoted && strings.TrimRightFunc(body, isBlank) != body
	switch {
	case open.comment:
	case !open.statement:
		// WAIT 100 could start in column 73.
		if field := strings.TrimSpace(c.text[len(body):]); strings.Contains(field, " ") && !previous.sameDeck(n) && !n.sameDeck(c.numberAhead()) {
			return
		}
	case apart && previous.sameDeck(n):
	case c.numberedToEnd(open, n) && (apart || !previous.exists() || previous.precedes(n)) && (apart || n.precedes(c.numberAhead())):
	case previous.sameDeck(n) || c.line.number < c.run.end && c.run.numbered:
		c.line.err = spot{c.line, statementColumns + 1}.errorf("columns 73-80 could be this card's sequence number or part of the statement: in a numbered deck, end the text by column 72 and number each card of the statement in order")
		return
	default:
		return
	}
	c.text, c.numbered = strings.TrimRight(body, " "), n
}

func (c *cursor) numberAhead() (n cardNumber) {
	if l := c.peek(0); l != nil {
		_, n = splitCard(l.text)
	}
	return n
}

// A run is what numberedToEnd last found, which holds for the lines before end.
type run struct {
	end      int
	numbered bool
}

// numberedToEnd reports whether the next lines are numbered like n, up to one that
// ends the statement by column 72.
func (c *cursor) numberedToEnd(open context, n cardNumber) bool {
	if c.line.number >= c.run.end {
		c.run = run{}
		c.search(func(l *line) bool {
			body, m := splitCard(l.text)
			if c.run.end = l.number; !n.sameDeck(m) {
				return true
			}
			open = open.after(body)
			c.run.numbered = !open.statement
			return c.run.numbered
		})
	}
	return c.run.numbered
}
