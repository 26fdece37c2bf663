package scenario

import (
	"encoding/base64"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const fixtures = `
-- good --
$JOB GOOD; $ENDJOB;
-- aborts --
$JOB ABORTS; LET STATUS, 10000; $ENDJOB;
-- wrong --
$JOB WRONG; SNED; $ENDJOB;
-- sleeps --
$JOB SLEEPS; STEP RECEDIT; ASSIGN F, DATA.A; ASSIGN COMFILE, *E; ENDSTEP;
$INPUT E;
PUT F,'X'; WAIT 60;
$ENDINPUT;
$ENDJOB;
-- mounts --
$JOB MOUNTS; PRINT INFILE=(A, DEVCLASS=MT/T9, MEDIA=TAP001); $ENDJOB;
-- lines --
#for 2..1 LINE ${n:3}
-- unset --
ONE
${nothing}
-- loop --
#for 1 TEXT
-- bad.base64 --
!
`

func write(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "s.txtar")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

// script takes lines parted by " / ".
func script(t *testing.T, lines string) string {
	return write(t, strings.ReplaceAll(lines, " / ", "\n")+fixtures)
}

func TestEachCheckCanFail(t *testing.T) {
	const asleep = "import lines DATA.A / submit sleeps / "
	// The last line of each script must fail, and say so.
	for lines, want := range map[string]string{
		"run aborts":                            "expected the deck to be completed, and it was aborted",
		"run wrong aborted":                     "and it was rejected",
		"run good rejected":                     "and it was completed",
		"import lines DATA.A / run sleeps":      "X1 SLEEPS is in state EX, and waits for THE CLOCK",
		"command POWER_CUT AFTER=5 / run good":  "down",
		"submit wrong":                          "unknown verb SNED",
		"! submit good":                         "expected a job to be rejected",
		"! submit unset":                        "unset:2: the variable nothing is not set",
		"wait NOBODY":                           "no job NOBODY",
		"run good / wait GOOD aborted":          "expected aborted, but X1 GOOD is in state DONE, completed",
		"submit aborts / wait X1":               "expected completed",
		"run good / wait GOOD for .*":           "expected for .*",
		asleep + "wait SLEEPS SUSP":             "expected SUSP",
		asleep + "wait SLEEPS for MOUNT":        "waits for THE CLOCK",
		asleep + "advance 59s / wait SLEEPS":    "waits for THE CLOCK",
		asleep + "advance -1h / wait SLEEPS":    "waits for THE CLOCK",
		asleep + "! export DATA.A":              "it waits for FILE DATA.A USED BY X1, and nothing more can happen",
		asleep + "import lines DATA.A":          "nothing more can happen",
		asleep + "! command DELETE_FILE DATA.A": "nothing more can happen",

		asleep + "crash / isl attended / submit good": "it waits for THE END OF THE RESTART",

		"command HJ X9":        "expected success, and got: the system has no job X9",
		"! command DJ":         "expected the command to be rejected\nthe last output:\n    NO JOBS",
		"import lines SYS.OUT": "expected success",
		"! import lines A":     "expected the import to fail",
		"import loop A":        "loop:1: usage: #for",
		"export A":             "expected success, and got: EFNUNKN: ",

		"import lines A / ! export A":                              "expected the export to fail",
		"run good / expect STARTED / expect X1 IN":                 "expected a console line that matches X1 IN",
		"run good / ! expect STARTED":                              "expected no such console line",
		"! reply YES":                                              "expected one question to answer, and found 0",
		"operator attended / submit mounts / reply YES RR01":       "MOUNT TAP001 FOR X1",
		"operator attended / submit mounts / reply PERHAPS":        "JL11",
		"operator attended / submit mounts / ! reply NO":           "expected the answer to be refused",
		"isl attended / operator automatic / run mounts":           "it was aborted",
		"command DJ / match ^JOBS":                                 "expected a match for ^JOBS\nthe last output:\n    NO JOBS",
		"command DJ / ! match JOBS":                                "expected no match",
		"command DJ / count 1 O":                                   "expected 1 matches for O, and found 2",
		"command DJ / compare lines":                               "-LINE 002\n    -LINE 001\n    +NO JOBS",
		"command DJ / capture x \\d":                               "expected a match",
		"command DJ / set dots N..JOBS / match ${dots}":            "expected a match",
		"command DJ / capture x NO (J)OBS / set y ${x} / run ${y}": "the archive has no file J",
		"! match ${nothing}":                                       "the variable nothing is not set",

		"command DJ / isl":                   "the system is running",
		"! isl":                              "expected the load to fail",
		"remove volumes/SYS001.dsk / isl":    "SYS001",
		"shutdown / ! command DJ":            "the system is down; isl loads it again",
		"crash / crash":                      "the system is down: the power is off",
		"! verify":                           "expected problems",
		"flip volumes/TAP001.aws 0 / verify": "problem: ",

		"truncate volumes/USR002.dsk -1 / verify": "truncated",
		"flip site.toml 99999":                    "and none at 99999",
		"flip site.toml no such text":             "does not hold",
		"flip absent 0":                           "absent",
		"read printer/*":                          "expected a file that matches printer/*",
		"copy absent other":                       "absent",
		"move absent other":                       "absent",
		"remove absent":                           "absent",
		"put bad.base64 other":                    "illegal base64",
	} {
		t.Run(lines, func(t *testing.T) {
			path := script(t, lines)
			_, err := RunFile(t.Context(), path, Options{})
			require.IsType(t, &Failure{}, err, "%v", err)
			require.ErrorContains(t, err, path+":"+strconv.Itoa(1+strings.Count(lines, " / "))+": ")
			require.ErrorContains(t, err, want)
			require.ErrorContains(t, err, "the console log")
		})
	}
}

func TestTheSiteIsVerifiedAfterTheLastLine(t *testing.T) {
	const spoil = "import lines DATA.A / shutdown / flip volumes/USR001.dsk LINE 001"
	_, err := RunFile(t.Context(), script(t, spoil), Options{})
	require.ErrorContains(t, err, "verifying the site after the last line\nexpected a sound site")
	require.ErrorContains(t, err, "09.00 GCOS: SYSTEM SHUTDOWN")
	_, err = RunFile(t.Context(), script(t, spoil+" / damaged"), Options{})
	require.NoError(t, err)
	_, err = RunFile(t.Context(), script(t, "damaged"), Options{})
	require.ErrorContains(t, err, "verify found no problem")
}

func TestEveryBadLineIsReportedBeforeAnythingRuns(t *testing.T) {
	cases := [][2]string{
		{"sumbit good", `there is no verb "sumbit"; did you mean submit?`},
		{"!", `there is no verb ""`},
		{"! run good", "run takes no !"},
		{"run", "usage: run DECK"},
		{"shutdown now", "usage: shutdown"},
		{"run goood", "the archive has no file goood; did you mean good?"},
		{"run good well", `"well" is not one of completed, aborted, rejected`},
		{"wait X1 for", `"for" is not one of`},
		{"wait X1 for (", "error parsing regexp"},
		{"match [", "error parsing regexp"},
		{"count -1 A", `"-1" is not a number`},
		{"advance 5", `"5" is not a duration`},
		{"set now 1", `"now" cannot be the name`},
		{"isl warm cold", "COLD has no place in ISL"},
		{"isl RR01=PERHAPS", "RR01 cannot be answered"},
	}
	text := "# A comment.\n\ncommand DJ\n"
	for _, c := range cases {
		text += c[0] + "\n"
	}
	var trace strings.Builder
	path := write(t, text+fixtures+"-- good --\n")
	_, err := RunFile(t.Context(), path, Options{Trace: &trace})
	for i, c := range cases {
		require.ErrorContains(t, err, path+":"+strconv.Itoa(i+4)+": "+c[1])
	}
	require.ErrorContains(t, err, "two files called good")
	_, ran := errors.AsType[*Failure](err)
	require.False(t, ran)
	require.Empty(t, trace.String())

	_, err = RunFile(t.Context(), write(t, fixtures), Options{})
	require.ErrorContains(t, err, "there is no script")
}

func TestUpdateRewritesOnlyWhatItSafelyCan(t *testing.T) {
	const head = "import in A\nexport A\ncompare out\n"
	for _, c := range []struct{ name, before, after, refusal string }{
		{name: "stale", before: head + "-- in --\nNEW ${$}{x}\n-- out --\nOLD\n", after: head + "-- in --\nNEW ${$}{x}\n-- out --\nNEW ${$}{x}\n"},
		{name: "current", before: head + "-- in --\nL1\n-- out --\n#for 1..1 L${n}"},
		{name: "generated", before: head + "-- in --\nNEW\n-- out --\n#for 1..1 L${n}\n", refusal: "an update would lose"},
		{name: "marker", before: "set x --\n" + head + "-- in --\n${x} a --\n-- out --\n", refusal: "an archive cannot hold"},
		{name: "two uses", before: head + "command DJ\ncompare out\n-- in --\nNEW\n-- out --\n", refusal: "an earlier line needs other text"},
		{name: "later failure", before: head + "match OLD\n-- in --\nNEW\n-- out --\n", refusal: "expected a match"},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := write(t, c.before)
			updated, err := RunFile(t.Context(), path, Options{Update: true})
			if c.refusal != "" {
				require.ErrorContains(t, err, c.refusal)
			} else {
				require.NoError(t, err)
				_, err = RunFile(t.Context(), path, Options{})
				require.NoError(t, err)
			}
			require.Equal(t, c.after != "", updated)
			want := c.before
			if updated {
				want = c.after
			}
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			require.Equal(t, want, string(text))
		})
	}
}

