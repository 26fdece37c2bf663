package cobol

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func textOf(name, text string) Text {
	return Text{Name: name, FirstLine: 1, Lines: strings.Split(text, "\n")}
}

// scanned takes in a source without running cobc.
func scanned(text string, otherwise Format) *unit {
	u := &unit{}
	u.main, _ = u.add(textOf("t", text), mainFile, Auto, otherwise)
	return u
}

func TestTheFormatIsFoundFromTheText(t *testing.T) {
	const either Format = "EITHER"
	for text, want := range map[string]Format{
		"IDENTIFICATION DIVISION.":                                        Free,
		"    id division.":                                                Free,
		"*> a comment\n       PROGRAM-ID. A.":                             Free,
		">>SOURCE FIXED\n000100 PROGRAM-ID. A.":                           Free,
		"01 REC.":                                                         Free,
		"       PROGRAM-ID. A.\nMAIN-LINE.":                               Free,
		"       PROGRAM-ID. A.\nPROCEDURE DIVISION.":                      Free,
		"       DISPLAY '" + strings.Repeat("-", 80) + "'.":               Free,
		"000100 PROGRAM-ID. A.\n000200X A TYPING ERROR":                   Fixed,
		"      * A COMMENT\n       '" + strings.Repeat("-", 80) + "'.":    Fixed,
		"JD0395 PROGRAM-ID. A.":                                           either,
		"\tPROGRAM-ID. A.":                                                either,
		"01 ABC PIC X.":                                                   either,
		"       >>SOURCE FORMAT IS FREE\nIDENTIFICATION DIVISION.":        either,
		"       PROGRAM-ID. A. *> " + strings.Repeat("a comment ", 10):    either,
		"      $SET SOURCEFORMAT\"FREE\"\nIDENTIFICATION DIVISION.\n\n\n": either,
	} {
		assert.Equal(t, want, scanned(text, either).main.format, text)
	}
}

func TestNothingPastColumn72IsDroppedSilently(t *testing.T) {
	card := func(text, tail string) string {
		return "000100     " + strings.Repeat(" ", 61-len([]rune(text))) + text + tail + "\n"
	}
	const plain = "000100     EXIT.\n000100     EXIT.\n"
	for text, want := range map[string]Severity{
		plain + card("MOVE 'é' TO A.", ""):             "",
		plain + card("MOVE A TO B.", "00000120"):       "",
		plain + card("MOVE A TO B.", "PAY00120"):       "",
		plain + card("MOVE A TO B. *> a", " comment."): "",
		strings.Repeat(card("EXIT.", "SQ 102.2"), 5):   "",
		plain + card("MOVE A TO B ", "TOTAL"):          Warning,
		card("MOVE A TO B ", "TOTAL"):                  Warning,
		plain + card("MOVE A TO TOT", "AL"):            Error,
		plain + card("ADD 1 TO A", "."):                Error,
		plain + card("DISPLAY 'A ", "B'"):              Error,
		plain + card("DISPLAY ", "A-VERY-LONG-NAME"):   Error,
		plain + card("DISPLAY '€'", ""):                Error,
		plain + "000100* € is in no card code":         "",

		strings.Repeat(card("EXIT.", "SQ1024.2"), 5) + card("ADD 1 TO A", "."): Error,
		strings.Repeat(card("EXIT.", "SQ1024.2"), 5) + card("ADD 1 TO A", "B"): Error,
		plain + "       >>SOURCE FREE\n" + card("ADD 1 TO A", "."):             "",
	} {
		var got Severity
		for _, d := range scanned(text, Fixed).Diagnostics {
			got += d.Severity
		}
		assert.Equal(t, want, got, text)
	}
}
