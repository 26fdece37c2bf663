package jcl_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/jcl"
)

// readDeck returns the jobs of a deck, and its cards as name:line:text.
func readDeck(t *testing.T, text string) (jobs []*jcl.Job, cards []string) {
	t.Helper()
	for d := jcl.NewDeckReader("d", strings.NewReader(text)); ; {
		job, err := d.Next(func(e jcl.Enclosure, line int, card []byte) error {
			cards = append(cards, fmt.Sprintf("%s:%d:%s", e.Name, line, card))
			return nil
		})
		if err == io.EOF {
			return jobs, cards
		}
		require.NoError(t, err)
		jobs = append(jobs, job)
	}
}

func TestDeck(t *testing.T) {
	jobs, cards := readDeck(t, `/* two jobs */
$ JOB A;
$input cards, type=cobol; /* source */
  it's &1 /* kept`+"  "+`

$JOB STORED;
ENDINPUT;
$ENDJOB;
$ENDINPUT is not the end
 $ endinput ;
STEP X; $INPUT NONE;
$ENDINPUT;
DONE:
$ENDJOB;
job b; endjob;`)
	require.Len(t, jobs, 2)
	assert.Empty(t, jobs[0].Errors)
	assert.Empty(t, jobs[1].Errors)
	assert.Equal(t, "JOB B;", jobs[1].Statement.String())
	assert.Equal(t, "STEP X; DONE:;", canonical(jobs[0].Body))
	assert.Equal(t, []string{
		"CARDS:4:  it's &1 /* kept  ", "CARDS:5:", "CARDS:6:$JOB STORED;", "CARDS:7:ENDINPUT;",
		"CARDS:8:$ENDJOB;", "CARDS:9:$ENDINPUT is not the end",
	}, cards)
	assert.Equal(t, []jcl.Enclosure{
		{Pos: jcl.Pos{File: "d", Line: 3, Col: 1}, Name: "CARDS", Type: "COBOL", FirstLine: 4, Cards: 6},
		{Pos: jcl.Pos{File: "d", Line: 11, Col: 9}, Name: "NONE", Type: "DATA", FirstLine: 12},
	}, jobs[0].Enclosures)
}

