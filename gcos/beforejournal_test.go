package gcos

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/internal/thorough"
)

func (r *rig) bootWithBJSIMU(steps int) { r.reconfigure(fmt.Sprintf("$BJSIMU %d;", steps)) }

func editDeck(name, statements, edits string) string {
	return fmt.Sprintf("$JOB %s;\nSTEP RECEDIT, REPEAT; %s ASSIGN COMFILE, *EDITS; ENDSTEP;\n$INPUT EDITS;\n%s\n$ENDINPUT;\n$ENDJOB;\n", name, statements, edits)
}

func TestBJSIMUMakesFurtherStepsWaitInTurn(t *testing.T) {
	r := newRig(t)
	r.command("PREALLOC SHARED, UFAS=(INDEXED=(KEYSIZE=1)); CATMODIF SHARED, JOURNAL=BEFORE, SHARE=MONITOR; PREALLOC PLAIN")
	r.bootWithBJSIMU(2)
	for _, key := range "ABCDE" {
		r.submit(editDeck(string(key), "ASSIGN A, SHARED;", fmt.Sprintf("PUT A,'%c'; WAIT 60;", key)))
		r.settle()
		if key == 'C' {
			require.Contains(t, r.logged(), "X4 WAITS FOR AN ENTRY IN THE BEFORE JOURNAL (BJSIMU)")
			r.command("TJ X4")
			r.settle()
		}
	}
	waits := func() (entry []RON) {
		for _, j := range r.Status().Jobs {
			if strings.Contains(j.Waiting, "BJSIMU") {
				entry = append(entry, j.RON)
			}
		}
		return entry
	}
	require.Equal(t, []RON{5, 6}, waits())

	// A step that journalizes nothing needs no entry.
	r.submit(editDeck("FREE", "ASSIGN A, PLAIN;", "PUT A,'FREE';"))
	r.settle()
	require.Equal(t, "FREE\n", r.export("PLAIN"))

	for _, want := range [][]RON{{6}, nil, nil, nil} {
		r.clock.Advance(time.Minute)
		r.settle()
		require.Equal(t, want, waits())
	}
	require.Equal(t, "A\nB\nD\nE\n", r.export("SHARED"))
	r.finish()
}

func TestBJSIMUSetsTheLeastSizeOfTheBeforeJournal(t *testing.T) {
	r := newRig(t)
	r.bootWithBJSIMU(125)
	require.Contains(t, r.logged(), "JL14 SYSTEM WITHOUT BEFORE JOURNAL. SIZE TOO SMALL. SHOULD BE AT LEAST EQUAL TO 16500 BLOCKS")
	r.command("DEALLOC SYS.JRNAL; PREALLOC SYS.JRNAL")
	r.bootWithBJSIMU(125)
	require.EqualValues(t, 16500*512, r.Journals().BeforeCapacity)
}

// smallBuffers has an FRU of a few CIs spill.
func (r *rig) smallBuffers() {
	require.NoError(r.t, r.Close())
	f, err := r.host.Create("site.toml")
	require.NoError(r.t, err)
	_, err = f.WriteAt([]byte("memory.buffers_kib = 16\n"), 0)
	require.NoError(r.t, err)
	require.NoError(r.t, f.Sync())
	r.boot(Options{Restart: Cold})
}

// atEachCut runs a deck on a copy of the site for each change that it makes, with
// the power cut there, and checks each copy after its restart. The quick suite takes every third.
func (r *rig) atEachCut(deck string, check func(*rig)) {
	require.NoError(r.t, r.Close())
	for n, struck := int64(1), true; struck; n += thorough.Pick[int64](3, 1) {
		c := rigOn(r.t, r.host.Copy(uint64(n)), r.clock)
		c.boot(Options{})
		c.submit(strings.Replace(deck, ";", ", HOLD;", 1))
		cancel := c.cutPowerAt(n)
		_ = c.Command(c.ctx, "RJ X1", nil) // the power may fail under it
		c.settle()
		if cancel(); !c.dark() {
			struck = false
			require.Greater(r.t, n, int64(20))
			c.Crash()
		}
		c.restart(uint64(n))
		_ = c.Command(c.ctx, "RJ X1", nil) // if it is still held
		c.settle()
		check(c)
		c.finish()
	}
}

func TestPowerCutsOverABeforeJournalOnOtherDisks(t *testing.T) {
	thorough.Only(t)
	const records = 6
	var edits strings.Builder
	for _, end := range []string{"CHECKPOINT;", "ROLLBACK;", ""} {
		for n := range records {
			fmt.Fprintf(&edits, "ADD A,RECNO=%d,LOC=1,SIZE=1,BY=1;\n", n+1)
		}
		edits.WriteString(end)
	}
	for name, statements := range map[string]string{
		"SYS.JRNAL":       "DEFINE A, JOURNAL=BEFORE;",
		"H_BJRNL":         "DEFINE A, JOURNAL=BEFORE; ASSIGN H_BJRNL, MEDIA=USR003;",
		"H_BJRNL of BOTH": "DEFINE A, JOURNAL=BOTH; ASSIGN H_BJRNL, MEDIA=USR003;",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t)
			r.command("DEALLOC SYS.JRNAL; PREALLOC SYS.JRNAL, MEDIA=USR002; PREALLOC COUNTS, UFAS=(RELATIVE=(RECSIZE=4000))")
			_, err := r.Import(r.ctx, "zeros", strings.NewReader(strings.Repeat("0\n", records)), "COUNTS")
			require.NoError(t, err)
			r.smallBuffers()
			r.atEachCut(editDeck("ADD", "ASSIGN A, COUNTS; "+statements, edits.String()), func(c *rig) {
				require.Equal(t, strings.Repeat("2\n", records), c.export("COUNTS"), c.logged())
				files, err := c.VolumeFiles("USR003")
				require.NoError(t, err)
				require.Empty(t, files, "an extension is left")
			})
		})
	}
}

func TestPowerCutsWhileTheBeforeJournalIsMoved(t *testing.T) {
	t.Parallel()
	newRig(t).atEachCut("$JOB MOVE, REPEAT;\nDEALLOC SYS.JRNAL;\nPREALLOC SYS.JRNAL, MEDIA=USR002;\n$ENDJOB;\n", func(c *rig) {
		require.NoError(t, c.Close())
		c.boot(Options{Restart: Cold})
		require.EqualValues(t, 3720*4096, c.Journals().BeforeCapacity, c.logged())
		require.NotContains(t, c.logged(), "FAILED")
	})
}
