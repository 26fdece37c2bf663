package native_test

import (
	"context"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/machine"
)

const patience = time.Minute

// example returns a deck of examples/tds, with each old text changed for a new one.
func example(t testing.TB, name string, oldnew ...string) string {
	text, err := os.ReadFile("../../../examples/tds/" + name)
	require.NoError(t, err)
	for i := 0; i < len(oldnew); i += 2 {
		require.Contains(t, string(text), oldnew[i])
	}
	return strings.NewReplacer(oldnew...).Replace(string(text))
}

func (s *fileSite) runDeck(deck string) {
	results, err := s.Run(s.t.Context(), deck)
	require.NoError(s.t, err)
	require.False(s.t, results[0].Aborted, s.listing(results[0].RON))
}

func (s *fileSite) rest() {
	ctx, cancel := context.WithTimeout(s.t.Context(), patience)
	defer cancel()
	require.NoError(s.t, s.Settle(ctx))
}

func (s *fileSite) startTDS(deck string) {
	require.NoError(s.t, s.Submit(s.t.Context(), "start", strings.NewReader(deck), func(gcos.Submission) error { return nil }))
	s.rest()
	require.Len(s.t, s.Status().TDS, 1)
}

func (s *fileSite) tell(command string) (answer string) {
	require.NoError(s.t, s.Command(s.t.Context(), command, func(line string) { answer += line + "\n" }), answer)
	return answer
}

func within[T any](t testing.TB, c <-chan T) (v T) {
	select {
	case v = <-c:
	case <-time.After(patience):
		require.Fail(t, "nothing came")
	}
	return v
}

// logOn returns what enters a line at a user's terminal.
func (s *fileSite) logOn(user string) (enter func(line string) <-chan gcos.Answer) {
	terminal, _, err := s.OpenTerminal("", "TEST")
	require.NoError(s.t, err)
	enter = func(line string) <-chan gcos.Answer {
		answer, err := terminal.Enter(line)
		require.NoError(s.t, err)
		return answer
	}
	within(s.t, enter("LOGON "+user))
	return enter
}

func emptySite(t *testing.T, options gcos.Options) *fileSite {
	needCobc(t)
	s := &fileSite{t: t, host: machine.NewMemory(1), clock: machine.NewVirtualClock(time.Date(2001, time.January, 1, 9, 0, 0, 0, time.Local))}
	require.NoError(t, gcos.Install(s.host, s.clock))
	s.boot(options)
	return s
}

func TestTheCOBOLBankKeepsItsBooksThroughAPowerCut(t *testing.T) {
	s := emptySite(t, gcos.Options{})
	s.runDeck(example(t, "1-open.jcl", "BRANCHES=10", "BRANCHES=2, ACCOUNTS=100"))
	s.runDeck(example(t, "cobol.jcl"))
	s.startTDS(example(t, "2-start.jcl"))
	enter := s.logOn("ALICE")
	for _, c := range [][2]string{
		{"DC 17  3 -250", "ACCOUNT 17 BALANCE -250\nTX03"}, {"DC +17 3 999999999", "ACCOUNT 17 BALANCE 999999749\nTX03"},
		{"DC 17 99 5", "no such teller"}, {"DC 101 3 5", "no such account"}, {"BAL 17", "ACCOUNT 17 BALANCE 999999749\nTX04"},
		{"DC", "as in DC"}, {"DC 1 1", "as in DC"}, {"DC 1 1 1 1", "as in DC"}, {"DC 1 1 -", "as in DC"}, {"DC -1 1 1", "as in DC"},
		{"DC 1 1 1000000000", "as in DC"}, {"DC 1 1 1.5", "as in DC"}, {"BAL X", "as in BAL"},
	} {
		require.Contains(t, strings.Join(within(t, enter(c[0])).Lines, "\n"), c[1], c[0])
	}
	require.Contains(t, s.tell("BANKLOAD DC, TERMINALS=20, COUNT=300"), "300 COMMITTED AND 0 ABORTED")
	s.Crash()
	s.host = s.host.Copy(1)
	s.boot(gcos.Options{})
	s.rest()
	require.Contains(t, s.tell("BANKLOAD DC, TERMINALS=20, COUNT=300"), "300 COMMITTED AND 0 ABORTED")
	s.tell("TERMINATE_TDS")
	s.rest()
	s.run("BANKAUDIT DC;")
	require.Equal(t, 602, strings.Count(s.export("DC.HISTORY"), "\n"))
}