// In each case a / is a line end, and a good job follows the faulty text.
func TestDeckErrors(t *testing.T) {
	const outside = "d:1:1: this text is outside any job: a job starts with $JOB and ends with $ENDJOB"
	for text, want := range map[string]string{
		"Payroll/SEND 'a';": outside,
		"Payroll/$JBO A":    outside,
		"$JBO A;/$INPUT X;/$JOB B;/$ENDINPUT;/$ENDJOB;": outside,
		"$ENDJOB;":                       "d:1:1: $ENDJOB has no $JOB before it",
		"$      IDENT A,B/$      ENDJOB": "d:1:1: this is GCOS 8 JCL; a GCOS 7 job starts with $JOB name, USER=user;",
		"$JOB A;/$INPUT X;/a/STEP B; $INPUT Y;/$ENDINPUT;/$ENDJOB;":     "d:2:1: this enclosure has no $ENDINPUT: $INPUT on line 4 comes first",
		"$JOB A;/$INPUT X;/L: $INPUT Y,/TYPE=DATA;/$ENDINPUT;/$ENDJOB;": "d:2:1: this enclosure has no $ENDINPUT: $INPUT on line 3 comes first",
		"$JOB A;/$INPUT X;/$JOB STORED;/$ENDJOB;/$ENDJOB;":              "d:2:1: this enclosure has no $ENDINPUT: $ENDJOB on line 5 comes first",
		"$JOB A;/$INPUT X;/a":                                              "d:2:1: this enclosure has no $ENDINPUT: $JOB on line 4 comes first\nd:1:1: this job has no $ENDJOB before the next $JOB, on line 4",
		"$JOB A;/$ EXECUTE/$ENDJOB;":                                       "d:2:1: this is GCOS 8 JCL; a GCOS 7 job starts with $JOB name, USER=user;",
		"$JOB A;/STEP X;":                                                  "d:1:1: this job has no $ENDJOB before the next $JOB, on line 3",
		"$JOB A;/ENDSTEP/ENDJOB;":                                          "d:2:8: missing ; at the end of the statement",
		"$JOB A;/$ENDJOB":                                                  "d:2:8: missing ; at the end of the statement",
		"$JOB A;/$ENDJOB A;":                                               "d:2:9: $ENDJOB takes no parameters",
		"$JOB A;/SEND 'a/$ENDJOB;":                                         "d:2:6: this string is not closed: ' is missing",
		"$JOB A;/$ENDINPUT;/$ENDJOB;":                                      "d:2:1: $ENDINPUT has no $INPUT before it",
		"$JOB A;/$INPUT X;/a/$ENDJOB;":                                     "d:2:1: this enclosure has no $ENDINPUT: $ENDJOB on line 4 comes first",
		"$JOB A;/$INPUT X;/$INPUT Y;/$ENDINPUT;/$ENDJOB;":                  "d:2:1: this enclosure has no $ENDINPUT: $INPUT on line 3 comes first",
		"$JOB A;/$INPUT X;/ENDINPUT;/$ENDJOB;":                             "d:2:1: this enclosure has no $ENDINPUT: ENDINPUT on line 3 lacks its $",
		"$JOB A;/INPUT X;/it's/ENDINPUT;/$ENDJOB;":                         "d:2:1: INPUT must be written $INPUT",
		"$JOB A;/$INPUT X/it's;/$ENDINPUT;/$ENDJOB;":                       "d:2:9: missing ; at the end of the statement",
		"$JOB A;/$INPUT X;/$ENDINPUT/STEP X;/$ENDJOB;":                     "d:3:10: missing ; at the end of the statement",
		"$JOB A;/$INPUT X; a/$ENDINPUT;/$ENDJOB;":                          "d:2:11: nothing may follow $INPUT on its line: cards start on the next",
		"$JOB A;/$INPUT;/$ENDINPUT;/$ENDJOB;":                              "d:2:1: $INPUT needs name",
		"$JOB A;/$INPUT X;/$ENDINPUT;/$INPUT x;/$ENDINPUT;/$ENDJOB;":       "d:4:8: this job already has an enclosure X, on line 2",
		"$JOB A;/$INPUT X;/" + repeat("a", 1<<19) + "/$ENDINPUT;/$ENDJOB;": "d:3:1: the line is longer than 262144 bytes",
		"$JOB A;/" + repeat("X;/", jcl.MaxStatements+9) + "$ENDJOB;":       "d:100002:1: the job is too large: the limits are 100000 statements and 16777216 bytes",
	} {
		for _, good := range []string{"$JOB OK;/SEND 'a';/$ENDJOB;", "$JOB OK;/$INPUT X;/$ENDINPUT;/$ENDJOB;", "$JOB OK; $INPUT X;/$ENDINPUT;/$ENDJOB;"} {
			jobs, _ := readDeck(t, strings.ReplaceAll(text+"/"+good, "/", "\n"))
			require.Len(t, jobs, 2, "%.80s", text)
			assert.EqualError(t, jobs[0].Errors, want, "%.80s", text)
			assert.Empty(t, jobs[1].Errors, "%.80s", text)
			assert.Equal(t, "JOB OK;", jobs[1].Statement.String())
		}
	}
}

