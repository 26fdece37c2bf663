package simulation

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos"
	"dps7/machine"
)

var sweep = flag.Bool("sweep", false, "seed FuzzSystemTables with every odd value in every field")

// crashedSite has a row of every kind in its tables, a commit to redo and an FRU to undo.
func crashedSite(t testing.TB) *machine.Memory {
	blank, err := blankSite()
	require.NoError(t, err)
	host, clock := blank.Copy(1), newGateClock().VirtualClock
	f, err := host.Create("site.toml")
	require.NoError(t, err)
	_, err = f.WriteAt([]byte("[memory]\nbuffers_kib = 16\n"), 0)
	require.NoError(t, err)
	sys, err := gcos.Boot(host, clock, gcos.Options{})
	require.NoError(t, err)
	defer sys.Crash()
	cards := func(format string) (text string) {
		for n := range 150 {
			text += fmt.Sprintf(format+"\n", n+1)
		}
		return text
	}
	require.NoError(t, sys.Command(t.Context(), "BUILD_CATALOG OWN.CATALOG", nil))
	deck := `$JOB LOAD; OUTVAL HOLD;
PREALLOC OWN.A, UFAS=(INDEXED=(RECSIZE=100, CISIZE=512, KEYLOC=1, KEYSIZE=3)); CATMODIF OWN.A, JOURNAL=BOTH;
PREALLOC B, UFAS=(RELATIVE=(RECSIZE=100, CISIZE=512)); CATMODIF B, JOURNAL=BEFORE;
CREATE INFILE=*CARDS, OUTFILE=OWN.A; CREATE INFILE=*CARDS, OUTFILE=B; PRINT INFILE=B;
FILSAVE INFILE=OWN.A, OUTFILE=SAVE;
$INPUT CARDS;
` + cards("%03d") + `$ENDINPUT;
$ENDJOB;`
	results, err := sys.Run(t.Context(), deck)
	require.NoError(t, err)
	require.False(t, results[0].Aborted)
	deck = `$JOB HELD, HOLD; PRLOG; $ENDJOB;
$JOB EDIT; PREALLOC T, FILESTAT=TEMPRY;
STEP RECEDIT, REPEAT; ASSIGN A, OWN.A; ASSIGN B, B; SYSOUT P; ASSIGN COMFILE, *EDITS; ENDSTEP;
$INPUT EDITS;
PUT A,'900'; REWRITE B,'X',RECNO=1; PUT P,'LINE'; CHECKPOINT; DELETE A,'900'; CHECKPOINT;
` + cards("REWRITE A,'%03d NEW'; REWRITE B,'NEW',RECNO=%[1]d;") + `WAIT 1;
$ENDINPUT;
$ENDJOB;`
	require.NoError(t, sys.Submit(t.Context(), "deck", strings.NewReader(deck), nil))
	require.NoError(t, sys.Settle(t.Context()))
	require.Equal(t, "THE CLOCK", sys.Status().Jobs[2].Waiting)
	return host
}

// survive does all that a user would with a site. Any of it may fail, but none
// may panic, hang or take memory on the word of a number.
func survive(t *testing.T, host *machine.Memory) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	clock := newGateClock().VirtualClock
	clock.SkipWaits()
	_, _ = gcos.Verify(ctx, host, clock)
	if sys, err := gcos.Boot(host, clock, gcos.Options{}); err == nil {
		for _, command := range []string{"DS", "RJ X2", "MO X1 RELEASE", "LIST_DIRECTORY OWN", "PRINT B", "FILREST SAVE OWN.A", "ROLLFWD OWN.A", "FILSAVE OWN.A SAVE", "PRLOG"} {
			_ = sys.Settle(ctx)
			_ = sys.Command(ctx, command, nil)
		}
		sys.Journals()
		for _, j := range sys.Status().Jobs {
			_ = sys.WriteListing(context.Background(), j.RON, io.Discard)
		}
		sys.Crash()
	}
	require.NoError(t, ctx.Err(), "the system hangs")
	runtime.ReadMemStats(&after)
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(256<<20), "bytes allocated")
}

type place struct {
	volume disk.Name
	file   string
}

func (p place) open(t testing.TB, host *machine.Memory) *disk.File {
	image, err := host.Open("volumes/" + string(p.volume) + ".dsk")
	require.NoError(t, err)
	v, err := disk.Mount(image)
	require.NoError(t, err)
	f, err := v.Open(p.file)
	require.NoError(t, err)
	return f
}

