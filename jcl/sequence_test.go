package jcl_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"dps7/jcl"
)

// punched lays lines out so that what follows a | starts in column 73. What
// precedes it is put to the left or, after a >, to the right.
func punched(lines ...string) string {
	for i, line := range lines {
		if body, field, ok := strings.Cut(line, "|"); ok {
			left, right, _ := strings.Cut(body, ">")
			lines[i] = left + pad(72-len([]rune(left+right))) + right + field
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

func TestSequenceNumbers(t *testing.T) {
	const unsure = ":73: columns 73-80 could be this card's sequence number or part of the statement: " +
		"in a numbered deck, end the text by column 72 and number each card of the statement in order"
	for text, want := range map[string]string{
		punched("X A,|00000010", "|00000020", "'é';|00000030", "/* c|00000040", "*/|00000050"): "X A, 'é';",
		punched("X>A|PAY00010", "B>;|PAY00020"):                                                "X A, B;",
		punched("X;|PAY 0010", "Y;|PAY 0020", "Z;|      30"):                                   "X;|Y;|Z;",
		punched("X 'a;|00000010", ">b'|00000020", ";|00000030"):                                "X 'a; b';",
		punched("X;|00000010", "Y A,|00000020", "B;"):                                          "X;|Y A, B;",
		"X;" + repeat("\t", 9) + "00000010\n":                                                  "X;",

		// These run past column 72, and have no numbers.
		punched("X>SIZE=|00000010", ";"):                       "X SIZE=00000010;",
		punched("X|TAPE0001", "|TAPE0002", ";"):                "X TAPE0001, TAPE0002;",
		punched("X>A|0000001;"):                                "X A0000001;",
		punched("X>'a;|00000010", "b';"):                       "X 'a;00000010 b';",
		punched("X;|WAIT 100", ";"):                            "X;|WAIT 100;",
		punched("X;|00000010", "Y>MD=|TAPE0001", ";|00000020"): "X;|Y MD=TAPE0001;",
		punched("X;|00000010", "Y>SIZE=|00000015,A;"):          "X;|Y SIZE=00000015, A;",

		punched("X;|00000010", "Y>SIZE=1|00000900", ";|00000020"): "X;|2" + unsure,
		punched("X;|00000010", "Y>SIZE=1|00000020", ";"):          "X;|2" + unsure,
		punched("X;|00000010", "Y 'a|00000020", "b';"):            "X;|2" + unsure + "|3:2: this string is not closed: ' is missing",
	} {
		assert.Equal(t, want, strings.Join(scan(text), "|"), text)
	}
}

func TestNumberingChangesNoStatement(t *testing.T) {
	token := rapid.SampledFrom([]string{"A", "12345678", "K=1", "'a;b'", "'é\n;''c'\n", "‘d’", "(B,\nC)", "/* ';\n */", ",", "\n", "\n\n", ";\nX", "; X"})
	rapid.Check(t, func(t *rapid.T) {
		text := "X " + strings.Join(rapid.SliceOfN(token, 0, 30).Draw(t, "tokens"), " ") + ";"
		cards := strings.Split(text, "\n")
		for i, card := range cards {
			if len([]rune(card)) > 72 {
				t.Skip("it fits no card")
			}
			cards[i] = fmt.Sprintf("%s%s|%08d", rapid.SampledFrom([]string{"", ">"}).Draw(t, "side"), card, 10*i)
		}
		assert.Equal(t, scan(text), scan(punched(cards...)))
	})
}

func TestNumberedCardsAreCutOnlyOnRequest(t *testing.T) {
	read := func(params string, cards ...string) (*jcl.Job, []string) {
		jobs, got := readDeck(t, punched("$JOB A;|00000010", "$INPUT X"+params+";|00000020")+punched(cards...)+punched("$ENDINPUT;|00000090", "$ENDJOB;|00000100"))
		require.Len(t, jobs, 1)
		return jobs[0], got
	}
	whole := []string{"X:3:" + strings.TrimSpace(punched("é\t‘|00000030"))}
	for params, numbered := range map[string]bool{"": true, ", SEQUENCE=KEEP": false} {
		job, cards := read(params, "é\t‘|00000030")
		assert.Empty(t, job.Errors)
		assert.Equal(t, whole, cards)
		assert.Equal(t, numbered, job.Enclosures[0].Numbered)
	}
	job, _ := read("", "a|00000030", "b")
	assert.False(t, job.Enclosures[0].Numbered)

	job, cards := read(", SEQUENCE=DROP", "é|00000030", "b ", "c|AMOUNT")
	assert.Equal(t, []string{"X:3:é", "X:4:b "}, cards[:2])
	assert.EqualError(t, job.Errors, "d:5:73: SEQUENCE=DROP would cut this card: what it has past column 72 is no sequence number")
}
