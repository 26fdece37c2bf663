package utility_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestDuplicatesKeepTheOrderOfAnUnsortedLoad(t *testing.T) {
	s := newSite(t)
	s.run("PREALLOC A, UFAS=(INDEXED=(RECSIZE=3, KEYSIZE=1, SECIDX=((KEYLOC=3, KEYSIZE=1, DUPREC))));")
	s.load("A", "5 X\n3 X\n9 X\n1 X\n")
	assert.Regexp(t, `5 X\s+3 X\s+9 X\s+1 X`, s.run("PRINT A, INDEX=1;"))
}

func TestCompareSeesRecordNumbers(t *testing.T) {
	s := newSite(t)
	s.run(`PREALLOC A, UFAS=(RELATIVE=(RECSIZE=3)); PREALLOC B, UFAS=(RELATIVE=(RECSIZE=3));
STEP RECEDIT; ASSIGN COMFILE, *C; ASSIGN A, A; ASSIGN B, B; ENDSTEP;
$INPUT C;
PUT A,'ONE',RECNO=1; PUT B,'ONE',RECNO=7;
$ENDINPUT;`)
	s.fail("COMPARE A, B;", "RECNO=7")
}

func TestCodeThatTheLabelDoesNotName(t *testing.T) {
	s := newSite(t)
	s.load("TEXT", "AB\n")
	s.run("PREALLOC A, UFAS=(SEQ=(RECSIZE=4));")
	assert.Contains(t, s.run("CREATE TEXT, (A, CODE=EBCDIC);"), "WARNING: A IS LABELLED ISO8859-1")
	assert.Equal(t, "AB\n", s.export("(A, CODE=EBCDIC)"), "padded with EBCDIC blanks")
	s.load("(A, CODE=EBCDIC)", "CD\n")
	assert.Equal(t, "CD\n", s.export("(A, CODE=EBCDIC)"))

	// Each description of a file has its own code.
	s.run("SORT (A, CODE=EBCDIC), A, KEYS=((1,1));")
	assert.Equal(t, "CD\n", s.export("A"))
}

func TestMemberSortsIntoItsOwnLibrary(t *testing.T) {
	s := newSite(t)
	s.run("LIBALLOC SL, LIB;")
	s.load("(LIB, SUBFILE=M)", "B\nA\n")
	s.run("SORT (LIB, SUBFILE=M), (LIB, SUBFILE=N), KEYS=((1,1));")
	assert.Equal(t, "A\nB\n", s.export("(LIB, SUBFILE=N)"))
}

func TestSaveThatCannotBeReliedOnIsNotRecorded(t *testing.T) {
	s := newSite(t)
	s.run("PREALLOC A; CATMODIF A, JOURNAL=BOTH; PREALLOC A, MEDIA=USR002;")
	assert.NotContains(t, s.run("FILSAVE A, (SAVE, FILESTAT=TEMPRY);"), "JP37", "it ends with the job")
	assert.Contains(t, s.run("FILSAVE A, SAVE;"), "JP37")
	assert.NotContains(t, s.run("FILSAVE (A, MEDIA=USR002), OTHER;"), "JP37", "it is of another file")
}

func TestIdleParametersAreReported(t *testing.T) {
	s := newSite(t)
	s.load("A", "ONE\n")
	s.run("CREATE A, (T, MEDIA=TAP001); VOLPREP NEW=(BARE, DEVCLASS=MT/T9, LABEL=NONE);")
	for _, statements := range []string{
		"FILSAVE (A, CODE=EBCDIC), SAVE;",
		"FILREST SAVE, (B, CODE=EBCDIC);",
		"FILDUPLI A, (C, CODE=EBCDIC);",
		"CREATE A, (T, MEDIA=BARE, LABEL=NONE, EXPDATE=30);",
		"CREATE A, (T, MEDIA=TAP001, EXPDATE=30), APPEND;",
		"PRINT (T, MEDIA=TAP001, RECFORM=FB, RECSIZE=3);",
		"STEP RECEDIT; ASSIGN COMFILE, DUMMY; ASSIGN T, T, MEDIA=TAP002; DEFINE T, JOURNAL=BOTH; ENDSTEP;",
	} {
		assert.Regexp(t, "WARNING: .* NO EFFECT", s.run(statements), statements)
	}
	s.fail("LIBALLOC SL, LIB; ROLLFWD (LIB, SUBFILE=M);", "leave out SUBFILE")
}

func TestRepeatedVolprepErasesNoOtherVolume(t *testing.T) {
	s := newSite(t)
	s.load("(T, MEDIA=TAP001)", "ONE\n")
	s.load("(D, MEDIA=USR002)", "TWO\n")
	s.repeatAborts()
	for _, volume := range []string{"DEVCLASS=MT/T9, MEDIA=TAP001", "DEVCLASS=MS/D500, MEDIA=USR002"} {
		assert.True(t, s.repeatable("VOLPREP OLD=(MEDIA=NONAME), NEW=("+volume+");").Aborted)
	}
	assert.Equal(t, "ONE\n", s.export("(T, MEDIA=TAP001)"))
	assert.Equal(t, "TWO\n", s.export("(D, MEDIA=USR002)"))
}

func TestFailedDiskKeepsItsProtection(t *testing.T) {
	s := newSite(t)
	s.run("PREALLOC A, MEDIA=USR002, EXPDATE=30;")
	s.command("IO_ERROR USR002 SYNC")
	s.fail("PREALLOC B, MEDIA=USR002;", "IOFAIL")
	s.fail("VOLPREP NEW=(USR002, DEVCLASS=MS/D500);", "LABEL=NONE")
	s.run("VOLPREP OLD=(USR002, LABEL=NONE), NEW=(USR002, DEVCLASS=MS/D500); PREALLOC B, MEDIA=USR002;")
}

func TestEndDateAtTheEpochIsADate(t *testing.T) {
	s := newSite(t)
	s.run("PREALLOC A; CATMODIF A, JOURNAL=BOTH; FILSAVE A, SAVE;")
	s.load("B", "ONE\n")
	s.run("CREATE B, A, APPEND; FILREST SAVE, A;")
	s.try("ROLLFWD A, ENDDATE=" + time.Unix(0, 0).Format("06.01.02/15.04") + ";")
	assert.Empty(t, s.export("A"))
}