// Each of these leaves what cannot be put back, or never ends.
const awkwardTPR = `IDENTIFICATION DIVISION. PROGRAM-ID. AWKWARD.
ENVIRONMENT DIVISION. CONFIGURATION SECTION. REPOSITORY. FUNCTION TALLY-UP.
INPUT-OUTPUT SECTION. FILE-CONTROL. SELECT W ASSIGN "W".
DATA DIVISION. FILE SECTION. SD W. 01 WR PIC X.
WORKING-STORAGE SECTION. 01 N PIC 9. 01 BIG PIC X(2000000) VALUE "A".
LINKAGE SECTION. COPY TPR-AREA.
PROCEDURE DIVISION USING TPR-AREA.
    EVALUATE TPR-INPUT
    WHEN "LOOP" DISPLAY "LOOPING" UPON CONSOLE
        PERFORM FOREVER ADD 1 TO N END-PERFORM
    WHEN "SORT" SORT W ASCENDING WR INPUT PROCEDURE LEAVING OUTPUT PROCEDURE LEAVING
    WHEN "FUNCTION" MOVE TALLY-UP(1) TO N DISPLAY N TALLY-UP(1) BIG (1:1) MOVE "B" TO BIG
    WHEN "OPTIONS" ACCEPT WR FROM COMMAND-LINE DISPLAY "<" WR ">" DISPLAY "X" UPON COMMAND-LINE
    WHEN OTHER CALL TPR-INPUT (1:8) USING TPR-INPUT
    END-EVALUATE GOBACK.
LEAVING. DISPLAY "SORTING" RELEASE WR STOP RUN.
END PROGRAM AWKWARD.
IDENTIFICATION DIVISION. PROGRAM-ID. BASING.
DATA DIVISION. WORKING-STORAGE SECTION. 01 B PIC X BASED.
PROCEDURE DIVISION. IF ADDRESS OF B = NULL DISPLAY "FREE" END-IF ALLOCATE B.
END PROGRAM BASING.
IDENTIFICATION DIVISION. PROGRAM-ID. DEEP RECURSIVE.
DATA DIVISION. WORKING-STORAGE SECTION. 01 N PIC 9 VALUE 0.
PROCEDURE DIVISION. ADD 1 TO N IF N < 3 CALL "DEEP" END-IF DISPLAY N STOP RUN.
END PROGRAM DEEP.
IDENTIFICATION DIVISION. PROGRAM-ID. AFRESH INITIAL.
DATA DIVISION. WORKING-STORAGE SECTION. 01 N PIC 9 VALUE 0. LINKAGE SECTION. 01 ANY-TEXT PIC X ANY LENGTH.
PROCEDURE DIVISION USING ANY-TEXT. COMPUTE N = (N + 1) * 7 / 7 DISPLAY N ANY-TEXT (1:1) STOP RUN.
END PROGRAM AFRESH.
`

const tallyFunction = `IDENTIFICATION DIVISION. FUNCTION-ID. TALLY-UP.
DATA DIVISION. WORKING-STORAGE SECTION. 01 N PIC 9 VALUE 0. LINKAGE SECTION. 01 A PIC 9. 01 R PIC 9.
PROCEDURE DIVISION USING A RETURNING R. ADD A TO N MOVE N TO R.
END FUNCTION TALLY-UP.
`

func TestNoRunOfATPRSeesAnEarlierOne(t *testing.T) {
	looping := make(chan struct{}, 1)
	s := emptySite(t, gcos.Options{Log: func(e gcos.Event) {
		if strings.Contains(e.String(), "LOOPING") {
			looping <- struct{}{}
		}
	}})
	s.compile(tallyFunction + awkwardTPR)
	s.run("TP7PREP T; TP7GEN T, COMFILE=*D;\n$INPUT D;\nTRANSACTION AWKWARD;\n$ENDINPUT;")
	s.startTDS("$JOB T; JOBLIB T.LM; STEP T, FILE=T.LMLIB; ENDSTEP; $ENDJOB;")
	enter := s.logOn("ALICE")

	answer := enter("AWKWARD LOOP")
	within(t, looping)
	s.clock.Advance(time.Minute)
	require.Regexp(t, `^TX05 ABORTED KILLED: AWKWARD at \S+:1[78]: the TPR has run for the TPRTIME`, within(t, answer).Lines[0])

	for input, reply := range map[string]string{"SORT": "SORTING", "FUNCTION": "12A", "BASING": "FREE", "DEEP": "3", "AFRESH": "1A", "OPTIONS": "< >"} {
		for range 2 {
			require.Equal(t, []string{"  " + reply, "TX04 DONE"}, within(t, enter("AWKWARD "+input)).Lines, input)
		}
	}
}

// BenchmarkTPRs runs the example's bank on real files, with its built-in TPRs and with
// those in COBOL. The terminals are in the same process.
func BenchmarkTPRs(b *testing.B) {
	needCobc(b)
	for _, language := range []string{"built-in", "COBOL"} {
		b.Run(language, func(b *testing.B) {
			folder, err := machine.OpenFolder(b.TempDir())
			require.NoError(b, err)
			require.NoError(b, gcos.Install(folder, machine.WallClock{}))
			s := &fileSite{t: b}
			s.System, err = gcos.Boot(folder, machine.WallClock{}, gcos.Options{})
			require.NoError(b, err)
			defer s.Close()
			if s.runDeck(example(b, "1-open.jcl")); language == "COBOL" {
				s.runDeck(example(b, "cobol.jcl"))
			}
			s.startTDS(example(b, "2-start.jcl"))
			for _, terminals := range []int{1, 300} {
				b.Run(fmt.Sprint("terminals=", terminals), func(b *testing.B) {
					require.Contains(b, s.tell(fmt.Sprintf("BANKLOAD TERMINALS=%d, COUNT=%d, SEED=%[2]d", terminals, b.N)), fmt.Sprint(b.N, " COMMITTED AND 0 ABORTED"))
					b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "tx/s")
				})
			}
		})
	}
}
