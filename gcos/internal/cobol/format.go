package cobol

import (
	"regexp"
	"strings"
)

// Format is a reference format.
type Format string

const (
	Auto  Format = "AUTO"
	Fixed Format = "FIXED"
	Free  Format = "FREE"
)

// The columns of the fixed format, counted from 0.
const (
	indicator = 6
	areaA     = 7
	margin    = 72
	cardWidth = 80
)

// toCard returns a line as cobc is to have it: one byte for each column, in ISO
// 8859-1, so that a literal is in the files' default code. A character that has no
// such byte becomes unknown, and the first of them is returned.
func toCard(line string) (card string, foreign rune) {
	var b []byte
	for _, r := range line {
		switch {
		case r == '\t':
			b = append(b, "        "[len(b)%8:]...)
		case r == '\f' || r == '\r':
			b = append(b, ' ')
		case r > 0xFF || r == 0 || r == '\n' || r == unknown:
			b = append(b, unknown)
			if foreign == 0 {
				foreign = r
			}
		default:
			b = append(b, byte(r))
		}
	}
	return strings.TrimRight(string(b), " "), foreign
}

const unknown = 0x7F

var (
	header          = regexp.MustCompile(`(?i)\b(ID(ENTIFICATION)? +DIVISION|PROGRAM-ID|FUNCTION-ID)\b`)
	formatDirective = regexp.MustCompile(`(?i)^ *(?:>> *SOURCE +(?:FORMAT +)?(?:IS +)?|(?:>> *|\$ *)SET\b.*\bSOURCE-?FORMAT *["'(] *)(\w+)`)
	numberedCard    = regexp.MustCompile(`^(\d{6}([ *\-/Dd]|$)|[ \d]{6}(\*([^>]|$)|/|-))`)
)

// detect finds the format in which a text starts. One that could be either has
// the format given.
func detect(cards []string, otherwise Format) Format {
	var numbered, shifted, long bool
	for _, card := range cards {
		if strings.HasPrefix(strings.TrimSpace(card), "*>") {
			shifted = shifted || strings.Index(card, "*>") < indicator
			continue
		}
		if numberedCard.MatchString(card) {
			numbered = true
			continue
		}
		if formatDirective.MatchString(card) {
			shifted = shifted || strings.IndexAny(card, ">$") < indicator
			break
		}
		if at := header.FindStringIndex(card); at != nil && strings.TrimSpace(card[:at[0]]) == "" && at[0] < indicator {
			return Free
		}
		shifted = shifted || len(card) > indicator && !strings.ContainsRune(" *-/Dd$>", rune(card[indicator]))
		long = long || len(programText(card, Free)) > cardWidth
	}
	switch {
	case numbered:
		return Fixed
	case shifted:
		return Free
	case long && !tagged(cards):
		return Free
	}
	return otherwise
}

// tagged reports whether any card has text in the fixed format's sequence area.
func tagged(cards []string) bool {
	for _, card := range cards {
		if strings.TrimSpace(card[:min(len(card), indicator)]) != "" {
			return true
		}
	}
	return false
}

// programText returns a card with blanks for its sequence area and without its
// comment. It does not cut at the margin.
func programText(card string, format Format) string {
	if format != Free {
		if len(card) <= indicator || card[indicator] == '*' || card[indicator] == '/' {
			return ""
		}
		if start := card[indicator]; start == '$' || start == '>' {
			card = strings.Repeat(" ", indicator) + card[indicator:]
		} else {
			card = strings.Repeat(" ", areaA) + card[areaA:]
		}
	}
	var quote byte
	for i := range len(card) {
		switch c := card[i]; {
		case c == quote:
			quote = 0
		case quote != 0:
		case c == '"' || c == '\'':
			quote = c
		case strings.HasPrefix(card[i:], "*>"):
			return strings.TrimRight(card[:i], " ")
		}
	}
	return card
}

// deckWidth is where the lines end, in a text that uses columns 73 to 80 as a deck
// of cards did: on most of them. It is zero for any other.
func deckWidth(cards []string) int {
	used, ends := 0, map[int]int{}
	for _, card := range cards {
		if card != "" {
			used++
			ends[len(card)]++
		}
	}
	for width := margin + 1; width <= cardWidth; width++ {
		if n := ends[width]; n > used/2 && (n >= 4 || width == cardWidth) {
			return width
		}
	}
	return 0
}

var (
	cardNumber = regexp.MustCompile(`^ *\d{5,8}$|^[A-Z]{1,5}\d{3,7}$`)
	changeMark = regexp.MustCompile(`^ *[\w.\-/#]*\w$`)
)

// checkMargin reports program text that the fixed format would drop.
func (u *unit) checkMargin(at place, text string, deckWidth int) {
	if len(text) <= margin {
		return
	}
	tail := text[margin:]
	onCard, cutsWord := len(text) <= cardWidth, text[margin-1] != ' ' && tail[0] != ' '
	switch {
	case len(text) == cardWidth && cardNumber.MatchString(tail):
	case len(text) == deckWidth && !strings.HasSuffix(tail, ".") && !strings.ContainsAny(tail, `"'`):
	case onCard && !cutsWord && changeMark.MatchString(tail):
		u.report(Warning, at, "'%s' is past column 72, and is taken for the card's identification", decode(strings.TrimSpace(tail)))
	default:
		u.report(Error, at, "'%s' is past column 72, where the fixed format ends: break the line, or use FORMAT=FREE", decode(strings.TrimSpace(tail)))
	}
}
