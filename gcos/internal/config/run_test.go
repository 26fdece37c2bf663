package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func configure(text string) *Run {
	return Configure(Source{Name: "deck", FirstLine: 10, Lines: strings.Split(text, "\n")}, func(command string) error {
		if command == "NONSENSE" {
			return errors.New("no such command")
		}
		return nil
	})
}

func messages(r *Run) (lines []string) {
	for _, f := range slices.Concat(r.general, r.specific) {
		lines = append(lines, f.Lines()[0])
	}
	return lines
}

func TestGeneralErrors(t *testing.T) {
	for text, want := range map[string]string{
		"$MAXJOB 32":                       "**  ERROR 0003 ON STATEMENT 0001",
		"$PRLOG COMMAND='DJ;":              "**  ERROR 0003 ON STATEMENT 0001",
		"$BANNER 1; /* and then":           "**  ERROR 0003 ON STATEMENT 0002",
		"$MAXJOB 32\n$BANNER 1;":           "**  ERROR 0004 ON STATEMENT 0001",
		"$JOBCLASS A,XPRTY=,,NSC;":         "**  ERROR 0005",
		"$ACCOUNT ,STEP;":                  "**  ERROR 0005",
		"$ACCOUNT STEP,;":                  "**  ERROR 0005",
		"$JOBCLASS A,XPRTY=1=2;":           "**  ERROR 0005",
		"$PRLOG COMMAND=ZZ'DJ';":           "**  ERROR 0009",
		"$PRLOG COMMAND='';":               "**  ERROR 0010",
		"$PRLOG COMMAND='DJ'ZZ;":           "**  ERROR 0011",
		"/* nothing */":                    "*   ERROR 0012 NO USER",
		"$BANNER 1; $MAXJOBS 3;":           "**  ERROR 0013 ON STATEMENT 0002",
		"MAXJOB 3;":                        "**  ERROR 0013",
		"$ MAXJOB 3;":                      "**  ERROR 0013",
		"$JOBCLASS A=1;":                   "**  ERROR 0014",
		"$JOBCLASS AB,NSC;":                "**  ERROR 0015",
		"$OWDEVICE 16,DVID=PR01,CLASS=A;":  "**  ERROR 0015",
		"$OWCLASS A;":                      "**  ERROR 0016",
		"$JOBCLASS A;":                     "**  ERROR 0016",
		"$ACCOUNT;":                        "**  ERROR 0016",
		"$JOBCLASS A,MAXLOD=1;":            "**  ERROR 0016",
		"$JOBCLASS A,STARTED,NSTARTED;":    "**  ERROR 0018",
		"$ACCOUNT ALL,JOB;":                "**  ERROR 0018",
		"$ACCOUNT NO,ALL;":                 "**  ERROR 0018",
		"$JOBCLASS A,NSC=1;":               "**  ERROR 0019",
		"$JOBCLASS A,NMXPRTY,NMAXPRTY;":    "**  ERROR 0020",
		"$JOBCLASS A,XPRTY,3;":             "**  ERROR 0021",
		"$MULTIPROGRAMMING 3;":             "**  ERROR 0022 ON STATEMENT 0001 (>8",
		"$MULTLEV 14,INTERACTIVE=3;":       "**  ERROR 0022",
		"$MAXJOB -1;":                      "**  ERROR 0023",
		"$OWDEVICE 1,DVID=PR01,CLASS=A1B;": "**  ERROR 0023",
		"$MAXJOB 99999999999999999999;":    "**  ERROR 0024",
		"$FILSHARE 3; $FILESHARE 3;":       "*   ERROR 0025 ON STATEMENT 0002",
		"$MAXJOB 3; $MAXJOB 4;":            "*   ERROR 0025",
		"$MAXJOB;":                         "**  ERROR 0026",
		"$MULTLEV BATCH=3;":                "**  ERROR 0026",
		"$STATION 1;":                      "**  ERROR 0026",
		"$JOBCLASS A,XPRTY=;":              "**  ERROR 0026",
	} {
		got := messages(configure(text))
		if assert.Len(t, got, 1, text) {
			assert.True(t, strings.HasPrefix(got[0], want), "%s gives %s", text, got[0])
		}
	}
}

