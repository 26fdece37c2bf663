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

const indexed8 = "UFAS=(INDEXED=(RECSIZE=8, KEYLOC=1, KEYSIZE=2))"

// numbered makes the lines from 1 to n in a format.
func numbered(format string, n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format+"\n", i+1)
	}
	return text.String()
}

func cards(name, text string) string { return "\n$INPUT " + name + ";\n" + text + "$ENDINPUT;\n" }

func (s *fileSite) verify() {
	s.t.Helper()
	require.Empty(s.t, s.Verify(context.Background()).Problems)
}

func TestCOBOL85IsFollowedWhereGnuCOBOLDeparts(t *testing.T) {
	listing := newFileSite(t, gcos.Options{}).run(fileStep("DEPARTS", "ASSIGN A, T.A; ASSIGN B, T.B; ASSIGN C, T.C; SYSOUT LIST;"))
	require.Equal(t, `READ BEFORE A DUPLICATE 02
READ OF THE LAST DUPLICATE 00
NEXT AFTER A FAILED READ 46
REWRITE OF ANOTHER KEY 21
WRITE BEYOND THE RELATIVE KEY 24
REWRITE OF AN EMPTY SLOT 23
DEPENDING ON BEYOND THE RECORD 44
REWRITE OF A SHORT RECORD 00
LENGTH AFTER A SORT 02
ANOTHER RECORD SIZE 39
`, sysout(listing, ""))
	require.Equal(t, "\nLINE 2\n\nLINE 1\n", sysout(listing, "LIST"))
	require.Contains(t, listing, "OPEN F (T.C): FILE STATUS 39: the program's RECSIZE is 5, and the file's 8")
	require.Contains(t, listing, "T.A IS ALLOCATED ON USR001 AS THE PROGRAM DESCRIBES IT: INDEXED RECSIZE=13 RECFORM=F KEYLOC=1 KEYSIZE=2 SECIDX=(KEYLOC=3 KEYSIZE=5 DUPREC) SECIDX=(KEYLOC=8 KEYSIZE=2)")
}

func TestAFileErrorThatTheProgramCannotHearEndsItsStep(t *testing.T) {
	s := newFileSite(t, gcos.Options{})
	s.run("PREALLOC T.KEY, UFAS=(INDEXED=(RECSIZE=8, KEYLOC=2, KEYSIZE=2)); PREALLOC T.SEQ, UFAS=(SEQ=(RECSIZE=8));")
	for _, c := range []struct{ fault, assign, says string }{
		{"INPUT", "", "OPEN S: file status 35 (the file is not there): the step has no ASSIGN A; the program has no FILE STATUS"},
		{"INPUT", "ASSIGN A, T.NONE;", "T.NONE does not exist"},
		{"INPUT", "ASSIGN A, T.SEQ;", "READ S (T.SEQ): file status 10"},
		{"INPUT", "ASSIGN A, T.KEY;", "the program's organization is SEQ, and the file's INDEXED"},
		{"INPUT", "ASSIGN A, T.LM;", "it is a library: name a member with SUBFILE"},
		{"INPUT", "SYSOUT A;", "SYS.OUT can only be written"},
		{"INPUT", "ASSIGN A, *C;" + cards("C", "ONE\n€\n"), "column 1 has € (U+20AC)"},
		{"OUTPUT", "ASSIGN A, *C;" + cards("C", ""), "an enclosure can only be read"},
		{"OUTPUT", "ASSIGN A, T.SEQ, ACCESS=READ;", "ASSIGN A has an ACCESS that only reads"},
		{"OUTPUT", "ASSIGN A, SYS.NEW;", "belong to the system"},
		{"OUTPUT", "ASSIGN A, T.TAPE, MEDIA=T1, RECSIZE=9;", "the program's RECSIZE is 8, and the file's 9"},
		{"KEYED", "ASSIGN A, T.KEY;", "the program's RECORD KEY has KEYLOC=1 KEYSIZE=2, and the file's KEYLOC=2 KEYSIZE=2"},
		{"KEYED", "ASSIGN A, T.TAPE, MEDIA=T1;", "only a disk file can be"},
		{"TWICE", "ASSIGN A, T.NEW;", "WRITE X (T.NEW): file status 22 (a record has that key already): T.NEW already has a record with key 'K1'"},
		{"INPUT", "ASSIGN A, T.NEW;", "T.NEW does not exist"}, // it went with the step that made it
		{"SORT", "ASSIGN A, T.NONE;", "SORT or MERGE USING: OPEN F (T.NONE): file status 35"},
		{"HOST", "", "the program called CBL_DELETE_FILE, which works on the host's files"},
		{"SCREEN", "", "a step has no screen"},
		{"BY-NAME", "", "the program called C$DELETE"},
	} {
		assign, enclosure, _ := strings.Cut(c.assign, "\n")
		listing, aborted := s.try(fileStep("FAULTS "+c.fault, assign) + enclosure)
		require.True(t, aborted, listing)
		require.Contains(t, listing, c.says)
		require.Equal(t, c.fault == "TWICE", strings.Contains(listing, "T.NEW IS DEALLOCATED AGAIN"))
	}
	require.Equal(t, "STATUS 35\n", sysout(s.run(fileStep("FAULTS STATUS", "ASSIGN A, T.NONE;")), ""))
}

