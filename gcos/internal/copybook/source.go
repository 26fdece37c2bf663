package copybook

import (
	"fmt"
	"regexp"
	"strings"
)

// The columns of the fixed format, counted from 0.
const (
	indicator = 6
	margin    = 72
	cardWidth = 80
)

// A token is a word in capitals, a literal with its quotes, or a period.
type token struct {
	text string
	line int
}

// A sourceError is a fault at a line of the copybook.
type sourceError struct {
	line int
	text string
}

func (e *sourceError) Error() string { return fmt.Sprintf("%d: %s", e.line, e.text) }

func errorAt(line int, format string, args ...any) error {
	return &sourceError{line, fmt.Sprintf(format, args...)}
}

// toColumns gives a line one character for each column, and plain blanks and quotes.
func toColumns(line string) []rune {
	var card []rune
	for _, r := range line {
		switch r {
		case '\t':
			card = append(card, []rune("        ")[len(card)%8:]...)
		case '\f', '\u00A0':
			card = append(card, ' ')
		case '‘', '’':
			card = append(card, '\'')
		case '“', '”':
			card = append(card, '"')
		default:
			card = append(card, r)
		}
	}
	return []rune(strings.TrimRight(string(card), " "))
}

var (
	startsEarly = regexp.MustCompile(`^( {0,4}\d\d?( |$)| {0,5}\*>|.{6}[^ *\-/Dd$])`)
	directive   = regexp.MustCompile(`(?i)^ *(>> *SOURCE\b.*|\$ *SET\b.*|EJECT\.?|SKIP[123]\.?)$`)
)

// looksFree reports whether a line has text where the fixed format has none.
func looksFree(line string) bool {
	card := string(toColumns(line))
	return startsEarly.MatchString(card) && !directive.MatchString(card)
}

func scanFree(lines []string) (tokens []token, err error) {
	for i, line := range lines {
		text := strings.TrimSpace(string(toColumns(line)))
		if strings.HasPrefix(text, "*") || directive.MatchString(text) {
			continue
		}
		if tokens, err = scanLine(tokens, text, i+1); err != nil {
			return nil, err
		}
	}
	return tokens, nil
}

func scanFixed(lines []string) (tokens []token, err error) {
	var joined []token // lines with their continuations
	for i, line := range lines {
		card := toColumns(line)
		if len(card) <= indicator || strings.ContainsRune("*/Dd", card[indicator]) || directive.MatchString(string(card)) {
			continue
		}
		text := fmt.Sprintf("%-*s", margin-indicator-1, string(card[indicator+1:min(len(card), margin)]))
		start := strings.TrimSpace(text)
		switch {
		case start == "" && len(card) <= cardWidth, strings.HasPrefix(start, "*"), directive.MatchString(start):
		case len(card) > cardWidth && !strings.Contains(text, "*>"):
			return nil, errorAt(i+1, "the line goes past column %d, and the fixed format ends at %d", cardWidth, margin)
		case card[indicator] == ' ':
			joined = append(joined, token{text, i + 1})
		case card[indicator] != '-' || joined == nil:
			return nil, errorAt(i+1, "column 7 has %q, where the fixed format takes a blank, *, / or a continuation's -", card[indicator])
		default:
			last := &joined[len(joined)-1]
			if _, open := scanLine(nil, last.text, last.line); open == nil {
				last.text = strings.TrimRight(last.text, " ") + strings.TrimLeft(text, " ")
			} else if start[0] == '"' || start[0] == '\'' {
				last.text += strings.TrimLeft(text, " ")[1:]
			} else {
				return nil, errorAt(i+1, "the continuation of a literal starts with a quote")
			}
		}
	}
	for _, line := range joined {
		if tokens, err = scanLine(tokens, line.text, line.line); err != nil {
			return nil, err
		}
	}
	return tokens, nil
}

// tokenStart matches a literal, whose quotes may be doubled, or a word.
var tokenStart = regexp.MustCompile(`^(?:[A-Za-z]?(?:"(?:[^"]|"")*"|'(?:[^']|'')*')|[^ "']+)`)

func scanLine(tokens []token, text string, line int) ([]token, error) {
	for {
		if text = strings.TrimLeft(text, " "); text == "" || strings.HasPrefix(text, "*>") {
			return tokens, nil
		}
		word := tokenStart.FindString(text)
		if word == "" {
			return nil, errorAt(line, "a literal has no closing quote")
		}
		text = text[len(word):]
		if strings.ContainsAny(word, `"'`) {
			tokens = append(tokens, token{word, line})
			continue
		}
		word, ends := strings.CutSuffix(strings.TrimRight(strings.ToUpper(word), ",;"), ".")
		if word != "" {
			tokens = append(tokens, token{word, line})
		}
		if ends {
			tokens = append(tokens, token{".", line})
		}
	}
}
