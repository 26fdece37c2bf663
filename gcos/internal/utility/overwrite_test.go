package utility_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// twoReels is a file of lines(1800).
const twoReels = "(T, MEDIA=(TAP001, TAP002))"

func siteWithTwoReels(t *testing.T) *site {
	s := newSite(t)
	s.load("BIG", lines(1800))
	s.run("CREATE BIG, " + twoReels + ";")
	return s
}

func TestAStepDoesNotOverwriteTheReelsThatItIsReading(t *testing.T) {
	s := siteWithTwoReels(t)
	for _, media := range []string{"TAP002, TAP003", "TAP003, TAP001"} {
		s.fail("CREATE "+twoReels+", (COPY, FSN=1, MEDIA=("+media+"));", "which the step is still reading")
		require.Equal(t, lines(1800), s.export(twoReels))
	}
}

func TestATapeSortedIntoItselfIsKeptHoweverItsReelsAreNamed(t *testing.T) {
	s := siteWithTwoReels(t)
	s.fail("SORT "+twoReels+", OUTFILE=(T, MEDIA=(TAP002, TAP001)), KEYS=((1,6,DESC));", "needs a reel after")
	require.Equal(t, lines(1800), s.export(twoReels))
}

func TestOnlyFSNOverwritesAnotherCatalogedFile(t *testing.T) {
	s := newSite(t)
	s.load("BIG", lines(1800))
	s.load("SMALL", "A\n")
	s.run(`CATALOG MINE, NBGEN=1, MEDIA=(TAP001, TAP002); CATALOG YOURS, NBGEN=1, MEDIA=(TAP001, TAP002);
		CREATE SMALL, MINE/G+1; SHIFT MINE;`)
	s.fail("CREATE SMALL, YOURS/G+1;", "MINE*G0001 is cataloged there")
	s.fail("CREATE BIG, (T, MEDIA=(TAP003, TAP001));", "MINE*G0001 is cataloged there")
	require.Equal(t, "A\n", s.export("MINE"))
	require.Contains(t, s.run("CREATE SMALL, (T, MEDIA=TAP001, FSN=1);"), "WARNING: MINE*G0001 IS CATALOGED ON TAP001, WHICH NO LONGER HAS IT")

	// The rest of a file whose start FSN has overwritten is of no use.
	s.run(`CREATE BIG, (MON, MEDIA=(TAP001, TAP002), FSN=1, FILESTAT=CAT);
		CREATE BIG, (TUE, MEDIA=(TAP001, TAP002), FSN=1, FILESTAT=CAT);`)
}

func TestARecordThatATapeRefusesLeavesItsOldFile(t *testing.T) {
	s := newSite(t)
	s.run("VOLPREP NEW=(DEVCLASS=MT/T9, MEDIA=TAP001, LABEL=ANSI);")
	s.load("(T, MEDIA=TAP001)", "OLD\n")
	for params, text := range map[string]string{"": "A\n" + strings.Repeat("B", 9996), ", RECSIZE=2": "A\n^^"} {
		_, err := s.Import(t.Context(), "text", strings.NewReader(text), "(T, MEDIA=TAP001"+params+")")
		require.ErrorContains(t, err, "text:2")
		require.Equal(t, "OLD\n", s.export("(T, MEDIA=TAP001)"))
	}
	s.load("IN", "\n"+strings.Repeat("B", 9996))
	for _, form := range []string{"U", "D"} {
		s.fail("SORT IN, OUTFILE=(T, MEDIA=TAP001, RECFORM="+form+"), KEYS=((1,1));", "record")
		require.Equal(t, "OLD\n", s.export("(T, MEDIA=TAP001)"))
	}
}

func TestSortedCardsAreCardsOnTape(t *testing.T) {
	listing := newSite(t).run("SORT *C, OUTFILE=(T, MEDIA=TAP001, RECFORM=FB), KEYS=((1,1)); PRINT (T, MEDIA=TAP001), HEX;\n$INPUT C;\nA\n$ENDINPUT;")
	require.Contains(t, listing, "RECORD 1, 80 BYTES")
}

func TestErasingATapeNamesItsCatalogedFiles(t *testing.T) {
	s := newSite(t)
	for _, erase := range []string{"VOLPREP NEW", "VOLSCRAT OLD", "VOLWORK OLD"} {
		listing := s.run("CREATE DUMMY, (KEPT, MEDIA=TAP001, FILESTAT=CAT); CREATE DUMMY, (T, MEDIA=TAP001); " + erase + "=(DEVCLASS=MT/T9, MEDIA=TAP001);")
		require.Contains(t, listing, "STILL CATALOGED ON TAP001: KEPT\n")
	}
}