func TestSpecificErrors(t *testing.T) {
	var seven string
	for n := 1; n <= 7; n++ {
		seven += fmt.Sprintf("$STATION %d, ST%[1]d;", n)
	}
	for text, want := range map[string]string{
		"$ACTSIZE 2001;":                    `** "$ACTSIZE;" LIMIT FOR SIZE : 2000 BLOCKS`,
		"$BANNER NONE;":                     `* "$BANNER;" ERRONEOUS BANNER NUMBER : 2 ASSUMED`,
		"$BJSIMU 0;":                        `** "$BJSIMU;" LOWER LIMIT FOR NUMBER OF STEPS : 1`,
		"$FILSHARE 1;":                      `** "$FILSHARE;" LOWER LIMIT FOR NUMBER OF JOBS : 2`,
		"$FILESHARE 33;":                    `** "$FILSHARE;" LIMIT FOR NUMBER OF JOBS : 32`,
		"$JOBCLASS A,MAXLOAD=15;":           `** "$JOBCLASS A,MAXLOAD;" EXCEEDS NUMBER OF JOBS`,
		"$JOBCLASS A,XPRTY=10;":             `** "$JOBCLASS A,XPRTY;" LIMIT FOR DISPATCHING PRIORITY : 9`,
		"$JOBCLASS A,PRIORITY=8;":           `** "$JOBCLASS A,PRIORITY;" LIMIT FOR SCHEDULING PRIORITY : 7`,
		"$JOBCLASS A,NSC,NSTARTED;":         `** "$JOBCLASS A,NSC;" CLASS SHOULD BE STARTED OR SC ALLOWED`,
		"$JOBCLASS R,NSTARTED;":             `** "$JOBCLASS R,NSC;" CLASS SHOULD BE STARTED OR SC ALLOWED`,
		"$JORSIZE 2001;":                    `** "$JORSIZE;" LIMIT FOR SIZE : 2000 RECORDS`,
		"$MAXFILE 201;":                     `** "$MAXFILE;" LIMIT FOR NUMBER OF FILES : 200`,
		"$MAXFILE 14;":                      `* "$MAXFILE;" SHOULD BE GREATER THAN MULTLEV : 14`,
		"$MAXJOB 10000;":                    `** "$MAXJOB POSIT-1;" LIMIT FOR MAXIMUM JOBS : 9999`,
		"$MAXTAPE 65;":                      `** "$MAXTAPE;" LIMIT FOR NUMBER OF TAPES : 64`,
		"$MAXTASK 151;":                     `** "$MAXTASK;" LIMIT FOR NUMBER OF TASKS : 150`,
		"$MULTLEV 31;":                      `** "$MULTLEV POSIT-1;" LIMIT FOR NUMBER OF JOBS : 30`,
		"$MULTLEV 14,BATCH=15;":             `** "$MULTLEV BATCH;" EXCEEDS NUMBER OF JOBS`,
		"$MULTLEV 20; $MAXFILE 20;":         `** "$MULTLEV POSIT-1;" MUST BE LESS THAN MAXFILE : 20`,
		"$OWDEVICE 1,DVID=PR09,CLASS=A;":    `** "$OWDEVICE;" PR09 NOT PRESENT AT INSTALLATION`,
		"$OWDEVICE 2,DVID=PR01,CLASS=C;":    `** "$OWDEVICE;" RANK 1 IS NOT USED. RANKS START FROM 1 AND HAVE NO SPACE`,
		"$PRLOG THRESHOLD=100;":             `** "$PRLOG THRESHLD;" THRESHOLD VALUE MUST BE LESS THAN 100 AND GREATER THAN 0`,
		"$PRLOG THRESHOLD=0;":               `** "$PRLOG THRESHLD;" THRESHOLD VALUE MUST BE LESS THAN 100 AND GREATER THAN 0`,
		"$PRLOG COMMAND=NONSENSE;":          `** "$PRLOG COMMAND;" INVALID OPERATOR COMMAND`,
		"$ROFCLASS Q;":                      `** "$ROFCLASS POSIT-1;" CLASSES FOR USER JOBS : A-P`,
		seven:                               `* "$STATION;" WARNING : TOO MANY STATIONS DECLARED. LAST 01 NOT SUPPORTED`,
		"$STATION 1,PR01; $STATION 2,CD01;": `* "$STATION;" PR01 INVALID STATION NAME. NO MORE STATIONS ANALYZED`,
		"$STATION 1,LYON,PROTOCOL=X25;":     `** "$STATION;" X25 INVALID PROTOCOL PARAMETER FOR STATION LYON`,
		"$STATION 3,LYON;":                  `* "$STATION;" RANK 1 IS NOT USED. THE LATER STATIONS MOVE UP`,
		"$STATION 1,LYON; $STATION 2,LYON;": `** "$STATION;" LYON HAS DIFFERENT RANKS`,

		"$OWDEVICE 1,DVID=PR01,CLASS=A; $OWDEVICE 2,DVID=PR01,CLASS=C;": `** "$OWDEVICE;" PR01 HAS DIFFERENT RANKS : 1 AND 2`,
	} {
		stars, rest, _ := strings.Cut(want, " ")
		assert.Equal(t, []string{fmt.Sprintf("%-3s ERROR IN STATEMENT %s", stars, rest)}, messages(configure(text)), text)
	}
}

func TestAFaultNamesItsLine(t *testing.T) {
	_, faults := configure("$BANNER\n  1;\n\n$MAXJOP 3;").Faults()
	require.Equal(t, "deck:13: CONFIG HAS NO STATEMENT MAXJOP; DID YOU MEAN MAXJOB?", faults[0].Detail)
}

