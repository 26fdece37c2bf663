package utility_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/ufas"
	"dps7/machine"
	"dps7/tape"
)

// siteWithSaves returns a site, and the bytes of a save of each kind without their checksums.
func siteWithSaves(t testing.TB) (s *site, saves [][]byte) {
	s = newSite(t)
	s.run(`PREALLOC KEYED, MEDIA=USR002, FILESTAT=CAT, UFAS=(INDEXED=(CISIZE=512, RECSIZE=3, KEYSIZE=1, SECIDX=((KEYLOC=3, KEYSIZE=1, DUPREC))));
PREALLOC NUMBERED, UFAS=(RELATIVE=(RECSIZE=3)); LIBALLOC SL, LIB;`)
	for _, file := range []string{"KEYED", "NUMBERED", "(LIB, SUBFILE=M)"} {
		s.load(file, "1 X\n2 X\n")
	}
	s.run("VOLSAVE USR002, (S, MEDIA=TAP001); FILSAVE KEYED, (S, MEDIA=TAP001); FILSAVE NUMBERED, (S, MEDIA=TAP001); FILSAVE LIB, (S, MEDIA=TAP001);")
	for n := 1; n <= 4; n++ {
		saves = append(saves, s.readSave(n))
	}
	return s, saves
}

// readSave returns the nth file of TAP001 without its checksums.
func (s *site) readSave(n int) (save []byte) {
	reel, err := s.Machine().MountTape(machine.TapeDrive, "TAP001")
	require.NoError(s.t, err)
	defer reel.Release()
	r, err := reel.Open(n, tape.ReadOptions{})
	require.NoError(s.t, err)
	for record, err := r.Read(); err != io.EOF; record, err = r.Read() {
		require.NoError(s.t, err)
		save = append(save, record[:len(record)-4]...)
	}
	return save
}

// forge writes the file FORGED on TAP002, with good checksums.
func (s *site) forge(save []byte) {
	reel, err := s.Machine().MountTape(machine.TapeDrive, "TAP002")
	require.NoError(s.t, err)
	defer reel.Release()
	w, err := reel.Create(1, tape.Header{Name: "FORGED"}, nil)
	require.NoError(s.t, err)
	for _, record := range seal(save[:min(len(save), 100_000)], 4000) {
		require.NoError(s.t, w.Write(record))
	}
	require.NoError(s.t, w.Close())
}

func TestVolrestErasesNothingForASaveThatItCannotFinish(t *testing.T) {
	s, saves := siteWithSaves(t)
	s.forge(append(saves[0][:len(saves[0])-2], "\x09\x00\x06\x00"...))
	s.load("KEYED", "3 Y\n")
	s.fail("VOLREST (FORGED, MEDIA=TAP002), USR002;", "item of kind 9")
	assert.Equal(t, "3 Y\n", s.export("KEYED"))
}

// A restore of any bytes either works, or leaves the old records.
func FuzzRestore(f *testing.F) {
	base, saves := siteWithSaves(f)
	for _, save := range saves {
		f.Add(save)
	}
	f.Add(bytes.Replace(saves[3], []byte(`"size":35`), []byte(`"size":1 `), 1))
	f.Fuzz(func(t *testing.T, save []byte) {
		s := base.fork(t, 1)
		s.forge(save)
		for _, statement := range []string{"FILREST (FORGED, MEDIA=TAP002), KEYED;", "VOLREST (FORGED, MEDIA=TAP002), USR002;"} {
			before := s.export("KEYED")
			if _, aborted := s.try(statement); !aborted {
				break
			}
			require.Equal(t, before, s.export("KEYED"))
		}
		s.try("FILREST (FORGED, MEDIA=TAP002), COPY; FILLIST COPY; PRINT COPY;")
		s.try("PRINT (COPY, SUBFILE=M);")
		s.try("FILLIST KEYED; PRINT KEYED, INDEX=1;")
	})
}

func TestAnUnfilledFileOfAnotherSiteStaysUnfilled(t *testing.T) {
	from := newSite(t)
	d, err := from.Machine().MountDisk("USR002")
	require.NoError(t, err)
	label := ufas.Label{Attributes: ufas.Attributes{Organization: ufas.Sequential, CISize: 4096, RecordSize: 10, Code: "ASCII"}}
	label.State.Lineage.Unfilled = true
	_, err = d.Allocate("COPY", label.CISize, 4, label.Encode())
	require.NoError(t, err)
	d.Release()
	from.run("VOLSAVE USR002, (S, MEDIA=TAP001);")
	save := from.readSave(1)
	require.Contains(t, string(save), `"jas":`)

	s := newSite(t)
	s.forge(regexp.MustCompile(`"jas":\d+`).ReplaceAllFunc(save, func(id []byte) []byte {
		return append([]byte(`"jas":7`), bytes.Repeat([]byte(" "), len(id)-len(`"jas":7`))...)
	}))
	s.run("VOLREST (FORGED, MEDIA=TAP002), USR002;")
	s.fail("PRINT (COPY, MEDIA=USR002);", "never been filled")
}

// seal cuts the bytes of a save into records with good checksums.
func seal(data []byte, size int) (records [][]byte) {
	var sum uint32
	for part := range slices.Chunk(data, size) {
		sum = crc32.Update(sum, crc32.MakeTable(crc32.Castagnoli), part)
		records = append(records, binary.LittleEndian.AppendUint32(slices.Clone(part), sum))
	}
	return records
}
