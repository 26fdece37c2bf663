package native_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
)

const (
	onDisk = "T.F"
	onTape = "T.F, MEDIA=T1"
)

var repeating = gcos.Options{Replies: map[string]string{"RR01": "YES"}}

// verbs is a step that runs VERBS, and then lists F. Unless it is on tape, G is journalized.
func verbs(letters, f, g string) string {
	return fmt.Sprintf("STEP FILES, FILE=T.LM, REPEAT, OPTIONS='VERBS %sI'; ASSIGN F, %s; ASSIGN G, %s; ENDSTEP;\n", letters, f, g)
}

func setUpVerbs(old bool, f string) string {
	deck := "PREALLOC T.G, UFAS=(SEQ=(RECSIZE=4)); CATMODIF T.G, JOURNAL=BEFORE;"
	switch {
	case old && f == onTape:
		deck += "CREATE INFILE=*C, OUTFILE=(" + f + ", RECSIZE=4);"
	case old:
		deck += "PREALLOC T.F, UFAS=(SEQ=(RECSIZE=4)); CREATE INFILE=*C, OUTFILE=T.F;"
	}
	return deck + cards("C", "9000\n")
}

func (s *fileSite) submitAndWait(statements string) gcos.RON {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	ron := s.submit(ctx, statements)
	require.NoError(s.t, s.Settle(ctx))
	return ron
}

// crashWhileWaiting runs a job that waits once, and returns its listing after the repeat.
func (s *fileSite) crashWhileWaiting(statements string) string {
	ron := s.submitAndWait(statements)
	s.Crash()
	s.host = s.host.AfterPowerCut(1)
	s.boot(repeating)
	return s.await(s.t.Context(), ron)
}

func TestARepeatDoesNothingTwice(t *testing.T) {
	for _, c := range []struct {
		old                 bool
		f, g, letters, want string
	}{
		{true, onTape, "T.G", "CGEWX!", "EXTEND 00,INPUT 00,9000,0001"},
		{true, onTape, "T.G", "GEWX.", "EXTEND 00,INPUT 00,9000,0001"},
		{true, onTape, "T.G", "CIEWX!", "INPUT 00,9000,EXTEND 00,INPUT 00,9000,0001"},
		{false, onTape, "T.G", "CGIEWX.", "INPUT 05,EXTEND 05,INPUT 00,0001"},
		{false, onTape, "T.H, MEDIA=T1", "COWXG!", "INPUT 00,0001"},
		{false, onDisk, "T.G", "CIEWX!", "INPUT 05,EXTEND 05,INPUT 00,0001"},
		{false, "F, FILESTAT=TEMPRY", "T.G", "CEWXU!", "EXTEND 05,INPUT 00,0002"},
		{true, onDisk, "T.G", "COWXU!", "INPUT 00,0002"},
	} {
		t.Run(c.f+" "+c.letters, func(t *testing.T) {
			s := newFileSite(t, repeating)
			run := s.run
			if strings.Contains(c.letters, ".") {
				run = s.crashWhileWaiting
			}
			listing := run(verbsJob(c.old, c.letters, c.f, c.g))
			require.Contains(t, listing, "RESTART AT CHECKPOINT")
			require.Equal(t, strings.ReplaceAll(c.want, ",", "\n")+"\n", sysout(listing, ""))
		})
	}
}

func verbsJob(old bool, letters, f, g string) string {
	return setUpVerbs(old, f) + verbs(letters, f, g)
}

func TestARepeatRefusesAFileThatCannotBePutBack(t *testing.T) {
	for _, c := range []struct{ f, letters, says string }{
		{onDisk, "CIOWX!", "OPEN F (T.F): the step has overwritten it since checkpoint 1"},
		{onDisk, "ID!", "the step has overwritten it since its start"},
		{onDisk, "CU!", "the step has updated it since checkpoint 1"},
		{onTape, "CIOWX!", "the step has overwritten it since checkpoint 1"},
	} {
		listing, aborted := newFileSite(t, repeating).try(verbsJob(true, c.letters, c.f, "T.G"))
		require.True(t, aborted, listing)
		require.Contains(t, listing, c.says)
	}
}

func TestARepeatKeepsWhatAnotherStepHasAdded(t *testing.T) {
	for _, old := range []bool{true, false} {
		s := newFileSite(t, gcos.Options{})
		ron := s.submitAndWait(verbsJob(old, "CEWX.", onDisk, "T.G"))
		require.NoError(t, s.Close())
		s.boot(gcos.Options{Idle: true})
		require.NoError(t, s.Command(t.Context(), "CREATE T.F, T.G; CREATE T.G, T.F, APPEND", func(string) {}))
		require.NoError(t, s.Close())
		s.boot(repeating)
		result, err := s.Wait(t.Context(), ron)
		require.NoError(t, err)
		require.True(t, result.Aborted, s.listing(ron))
		require.Contains(t, s.listing(ron), "T.F has been changed by another step")
		require.Equal(t, 2, strings.Count(s.export("T.F"), "0001\n"))
	}
}

func TestARepeatDisplaysWhatASmoothRunDoes(t *testing.T) {
	s := newFileSite(t, repeating)
	s.run(setUpVerbs(true, onDisk))
	for _, letters := range []string{"RRSRCR!R", "SI!"} {
		smooth := s.run(verbs(strings.ReplaceAll(letters, "!", ""), onDisk, "T.G"))
		require.Equal(t, sysout(smooth, ""), sysout(s.run(verbs(letters, onDisk, "T.G")), ""), letters)
	}
}
