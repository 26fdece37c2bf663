package jcl_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/jcl"
)

var members = map[string]string{
	"GREET":  "VALUES hello, who=world; SEND '&1 &who';",
	"LOOP":   "TOP: JUMP TOP; JUMP DONE;",
	"SELF":   "INVOKE SELF, LIB; INVOKE SELF, LIB;",
	"FAN":    repeat("INVOKE &1, LIB, VL=(&2,&3,&4,X,X);", 100),
	"X":      "",
	"BAD":    "SEND 'a';\nSEND );",
	"JOB":    "$JOB A;",
	"*CARDS": "SEND &1;\nSEND &2;",
}

func resolve(member string, _ jcl.Operand) (jcl.Source, error) {
	if text, ok := members[member]; ok {
		return jcl.Source{Text: strings.NewReader(text)}, nil
	}
	if member == "COUNT" {
		return jcl.Source{Generate: count}, nil
	}
	return jcl.Source{}, errors.New("no such member")
}

func count(invoke jcl.Statement, values []jcl.Operand) (string, error) {
	if len(values) == 0 {
		return "", invoke.Errorf("nothing to count")
	}
	return fmt.Sprintf("SEND '%d &1';", len(values)), nil
}

func TestGeneratedTextFollowsTheValuesOfEachInvoke(t *testing.T) {
	job := expand(t, "VALUES a; INVOKE COUNT, LIB, VL=(&1, b); INVOKE COUNT, LIB, VL=c;\nINVOKE COUNT, LIB;")
	require.Len(t, job.Body, 2)
	assert.Equal(t, "SEND '2 &1';", job.Body[0].String())
	assert.Equal(t, "SEND '1 &1';", job.Body[1].String())
	assert.Equal(t, 2, job.Body[1].Pos.Line)
	assert.ErrorContains(t, job.Errors, ":3:1: nothing to count")
}

// translate checks a job as doc.go prescribes.
func translate(job *jcl.Job, values []jcl.Operand) {
	verbs.Expand(job, values, resolve)
	_, _, err := verbs.Bind(job.Statement)
	job.Errors.Add(err)
	for _, st := range job.Body {
		if st.Verb != "" {
			_, _, err := verbs.Bind(st)
			job.Errors.Add(err)
		}
	}
	job.Errors.Sort()
}

// expand translates a job whose body starts on line 2.
func expand(t *testing.T, body string, values ...jcl.Operand) *jcl.Job {
	t.Helper()
	jobs, _ := readDeck(t, "$JOB A;\n"+body+"\n$ENDJOB;")
	require.Len(t, jobs, 1)
	translate(jobs[0], values)
	return jobs[0]
}

func TestExpand(t *testing.T) {
	for body, want := range map[string]string{
		"VALUES a, b, n=c; RUN BANK.&1 VL=(&N.X, &1&2, &2X);":      "RUN BANK.A, VL=(C.X, AB, BX);",
		"VALUES (a, k=1), 'it''s'; RUN &2 VL=&1;":                  "RUN 'it''s', VL=(A, K=1);",
		"VALUES 'b c', n=(1 2); SEND 'R&D &1 &n && &2'; SEND A&1;": "SEND 'R&D b c (1, 2) && &2'; SEND 'Ab c';",
		"VALUES a, b; VALUES ,&1.c; SEND &1&2;":                    "SEND AA.C;",
		"VALUES '&2', b; SEND '&1';":                               "SEND '&2';",
		"VALUES xprty; STEP X &1=1;":                               "STEP X, XPRTY=1;",
		"INVOKE GREET, LIB; L: INVOKE GREET LIB VL=(,who='you');":  "SEND 'HELLO WORLD'; L:; SEND 'HELLO you';",
		"VALUES x, who=y; INVOKE GREET, LIB, VALUES=&who;":         "SEND 'Y WORLD';",
	} {
		job := expand(t, body)
		assert.Empty(t, job.Errors, body)
		assert.Equal(t, want, canonical(job.Body), body)
	}
	job := expand(t, "VALUES a, b; SEND &1&2;", parseOne(t, "X ,z").Params...)
	assert.Equal(t, "SEND AZ;", canonical(job.Body))
}