func TestSpellingsAndLayoutsMeanTheSame(t *testing.T) {
	for text, same := range map[string]string{
		"$FILSHARE 3;":                           "$fileshare\n3\n;",
		"$ROFCLASS B;":                           "$ROFCLAS 'B';",
		"$JOBCLASS A,NMAXPRTY,MAXLOAD=2;":        "$JOBCLASS A MAXLOAD = 2 /* two */ NMXPRTY ;",
		"$MULTLEV 12,BATCH=6;":                   "$MULTLEV = 12,BATCH = 6 ;",
		"$STATION 1,LYON;":                       "$STATION 1 NAME=LYON PROTOCOL=61;",
		`$PRLOG THRESHOLD=9,COMMAND="HELP 'a'";`: "$PRLOG COMMAND='HELP\n   ''a''' THRESHLD=9;",
		"$MAXJOB 9;":                             fmt.Sprintf("%-72sCONF0010", "$MAXJOB 9;"),
	} {
		one, other := configure(text), configure(same)
		assert.Empty(t, messages(one), text)
		assert.Empty(t, messages(other), same)
		assert.NotEqual(t, Delivered(), one.Settings, text)
		assert.Equal(t, one.Settings, other.Settings, same)
	}
}

func TestTheSummaryOfDefaultsChangesNothing(t *testing.T) {
	r := configure(`$ACCOUNT ALL; $ACTSIZE 200; $BANNER 2; $FILESHARE 5; $JORSIZE 500; $MAXFILE 55; $MAXJOB 200; $MAXTAPE 64;
$MAXTASK 50; $MULTLEV 14, BATCH = 5, INTERACT = 10; $OWCLASS A, PRIORITY = 1; $OWCLASS F, PRIORITY = 6; $OWCLASS H, PRIORITY = 7;
$JOBCLASS S, XPRTY = 0, PRIORITY = 7, MAXLOAD = 1, STARTED, NSC,NMPRIO,NMLOAD; $PRLOG THRESHOLD = 50; $ROFCLASS P; $STEPFILE 42;
$OWDFLT CLASS = C, DEVCLASS = PR/H132, MEDIA = I10000, TAPE = SYSOUT;`)
	require.Empty(t, messages(r))
	require.Equal(t, Delivered(), r.Settings)
}

func TestEveryExampleIsSound(t *testing.T) {
	require.Len(t, Verbs(), 20)
	for _, verb := range Verbs() {
		assert.Empty(t, messages(configure(verb.Example)), verb.Example)
	}
}

// The rows are the manual's, with - for a blank. It has none for E, which is given
// as D is. Its row for P has Y under SC, against its own first statement and its
// own account of that column.
func TestClassesAgreeWithAppendixA(t *testing.T) {
	const locked = ",XPRTY=7,PRIORITY=7,MAXLOAD=5,NSTARTED,NMPRIO,NMLOAD,NMXPRTY;"
	r := configure("$JOBCLASS P,NSC; $JOBCLASS A" + locked + "$JOBCLASS B" + locked + "$JOBCLASS C,MAXLOAD=5; $JOBCLASS D" + locked +
		"$JOBCLASS E" + locked + "$MULTLEV 20,INTERACT=12,BATCH=14;")
	require.Empty(t, messages(r))
	want := `A 5 7 7 -Y--- B 5 7 7 -Y--- C 5 7 9 YYYYY D 5 7 7 -Y--- E 5 7 7 -Y--- F 1 3 7 YYYYY G 1 4 9 YYYYY H 1 6 1 YYYYY I 1 5 0 YYYYY
		J 1 6 1 YYYYY K 1 7 9 YYYYY L 1 7 9 YYYYY M 1 7 9 YYYYY N 1 7 9 YYYYY O 1 7 9 YYYYY P 5 7 9 Y-YYY Q 10 7 4 YYY-Y R 6 0 2 Y-YYY
		S 1 7 0 Y-Y-- T 6 7 4 YYY-Y U 6 7 2 YYY-Y V 1 7 9 YYYYY W 8 0 2 Y-YYY X 1 0 3 Y-Y-- Y 1 7 9 YYYYY Z 1 7 9 YYYYY`
	listing := r.Listing(nil)
	head := slices.IndexFunc(listing, func(line string) bool { return strings.HasPrefix(line, "CLASS ") })
	var got []string
	for _, line := range listing[head+1:][:len(Letters)] {
		marks := ""
		for _, column := range []string{"STARTED", "SC", "MXPRTY", "MPRIO", "MLOAD"} {
			marks += string(fmt.Sprintf("%-80s", line)[strings.Index(listing[head], column)])
		}
		got = append(append(got, strings.Fields(line)[:4]...), strings.ReplaceAll(marks, " ", "-"))
	}
	require.Equal(t, strings.Fields(want), got)
}

func TestAnyTextGivesAListing(t *testing.T) {
	pieces := strings.Fields(`$ ; , = ( ) ' " /* */ 0 1 7 99 A Z é PR01 LYON`)
	pieces = append(pieces, " ", " ", "\n", "\xff", "\u00a0")
	for _, r := range rows {
		pieces = append(pieces, ";$"+r.name()+" ")
		for _, p := range r.params {
			pieces = append(pieces, p.name())
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		r := configure(strings.Join(rapid.SliceOf(rapid.SampledFrom(pieces)).Draw(t, "text"), ""))
		listing := strings.Join(r.Listing(nil), "\n")
		for _, line := range messages(r) {
			require.Contains(t, listing, line)
		}
	})
}