func TestDecksThatEndBadly(t *testing.T) {
	for text, want := range map[string]string{
		"":                                  "d:1:1: the deck is empty: it has no $JOB statement",
		"\n/* nothing */\n":                 "d:1:1: the deck is empty: it has no $JOB statement",
		"\x00\x01\x02\x03":                  "d:1:1: the file is not text: it holds binary data, such as the byte 00 at offset 0",
		"//PAY JOB (1),'A'\n//S EXEC X\n":   "d:1:1: this is IBM JCL; a GCOS 7 job starts with $JOB name, USER=user;",
		"Payroll\n//PAY JOB\nJOB 1;\n/*\n":  "d:2:1: this is IBM JCL; a GCOS 7 job starts with $JOB name, USER=user;",
		"/*PRIORITY 5\n//PAY JOB (1)\n/*\n": "d:2:1: this is IBM JCL; a GCOS 7 job starts with $JOB name, USER=user;",
		"Payroll\n":                         "d:1:1: this text is outside any job: a job starts with $JOB and ends with $ENDJOB",
		"$JOB A;\nSTEP X;":                  "d:1:1: this job has no $ENDJOB: the deck ends first",
		"$JOB A;\n$INPUT X;\na":             "d:2:1: this enclosure has no $ENDINPUT: the deck ends first",
	} {
		jobs, _ := readDeck(t, text)
		require.Len(t, jobs, 1, text)
		assert.EqualError(t, jobs[0].Errors, want, text)
	}
}

func TestATitleEarnsAWarning(t *testing.T) {
	for _, title := range []string{"Ann's payroll (March)", "JOB : payroll", "Job for March\n", "Paie; mars\n=====\f"} {
		jobs, _ := readDeck(t, repeat(title+"\n$JOB A;\n$ENDJOB;\n", 2))
		require.Len(t, jobs, 2, title)
		assert.EqualError(t, jobs[0].Warnings, "d:1:1: the text before $JOB is taken for a title, and ignored")
		assert.Len(t, jobs[1].Warnings, 1)
		assert.Empty(t, append(jobs[0].Errors, jobs[1].Errors...))
	}
}

func TestCardsMayHoldJobsWithEnclosures(t *testing.T) {
	for _, size := range []int{1, 1100} { // the second is too long to look past
		stored := "$JOB B;\n$INPUT Y;\n" + repeat(pad(1000)+"\n", size) + "$ENDINPUT;\n$ENDJOB;\n$JOB C; $INPUT Z;\n$ENDINPUT; \nSEND A; $ENDJOB;\n"
		jobs, cards := readDeck(t, "$JOB A;\n$INPUT X;\n"+stored+"$ENDINPUT;\n$ENDJOB;")
		require.Len(t, jobs, 1)
		assert.Empty(t, jobs[0].Errors)
		assert.Len(t, cards, size+7)

		jobs, _ = readDeck(t, "$JOB A;\n$INPUT X;\n"+stored)
		assert.ErrorContains(t, jobs[0].Errors, "this enclosure has no $ENDINPUT")
		if len(jobs) != 3 {
			assert.ErrorContains(t, jobs[0].Errors, "the jobs from line 3 to there were taken for cards")
		}
	}
}

func TestEachOfManyUnendedJobsIsRefused(t *testing.T) {
	jobs, _ := readDeck(t, repeat("$JOB A;\n$INPUT X;\n"+pad(10_000)+"\n", 200))
	assert.Len(t, jobs, 200)
}

func TestASinkErrorIsFinal(t *testing.T) {
	full := errors.New("spool full")
	d := jcl.NewDeckReader("d", strings.NewReader("$JOB A;\n$INPUT X;\na\n$JOB B;\n$ENDINPUT;\n$ENDJOB;"))
	for range 2 {
		_, err := d.Next(func(jcl.Enclosure, int, []byte) error { return full })
		assert.Equal(t, full, err)
	}
}

func TestCardsAreNotKept(t *testing.T) {
	deck := "$JOB A;\n$INPUT X;\n" + repeat("000001 00001000 CASH\n", 50_000) + "$ENDINPUT;\n$ENDJOB;"
	allocations := testing.AllocsPerRun(1, func() {
		job, err := jcl.NewDeckReader("d", strings.NewReader(deck)).Next(func(jcl.Enclosure, int, []byte) error { return nil })
		require.NoError(t, err)
		require.Equal(t, 50_000, job.Enclosures[0].Cards)
	})
	assert.Less(t, allocations, 100.0)
}