func TestASequentialFileMayBeOnAnyMedium(t *testing.T) {
	s := newFileSite(t, gcos.Options{})
	const text = "DÉJÀ VU\n\nLAST\n"
	s.run("LIBALLOC SL, T.SL;")
	for _, file := range []string{"T.DISK", "T.SL, SUBFILE=M", "T.TAPE, MEDIA=T1", "T.TAPE, MEDIA=T2, CODE=EBCDIC", "WORK, FILESTAT=TEMPRY"} {
		listing := s.run(fileStep("COPIES", "ASSIGN IN, *C; ASSIGN OUT, "+file+";") + fileStep("COPIES", "ASSIGN IN, "+file+"; SYSOUT OUT;") +
			"PRINT (" + file + ");" + cards("C", text))
		printed, _, _ := strings.Cut(sysout(listing, "OUT"), "\n*") // PRINT's part follows
		require.Equal(t, text, printed, file)
		require.Equal(t, 2, strings.Count(listing, "DÉJÀ VU"), listing)
	}
	listing := s.run("CREATE INFILE=*C, OUTFILE=(TEXT, FILESTAT=TEMPRY);" + fileStep("COPIES", "ASSIGN IN, TEXT, FILESTAT=TEMPRY; SYSOUT OUT;") +
		fileStep("COPIES", "ASSIGN IN, DUMMY; ASSIGN OUT, DUMMY;") + cards("C", "SHORT\nMUCH TOO LONG\n"))
	require.Equal(t, "SHORT\nMUCH TOO\n", sysout(listing, "OUT"))
	require.Equal(t, "STATUS 04\n", sysout(listing, ""))
}

func TestCloseReelPassesOverTheRestOfAnInputReel(t *testing.T) {
	s := newFileSite(t, gcos.Options{})
	const tape = "T.TAPE, MEDIA=(T1, T2, T3)"
	listing := s.run("CREATE INFILE=*C, OUTFILE=(" + tape + ", RECSIZE=8, BLKSIZE=80);" + fileStep("COPIES", "ASSIGN IN, "+tape+"; SYSOUT OUT;") +
		cards("C", numbered("A%d", 20)+"REEL\n"+numbered("%d", 20000)))
	before, after, _ := strings.Cut(sysout(listing, "OUT"), "REEL\n")
	require.Equal(t, numbered("A%d", 20), before)
	require.True(t, strings.HasSuffix(numbered("%d", 20000), "\n"+after))
	require.InDelta(t, 5000, strings.Count(after, "\n"), 1000, "a reel holds some 15,000")
}

func TestCloseReelEndsAnOutputReel(t *testing.T) {
	s := newFileSite(t, gcos.Options{})
	const tape = "T.TAPE, MEDIA=(T1, T2, T3)"
	listing := s.run(fileStep("COPIES", "ASSIGN IN, *C; ASSIGN OUT, "+tape+";") + fileStep("COPIES", "ASSIGN IN, "+tape+"; SYSOUT OUT;") +
		cards("C", "ONE\nREEL\nPASSED\nNEXT\nTWO\n"))
	require.Contains(t, listing, "T.TAPE IS FILE 1 ON T1, T2\n")
	require.Equal(t, "ONE\nREEL\nTWO\n", sysout(listing, "OUT"))

	listing, aborted := s.try(fileStep("COPIES", "ASSIGN IN, *C; ASSIGN OUT, T.SHORT, MEDIA=T3;") + cards("C", "NEXT\n"))
	require.True(t, aborted)
	require.Contains(t, listing, "the file needs a reel after T3")
}