func (p place) table(t testing.TB, host *machine.Memory) *disk.Table {
	f := p.open(t, host)
	table, err := disk.OpenTable(f.Volume(), f.Name())
	require.NoError(t, err)
	return table
}

// A field is bytes [from, to) of a row: one value in its JSON, or all of it.
type field struct {
	place
	key, name string
	from, to  int
}

var jsonName = regexp.MustCompile(`"\w+":|\[`)

func fieldsOf(t testing.TB, host *machine.Memory) (fields []field) {
	for _, p := range []place{
		{"SYS001", "SYS.JOBS"}, {"SYS001", "SYS.JRNAL.CONTROL"}, {"SYS001", "SYS.JADIR"},
		{"SYS001", "SITE.CATALOG"}, {"USR001", "OWN.CATALOG"}, {"SYS001", "SYS.ERLOG"},
	} {
		table := p.table(t, host)
		for _, key := range table.Keys("") {
			row := table.Get(key)
			fields = append(fields, field{p, key, "", 0, len(row)})
			for _, name := range jsonName.FindAllIndex(row, 60) {
				var value json.RawMessage
				if json.NewDecoder(bytes.NewReader(row[name[1]:])).Decode(&value) == nil {
					fields = append(fields, field{p, key, string(row[name[0]:name[1]]), name[1], name[1] + len(value)})
				}
			}
		}
	}
	return fields
}

var oddValues = []string{`null`, `-1`, `1`, `4294967295`, `9223372036854775807`, `18446744073709551615`, `"X"`, `"EX"`, `"CATALOG"`, `[]`, `{}`}

// onceFatal are the fields and values that have stopped the system.
var onceFatal = []string{`"class":"X"`, `"state":null`, `"next":-1`, `"media":[]`}

// FuzzSystemTables replaces one field of the job queue, a catalog, the control
// table or the JAS directory, by an update that has sound checksums.
func FuzzSystemTables(f *testing.F) {
	site := crashedSite(f)
	fields := fieldsOf(f, site)
	for i, x := range fields {
		for n, value := range oddValues {
			if *sweep || (i*len(oddValues)+n)%199 == 0 || slices.Contains(onceFatal, x.name+value) {
				f.Add(uint16(i), []byte(value))
			}
		}
	}
	f.Fuzz(func(t *testing.T, which uint16, value []byte) {
		host, x := site.Copy(1), fields[int(which)%len(fields)]
		table := x.table(t, host)
		row := table.Get(x.key)
		row = slices.Concat(row[:x.from], value, row[x.to:])
		if testing.Verbose() {
			fmt.Printf("%s %s at %d: %.700s\n", x.file, x.key, x.from, row)
		}
		require.NoError(t, table.Update(disk.Change{Key: x.key, Value: row}))
		survive(t, host)
	})
}

// FuzzJournals patches a frame of a journal or of a spool stream, and seals it anew.
func FuzzJournals(f *testing.F) {
	site := crashedSite(f)
	places := []place{{"JRN001", "SYS.JA.J1JRN001"}, {"SYS001", "SYS.JRNAL"}}
	for _, file := range places[1].open(f, site).Volume().Files() {
		if strings.HasPrefix(file.Name(), "SYS.IN.") || strings.HasPrefix(file.Name(), "SYS.OUT.") {
			places = append(places, place{"SYS001", file.Name()})
		}
	}
	type frame struct {
		place
		disk.Frame
	}
	var frames []frame
	for _, p := range places {
		file := p.open(f, site)
		next, found, err := file.FindFrame(0, 1000, func(uint64) bool { return true })
		for ; found; next, found, err = file.FindFrame(next.Next, 1000, func(uint64) bool { return true }) {
			f.Add(uint8(len(frames)), uint16(0), []byte{0xFF, 0xFF, 0xFF, 0x7F})
			f.Add(uint8(len(frames)), uint16(10), bytes.Repeat([]byte{0xFF}, 8))
			frames = append(frames, frame{p, next})
		}
		require.NoError(f, err)
	}
	f.Fuzz(func(t *testing.T, which uint8, at uint16, patch []byte) {
		host, x := site.Copy(1), frames[int(which)%len(frames)]
		data := slices.Clone(x.Data)
		copy(data[int(at)%len(data):], patch)
		_, err := x.open(t, host).WriteFrame(x.At, x.Tag, data)
		require.NoError(t, err)
		survive(t, host)
	})
}
