package utility_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/tape"
)

// loadEBCDIC makes a file of records of 3 bytes.
func (s *site) loadEBCDIC(file, data string) {
	_, err := s.ImportAs(s.t.Context(), "data", strings.NewReader(data), file, gcos.Form{Format: "fixed", RecordSize: 3, Code: "EBCDIC297"})
	require.NoError(s.t, err)
}

func TestPackedFieldsAreNotTranslatedUnannounced(t *testing.T) {
	s := newSite(t)
	s.loadEBCDIC("E", "\x01\x25\x0d\x40\x04\x0c")
	s.load("L", "OLD\n")
	for _, statement := range []string{
		"SORT INFILES=(L, (E, CODE=EBCDIC297)), OUTFILE=L, KEYS=((1,3,BINARY));",
		"SORT E, OUTFILE=(L, CODE=ASCII), KEYS=((1,3,PACKED));",
		"MERGE ((E, CODE=EBCDIC297)), OUTFILE=L, KEYS=((1,1)), OMIT=(1,3,PACKED,EQ,0);",
		"SORT E, OUTFILE=(T, MEDIA=TAP001, CODE=ASCII), KEYS=((1,3,PACKED));",
	} {
		s.fail(statement, "would spoil the")
		require.Equal(t, "OLD\n", s.export("L"))
	}
	s.run("SORT (E, CODE=EBCDIC297), OUTFILE=(T, MEDIA=TAP001), KEYS=((1,3,PACKED));")
	for _, statement := range []string{"CREATE E, (L, CODE=ASCII);", "SORT INFILES=(L, (E, CODE=EBCDIC297)), OUTFILE=DUMMY, KEYS=((1,1));"} {
		require.Equal(t, 1, strings.Count(s.run(statement), "WARNING: E HAS BYTES THAT ARE NOT TEXT"), statement)
	}
}

func TestZonedZerosOfTheFrenchPageSortAfterTranslation(t *testing.T) {
	s := newSite(t)
	s.loadEBCDIC("E", "\xf0\xf2\xc0\xf0\xf1\xd0\xf0\xf0\xd3")
	s.load("L", "")
	s.run("CREATE E, (L, CODE=ASCII); SORT L, OUTFILE=L, KEYS=((1,3,ZONED));")
	require.Equal(t, "01è\n00L\n02é\n", s.export("L"))
}

func TestRECEDITPlacesACharacterInTheDeck(t *testing.T) {
	s := newSite(t)
	s.run("PREALLOC A, UFAS=(INDEXED=(KEYSIZE=4));")
	for command, place := range map[string]string{"PUT A,'L''é €';": ":4:13: PUT", "GET A, KEY='œ';": ":4:13: GET"} {
		listing := s.fail("STEP RECEDIT; ASSIGN A, A; ASSIGN COMFILE, *C; ENDSTEP;\n$INPUT C;\n"+command+"\n$ENDINPUT;", place)
		require.NotContains(t, listing, "column")
	}
}

func TestAFileMayHaveTheNameOfAParameter(t *testing.T) {
	s := newSite(t)
	s.load("INFILE", "B\nA\n")
	s.run("LIBALLOC SL, LIB; SORT INFILE, OUTFILE=INFILE, KEYS=((1,1));")
	require.Equal(t, "A\nB\n", s.export("INFILE"))
	s.load("LIB..M", "$JOB INNER; $ENDJOB;\n")
	s.run("RUN M, LIB;")
}

func TestAnAssumedEncodingIsShown(t *testing.T) {
	const deck = "$JOB A; $ENDJOB;\n$JOB B; REPORT 'caf\x82'; $ENDJOB;\n"
	jobs, err := gcos.Check(t.Context(), "dos.jcl", strings.NewReader(deck), nil)
	require.NoError(t, err)
	require.Empty(t, jobs[0].Warnings)
	require.Regexp(t, `^dos.jcl:2:20: warning: .*WINDOWS-1252.*82 is ‚.*CP850.*--encoding`, strings.Join(jobs[1].Warnings, ""))
	jobs, err = gcos.Check(t.Context(), "dos.cp850.jcl", strings.NewReader(deck), nil)
	require.NoError(t, err)
	require.Empty(t, jobs[1].Warnings)

	s := newSite(t)
	for _, text := range []string{"caf\x82", "\xb7 moi"} { // the first fails
		transfer, _ := s.Import(t.Context(), "dos.txt", strings.NewReader(text), "A")
		require.Regexp(t, `WINDOWS-1252.*--encoding`, strings.Join(transfer.Notes, ""))
	}
}

func TestATapeFromElsewhereIsInTheCodeOfItsLabels(t *testing.T) {
	s := newSite(t)
	image, err := s.host.Create("volumes/OTHER.aws")
	require.NoError(t, err)
	reel, err := tape.Mount(image, tape.MountOptions{Hint: tape.ContainerFor("OTHER.aws")})
	require.NoError(t, err)
	require.NoError(t, reel.Init("OTHER", ""))
	w, err := reel.Create(1, tape.Header{Name: "T", Format: tape.Format{Records: tape.FB, RecordSize: 2}}, nil)
	require.NoError(t, err)
	require.NoError(t, errors.Join(w.Write([]byte("\xc1\xc2")), w.Close()))

	require.Equal(t, "AB\n", s.export("(T, MEDIA=OTHER)"))
	require.Contains(t, s.run("SORT (T, MEDIA=OTHER), OUTFILE=DUMMY, KEYS=((1,2)), INCLUDE=(1,1,EQ,'A');"), "1 RECORD SORTED")
	s.run("CREATE *C, (T, MEDIA=OTHER), APPEND;\n$INPUT C;\nC\n$ENDINPUT;")
	require.Equal(t, "AB\nC\n", s.export("(T, MEDIA=OTHER, CODE=EBCDIC)"))
}