func TestALineThatKeepsTheSystemBusyIsEnded(t *testing.T) {
	// The card reader wakes twice a second, for centuries.
	_, err := RunFile(t.Context(), script(t, "command SI / advance 2000000h"), Options{Limit: 50 * time.Millisecond})
	require.ErrorContains(t, err, "the system was still busy after 50ms")
}

func TestFilesOfTheSiteCanBeCopiedInAndPutBack(t *testing.T) {
	// An unlabelled AWS tape: one block of five bytes, and two tape marks.
	image := "\x05\x00\x00\x00\xa0\x00HELLO" + "\x00\x00\x05\x00\x40\x00" + "\x00\x00\x00\x00\x40\x00"
	path := write(t, `put tape.base64 volumes/GUEST.aws
import old (DATA.A DEVCLASS=MS/D500 MEDIA=USR002)
shutdown
copy volumes/USR002.dsk vault/USR002.dsk
isl
export (ANY DEVCLASS=MT/T9 MEDIA=GUEST LABEL=NONE CODE=ASCII)
match ^HELLO$
command DELETE_FILE DATA.A MEDIA=USR002
shutdown
move vault/USR002.dsk volumes/USR002.dsk
list vault
count 0 ^
isl
export (DATA.A MEDIA=USR002)
compare old
-- old --
OLD
-- tape.base64 --
`+base64.StdEncoding.EncodeToString([]byte(image)))
	_, err := RunFile(t.Context(), path, Options{})
	require.NoError(t, err)
}

func TestTheManualsExampleHolds(t *testing.T) {
	manual, err := os.ReadFile(root + "/docs/scenarios.md")
	require.NoError(t, err)
	_, err = RunFile(t.Context(), write(t, strings.Split(string(manual), "```")[1]), Options{})
	require.NoError(t, err)
}

func TestRangesOfTerminals(t *testing.T) {
	all, err := seats("u08..U10")
	require.NoError(t, err)
	require.Equal(t, []seat{{"U08", 8}, {"U09", 9}, {"U10", 10}}, all)
	for _, bad := range []string{"U1..V3", "U3..U1", "U1..", "A..B", "U1..U999999999"} {
		_, err := seats(bad)
		require.ErrorContains(t, err, "is not a rising range", bad)
	}
}