func TestAFileIsOpenedAgainInOneFRU(t *testing.T) {
	s := newFileSite(t, gcos.Options{})
	s.run("LIBALLOC SL, T.SL; PREALLOC T.BOTH, UFAS=(SEQ=(RECSIZE=8)); CATMODIF T.BOTH, JOURNAL=BOTH;")
	for _, file := range []string{"T.NEW", "T.NEW", "T.BOTH", "T.SL, SUBFILE=M", "T.TAPE, MEDIA=T1"} {
		listing := s.run(strings.Replace(fileStep("REOPENS", "ASSIGN OUT, "+file+";"), ";", ", REPEAT;", 1))
		require.Equal(t, "GONE\nONE\n", asPrinted(sysout(listing, "")), file)
		require.Equal(t, "ONE\nTWO\nTHREE\n", s.export("("+file+")"), file)
	}
	s.verify()
}

func TestAReloadAmongUpdatesIsAtomic(t *testing.T) {
	for _, journal := range []string{"BEFORE", "AFTER", "BOTH"} {
		s := newFileSite(t, gcos.Options{})
		s.run(fmt.Sprintf("PREALLOC T.A, %s; PREALLOC T.B, %[1]s; CREATE INFILE=*C, OUTFILE=T.A; CATMODIF T.A, JOURNAL=%s; CATMODIF T.B, JOURNAL=%[2]s;", indexed8, journal) + cards("C", "09 WAS\n"))
		listing, aborted := s.try(fileStep("RELOADS ABORT", "ASSIGN A, T.A; ASSIGN B, T.B;"))
		require.True(t, aborted, listing)
		require.Equal(t, "09 WAS\n", s.export("T.A")+s.export("T.B"))

		s.run(fileStep("RELOADS", "ASSIGN A, T.A; ASSIGN B, T.B;"))
		s.Crash()
		s.host = s.host.AfterPowerCut(1)
		s.boot(gcos.Options{})
		require.Equal(t, "02 NEW\n03 LOAD\n01 KEPT\n", s.export("T.A")+s.export("T.B"))
		s.verify()
	}
}

func TestARepeatFindsEveryFileWhereItWas(t *testing.T) {
	input := numbered("CARD %d", 30)
	for _, c := range []struct{ in, out, log string }{
		{"*C", "T.OUT", "T.LOG"},
		{"T.IN, MEDIA=T1", "T.OUT, MEDIA=T2", "T.SL, SUBFILE=LOG"},
		{"T.SL, SUBFILE=IN", "T.SL, SUBFILE=OUT", "T.LOG"},
	} {
		run := func(options string) (s *fileSite, listing string) {
			s = newFileSite(t, gcos.Options{Replies: map[string]string{"RR01": "YES"}})
			setUp := "LIBALLOC SL, T.SL; PREALLOC T.LOG, UFAS=(SEQ=(RECSIZE=8)); PREALLOC T.A, " + indexed8 + ";" +
				"CREATE INFILE=*K, OUTFILE=T.A; CATMODIF T.A, JOURNAL=BOTH; CREATE INFILE=*L, OUTFILE=(" + c.log + ");"
			if c.in != "*C" {
				setUp += "CREATE INFILE=*C, OUTFILE=(" + c.in + ");"
			}
			s.run(setUp + cards("K", numbered("%02d000000", 30)) + cards("L", "OLD\n") + cards("C", input))
			assigns := fmt.Sprintf("ASSIGN IN, %s; ASSIGN OUT, %s; ASSIGN LOG, %s; ASSIGN A, T.A; SYSOUT LIST;", c.in, c.out, c.log)
			return s, s.run(strings.Replace(fileStep(options, assigns), ";", ", REPEAT;", 1) + cards("C", input))
		}
		_, smooth := run("RESUMES")
		s, listing := run("RESUMES FAIL")
		require.Equal(t, 3, strings.Count(listing, "ended with STATUS 10000"), listing)
		require.Equal(t, sysout(smooth, "LIST"), sysout(listing, "LIST"))
		require.Equal(t, input, s.export("("+c.out+")"))
		require.Equal(t, "OLD\n05\n10\n15\n20\n25\n30\n", s.export("("+c.log+")"))
		require.Equal(t, numbered("%02d000001", 30), s.export("T.A"))
		s.verify()
	}
}

