package utility_test

import (
	"context"
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
)

var cutStride = flag.Int("every", 17, "cut the power at one write in so many, in the jobs on multi-volume files")

// crowded has A and B, with room for 6 CIs each, and a file SPAN with sections on A, B and USR002.
func crowded(t *testing.T) *site {
	s := newSite(t)
	for _, volume := range []string{"A", "B", "C", "D"} {
		s.run(fmt.Sprintf(`VOLPREP NEW=(%s, DEVCLASS=MS/M350); PREALLOC FILLER, MEDIA=%[1]s, UNIT=TRACK, SIZE=5147;`, volume))
	}
	s.load("MANY", lines(600))
	s.load("FEW", lines(10))
	s.run(`PREALLOC SPAN, MEDIA=(A, B, USR002), FILESTAT=CAT, UNIT=BLOCK, SIZE=1, UFAS=(INDEXED=(RECSIZE=100, KEYSIZE=6));
PREALLOC SHORT, MEDIA=(C, D, USR002), FILESTAT=CAT, UNIT=BLOCK, SIZE=1, UFAS=(SEQ=(RECSIZE=100));
CATMODIF SPAN, JOURNAL=BOTH; CATMODIF SHORT, JOURNAL=BOTH; FILSAVE SPAN, SPAN.SAVE;`)
	require.Contains(t, s.run("CREATE MANY, SPAN, APPEND;"), "SPAN HAS FILLED B, AND GOES ON TO USR002")
	return s
}

func TestCutsAtTheWritesOfMultivolumeFiles(t *testing.T) {
	const anew = "PREALLOC %s, MEDIA=(%s), UNIT=BLOCK, SIZE=20, UFAS=(SEQ=(RECSIZE=100)); CREATE MANY, (%[1]s, MEDIA=(%[2]s)); COMPARE MANY, (%[1]s, MEDIA=(%[2]s));"
	base := crowded(t)
	for i, c := range []struct{ before, job, check string }{
		{job: "PREALLOC NEW, MEDIA=(C, D, USR002), FILESTAT=CAT, UNIT=BLOCK, SIZE=20, UFAS=(SEQ=(RECSIZE=100));", check: "CREATE MANY, NEW; COMPARE MANY, NEW;"},
		{job: "CREATE MANY, SHORT, APPEND;", check: "COMPARE MANY, SHORT;"},
		{job: "CREATE FEW, SPAN;", check: "COMPARE FEW, SPAN;"},
		{job: "FILDUPLI SPAN, (COPY, MEDIA=(C, D, USR002));", check: "COMPARE MANY, (COPY, MEDIA=(C, D, USR002));"},
		{job: "DEALLOC SPAN;", check: fmt.Sprintf(anew, "SPAN", "B, A, USR002")},
		{before: "VOLPREP NEW=(B);", job: "FILREST SPAN.SAVE, SPAN; ROLLFWD SPAN;", check: "COMPARE MANY, SPAN;"},
		{before: "VOLPREP NEW=(A);", job: "FILREST SPAN.SAVE, (SPAN, MEDIA=(B, USR003), FILESTAT=CAT); ROLLFWD SPAN;", check: "COMPARE MANY, SPAN;"},
		{before: "VOLSAVE B, B.SAVE;", job: "VOLREST B.SAVE, B;", check: "COMPARE MANY, SPAN;"},
		{before: "VOLSAVE A, A.SAVE; VOLREST A.SAVE, E; VOLPREP NEW=(A);", job: "CATMODIF SPAN, MEDIA=(E, B, USR002);", check: "COMPARE MANY, SPAN;"},
	} {
		t.Run(c.job, func(t *testing.T) {
			start := base.fork(t, 0)
			if c.before != "" {
				start.run(c.before)
			}
			for cut := 1 + i%*cutStride; ; cut += *cutStride {
				s := start.fork(t, uint64(cut))
				crashed := s.crashIn(c.job, cut)
				if !crashed {
					require.Greater(t, cut, max(2, 1+i%*cutStride))
					return
				}
				listing, aborted := s.try(c.check)
				require.False(t, aborted, "after a cut at write %d:\n%s", cut, listing)
				require.NoError(t, s.Close())
				found, err := gcos.Verify(context.Background(), s.host, s.clock)
				require.NoError(t, err)
				require.Empty(t, found.Problems, "after a cut at write %d", cut)
				require.NotContains(t, strings.Join(found.Notes, "\n"), "stray", "after a cut at write %d", cut)
			}
		})
	}
}
