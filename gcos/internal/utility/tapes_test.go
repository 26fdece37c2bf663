package utility_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSaveThatRunsOffTheReelLeavesTheLastGoodOne(t *testing.T) {
	s := newSite(t)
	s.load("A", lines(10))
	s.run("FILSAVE A, (SAVE, MEDIA=TAP001);")
	s.load("A", lines(2000))
	s.fail("FILSAVE A, (SAVE, MEDIA=TAP001);", "name more in MEDIA")
	s.run("FILREST (SAVE, MEDIA=TAP001), B;")
	assert.Equal(t, lines(10), s.export("B"))
	s.run("FILSAVE A, (SAVE, MEDIA=(TAP001, TAP002)); FILREST (SAVE, MEDIA=(TAP001, TAP002)), B; COMPARE A, B;")
	s.fail("FILSAVE A, (SAVE, MEDIA=TAP001);", "TAP001 is full")
	s.fail("FILSAVE A, (SAVE, MEDIA=(TAP001, TAP002));", "needs a reel after TAP002")
	s.run("FILREST (SAVE, MEDIA=(TAP001, TAP002)), C; COMPARE A, C;")
}

func TestSaveErasesNoFurtherReel(t *testing.T) {
	s := newSite(t)
	s.load("A", lines(10))
	s.run("FILSAVE A, (SAVE, MEDIA=TAP002);")
	s.load("A", lines(2000))
	s.fail("FILSAVE A, (SAVE, MEDIA=(TAP001, TAP002));", "a save overwrites no file")
	s.fail("FILSAVE A, (SAVE, MEDIA=TAP002, FSN=1, RECFORM=FB);", "leave RECFORM")
	s.run("FILREST (SAVE, MEDIA=TAP002), B;")
	assert.Equal(t, lines(10), s.export("B"))
}

func TestNothingIsSaidToBeOverwrittenThatIsNot(t *testing.T) {
	s := newSite(t)
	s.load("A", lines(2000))
	s.load("(T, MEDIA=TAP001)", "ONE\n")
	assert.NotContains(t, s.fail("CREATE A, (T, MEDIA=TAP001, RECFORM=FB, RECSIZE=100, BLKSIZE=50);", "ARGERR"), "OVERWRITTEN")
	assert.NotContains(t, s.fail("CREATE A, (U, MEDIA=(TAP001, TAP001));", "TAP001 twice"), "OVERWRITTEN")
	assert.Equal(t, "ONE\n", s.export("(T, MEDIA=TAP001)"))
}

func TestUnlabelledFilesReadBackWithNoDescription(t *testing.T) {
	s := newSite(t)
	s.load("A", "ONE\nTHREE\n")
	s.run("VOLPREP NEW=(BARE, DEVCLASS=MT/T9, LABEL=NONE); CREATE A, (T, MEDIA=BARE, LABEL=NONE); FILSAVE A, (SAVE, MEDIA=BARE, LABEL=NONE);")
	assert.Equal(t, "ONE\nTHREE\n", s.export("(T, MEDIA=BARE)"))
	s.run("FILREST (SAVE, MEDIA=BARE, FSN=2), B; COMPARE A, B; FILLIST (T, MEDIA=BARE);")
}

func TestFixedCardsAreEightyColumns(t *testing.T) {
	s := newSite(t)
	s.load("(T, MEDIA=TAP001, RECFORM=FB)", "ONE\n")
	assert.Contains(t, s.run("FILLIST (T, MEDIA=TAP001);"), "RECSIZE=80 ")
}

func TestCatalogKnowsACartridgeByItsName(t *testing.T) {
	s := newSite(t)
	s.load("(T, DEVCLASS=CT/LIB, MEDIA=CRT001, FILESTAT=CAT)", "ONE\n")
	s.load("(T, MEDIA=CRT001)", "TWO\n")
	assert.Equal(t, "TWO\n", s.export("T"))
}

func TestCreateTakesWhatAnUnfinishedFileHas(t *testing.T) {
	s := newSite(t)
	s.fail(`STEP RECEDIT; ASSIGN COMFILE, *C; ASSIGN T, T, MEDIA=TAP001; ENDSTEP;
$INPUT C;
PUT T,'ONE'; CHECKPOINT; ABORT;
$ENDINPUT;`, "ABORT")
	s.fail("PRINT (T, MEDIA=TAP001);", "CREATE with SALVAGE copies what is left")
	assert.Contains(t, s.run("CREATE (T, MEDIA=TAP001), (U, MEDIA=TAP002), SALVAGE;"), "SEV2")
	assert.Equal(t, "ONE\n", s.export("(U, MEDIA=TAP002)"))
}