func (s *fileSite) submit(ctx context.Context, statements string) (ron gcos.RON) {
	require.NoError(s.t, s.Submit(ctx, "deck", strings.NewReader("$JOB TEST;\n"+statements+"$ENDJOB;\n"), func(job gcos.Submission) error {
		ron = job.RON
		require.Empty(s.t, job.Errors)
		return nil
	}))
	return ron
}

func (s *fileSite) await(ctx context.Context, ron gcos.RON) string {
	result, err := s.Wait(ctx, ron)
	require.NoError(s.t, err)
	require.False(s.t, result.Aborted, s.listing(ron))
	return s.listing(ron)
}

func TestStepsThatShareAFileLoseNoUpdate(t *testing.T) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	s := newFileSite(t, gcos.Options{})
	s.run("PREALLOC T.A, " + indexed8 + "; CREATE INFILE=*K, OUTFILE=T.A; CATMODIF T.A, JOURNAL=BOTH, SHARE=MONITOR;" + cards("K", numbered("%02d000000", 30)))
	shares := fileStep("SHARES", "ASSIGN A, T.A;")
	for _, ron := range []gcos.RON{s.submit(ctx, shares), s.submit(ctx, shares), s.submit(ctx, shares)} {
		require.Equal(t, "AFTER ROLLBACK 02\n", sysout(s.await(ctx, ron), ""))
	}
	require.Equal(t, numbered("%02d000006", 30), s.export("T.A"))

	listing, aborted := s.try(fileStep("FAULTS TWICE", "ASSIGN A, T.A;"))
	require.True(t, aborted)
	require.Contains(t, listing, "other steps may share T.A, so its records cannot be dropped: ASSIGN it with ACCESS=SPWRITE")
}

func TestNothingIsReadAheadInASharedFile(t *testing.T) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	s := newFileSite(t, gcos.Options{})
	s.run("PREALLOC T.A, UFAS=(INDEXED=(RECSIZE=2000, KEYLOC=1, KEYSIZE=2)); CREATE INFILE=*K, OUTFILE=T.A; CATMODIF T.A, JOURNAL=BOTH, SHARE=MONITOR;" + cards("K", numbered("%02d OLD", 40)))
	defer s.Attend()()
	reader := s.submit(ctx, fileStep("BROWSES", "ASSIGN A, T.A;"))
	require.NoError(t, s.Settle(ctx))
	s.await(ctx, s.submit(ctx, "STEP RECEDIT; ASSIGN A, T.A; ASSIGN COMFILE, *C; ENDSTEP;"+cards("C", "REWRITE A,'30 NEW';\n")))
	require.NoError(t, s.Answer(t.Context(), s.Status().Questions[0].Number, "Y"))
	require.Equal(t, "30 NEW\n", asPrinted(sysout(s.await(ctx, reader), "")))
}

func TestACodeThatMaySpoilRecordsIsReported(t *testing.T) {
	s := newFileSite(t, gcos.Options{})
	const spoilt = "BYTE 3 OF A RECORD OF T.E IS NOT TEXT"
	listing := s.run(fileStep("COPIES", "ASSIGN IN, *C; ASSIGN OUT, T.TEXT, CODE=EBCDIC;") + cards("C", "DÉJÀ\n"))
	require.NotContains(t, listing, "WARNING")
	require.Equal(t, "DÉJÀ\n", s.export("T.TEXT"), "the new file's label has its code")
	require.Contains(t, s.run(fileStep("COPIES", "ASSIGN IN, T.TEXT; ASSIGN OUT, DUMMY;")), "T.TEXT IS LABELLED EBCDIC037 AND ITS ASSIGN HAS NO CODE")

	require.Contains(t, s.run(fileStep("COPIES", "ASSIGN IN, *C; ASSIGN OUT, T.E, CODE=EBCDIC;")+cards("C", "AB\x14V|\n")), spoilt)
	require.Contains(t, s.run(fileStep("COPIES", "ASSIGN IN, T.E, CODE=EBCDIC; ASSIGN OUT, DUMMY;")), spoilt)
}

func TestACancelledProgramLeavesAnExternalFileOpen(t *testing.T) {
	listing := newFileSite(t, gcos.Options{}).run(fileStep("CANCELS", "SYSOUT OUT;"))
	require.Equal(t, "SUB\nHOST\nSUB\n", sysout(listing, "OUT"))
}