func TestExpandErrors(t *testing.T) {
	const tooLarge = "the expanded job is too large: the limits are 100000 statements and 16777216 bytes"
	for body, want := range map[string]string{
		"SEND A.&1;":                  "d:2:6: &1 has no value; give it one with VALUES",
		"VALUES name=a; SEND &NAEM;":  "d:2:21: &NAEM has no value; did you mean &NAME?",
		"SEND A&;":                    "d:2:6: & must be followed by a number or a name",
		"VALUES (a); SEND X&1;":       "d:2:18: &1 is a list, and cannot be part of a word",
		"VALUES a=1, a=2;":            "d:2:13: A is given twice",
		"VALUES a); SEND &1;":         "d:2:9: this ) closes nothing",
		"L: SEND A;\nL: SEND B;":      "d:3:4: label L is already used on line 2",
		"INVOKE NONE, LIB;":           "d:2:8: cannot invoke NONE: no such member",
		"INVOKE GREET;":               "d:2:8: INVOKE needs the library that holds GREET, or else *GREET for an enclosure",
		"INVOKE BAD L; INVOKE BAD L;": "BAD:2:6: this ) closes nothing",
		"INVOKE JOB L;":               "JOB:1:1: $JOB cannot stand in invoked text: RUN takes whole jobs",
		"INVOKE SELF, LIB;":           "SELF:1:1: INVOKE is nested more than 16 deep; does SELF invoke itself?",

		"INVOKE *CRADS;\n$INPUT CARDS;\n$ENDINPUT;":          "d:2:8: this job has no enclosure CRADS; did you mean CARDS?",
		"INVOKE *CARDS VL=a;\n$INPUT CARDS;\n\n\n$ENDINPUT;": "d:5:6: &2 has no value; give it one with VALUES",
		"VALUES a\nSTEP X\nL: ENDSTEP;\nJUMP L;":             "d:2:9: missing ; before STEP on line 3\nd:3:7: missing ; before L: on line 4",
		"VALUES a;" + repeat("\nVALUES &1&1&1&1;", 40):       "d:12:8: with its values, the statement is longer than 1048576 bytes",
		"VALUES a;" + repeat("\nVALUES (&1);", 33):           "d:4:9: with its values, parentheses are nested more than 32 deep",
	} {
		errs := expand(t, body).Errors
		require.NotEmpty(t, errs, body)
		if strings.Contains(want, "with its values") {
			errs = errs[:1]
		}
		assert.EqualError(t, errs, want, body)
	}
	job := expand(t, "INVOKE FAN, LIB, VL=(FAN,FAN,FAN,X);")
	require.Len(t, job.Errors, 1)
	assert.Equal(t, tooLarge, job.Errors[0].Message)
}

func TestAForgottenSemicolonKeepsTheJobsStructure(t *testing.T) {
	job := expand(t, "STEP X\nENDSTEP;\nSTEP\nSEND\nREPEAT;")
	assert.EqualError(t, job.Errors, "d:2:7: missing ; before ENDSTEP on line 3")
	assert.Equal(t, "STEP; ENDSTEP; STEP SEND, REPEAT;", canonical(job.Body))
}

func TestFindLabel(t *testing.T) {
	job := expand(t, "TOP: INVOKE LOOP, LIB; INVOKE LOOP, LIB; JUMP TOP; DONE:")
	require.Empty(t, job.Errors)
	require.Equal(t, "TOP:; TOP: JUMP TOP; JUMP DONE; TOP: JUMP TOP; JUMP DONE; JUMP TOP; DONE:;", canonical(job.Body))
	for from, want := range map[int]int{1: 1, 2: 6, 3: 3, 4: 6, 5: 0} {
		got, err := jcl.FindLabel(job.Body, from, job.Body[from].Params[0].Text)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	_, err := jcl.FindLabel(job.Body, 1, "DNOE")
	assert.EqualError(t, err, "no statement has the label DNOE; did you mean DONE?")
	_, err = jcl.FindLabel(job.Body[1:], 4, "TOP")
	assert.EqualError(t, err, "label TOP is inside invoked text, and cannot be reached from here")
}

func FuzzTranslate(f *testing.F) {
	for _, body := range []string{
		"VALUES a, (b c), n='d''e';\nL: STEP &1.X, OPTIONS='&n\n f' /* g */ REPEAT\nENDSTEP;",
		"$INPUT CARDS, TYPE=DATA;\r\n\xe9\n$ENDJOB;\n$ENDINPUT;\nINVOKE *CARDS VL=(a,b);",
		"SORT KEYS=((1,6,DESC) (8,,2)); CPF (A MD=(V)) OUTFILE=B; PREALLOC F UFAS=SEQ;",
		punched("SEND ‘a’’|00000010", ">b’|00000020", "; /*|00000030", "*/ $INPUT X SEQUENCE=DROP;|00000040", "$JOB B; $INPUT Y;|00000050", "$ENDINPUT;", "$ENDINPUT;"),
	} {
		f.Add("$JOB A;\n" + body + "\n$ENDJOB;\x1a")
	}
	f.Fuzz(func(t *testing.T, text string) {
		jobs, _ := readDeck(t, text)
		require.NotEmpty(t, jobs)
		for _, job := range jobs {
			translate(job, nil)
			require.NotContains(t, job.Errors.Render(), "\x1b")
			for _, st := range job.Body {
				if len(job.Errors) == 0 {
					requireRoundTrip(t, st)
				}
			}
		}
		jobs, _ = readDeck(t, "$JOB A; INVOKE M, L; INVOKE N, L; $ENDJOB;")
		verbs.Expand(jobs[0], nil, func(string, jcl.Operand) (jcl.Source, error) {
			return jcl.Source{Text: strings.NewReader(strings.TrimPrefix(text, "$JOB A;"))}, nil
		})
		names := map[string]bool{}
		for _, e := range jobs[0].Enclosures {
			names[e.Name] = true
		}
		require.Len(t, names, len(jobs[0].Enclosures))
		statements, _ := jcl.Parse("", text)
		for _, st := range statements {
			requireRoundTrip(t, st)
		}
		start, _ := verbs.Complete(text)
		require.LessOrEqual(t, start, len(text))
	})
}
