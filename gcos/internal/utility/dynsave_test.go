package utility_test

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/machine"
)

const accounts, openingBalance = 1500, 5000

// newBank has a file of accounts that is several times the size of the buffers.
func newBank(t testing.TB, journal string) *site {
	s := newSite(t)
	require.NoError(t, s.Close())
	s.write("site.toml", []byte("[memory]\nbuffers_kib = 64\n"))
	s.boot(gcos.Options{})
	s.command("PREALLOC BANK, UFAS=(INDEXED=(CISIZE=1024, RECSIZE=100, KEYSIZE=4)); CATMODIF BANK, SHARE=MONITOR, JOURNAL=" + journal)
	var text strings.Builder
	for i := range accounts {
		fmt.Fprintf(&text, "%04d %04d%090d\n", i, openingBalance, 0)
	}
	s.load("BANK", text.String())
	return s
}

// startTransfers submits a job each of whose FRUs keeps the sum of the balances.
func (s *site) startTransfers(seed int) (ron gcos.RON) {
	var deck strings.Builder
	deck.WriteString("$JOB MOVE;\nSTEP RECEDIT; ASSIGN A, BANK; ASSIGN COMFILE, *EDITS; ENDSTEP;\n$INPUT EDITS;\n")
	for i := range 600 {
		from := (seed*499 + i*37) % (accounts / 2)
		fmt.Fprintf(&deck, "ADD A,'%04d',LOC=6,SIZE=4,BY=-3; ADD A,'%04d',LOC=6,SIZE=4,BY=3;\n", from, from+accounts/2)
		if i%200 == 99 {
			deck.WriteString("ROLLBACK;\n")
		} else if i%200 > 99 { // the FRUs before that are large enough to spill
			deck.WriteString("CHECKPOINT;\n")
		}
	}
	deck.WriteString("$ENDINPUT;\n$ENDJOB;\n")
	require.NoError(s.t, s.Submit(context.Background(), "deck", strings.NewReader(deck.String()), func(job gcos.Submission) error {
		ron = job.RON
		return nil
	}))
	return ron
}

func (s *site) balances(file string) (sum int) {
	for line := range strings.Lines(s.export(file)) {
		balance, err := strconv.Atoi(line[5:9])
		require.NoError(s.t, err)
		sum += balance
	}
	return sum
}

func (s *site) workFiles() (names []string) {
	d, err := s.Machine().MountDisk("SYS001")
	require.NoError(s.t, err)
	defer d.Release()
	for _, f := range d.Files() {
		if strings.HasPrefix(f.Name(), "SYS.WORK.") {
			names = append(names, f.Name())
		}
	}
	return names
}

func TestDynamicSavesBesideWritersAreCommittedStates(t *testing.T) {
	for _, journal := range []string{"BOTH", "BEFORE"} {
		t.Run(journal, func(t *testing.T) {
			const saves = 6
			s := newBank(t, journal)
			writers := []gcos.RON{s.startTransfers(0), s.startTransfers(1), s.startTransfers(2)}
			for i := range saves {
				s.command(fmt.Sprintf("DYNSAVE BANK, SAVE%d, EXPORT", i))
			}
			for _, ron := range writers {
				result, err := s.Wait(context.Background(), ron)
				require.NoError(t, err)
				require.False(t, result.Aborted, "%+v", result)
			}
			final := s.export("BANK")
			for i := range saves {
				s.command(fmt.Sprintf("FILREST SAVE%d, COPY", i))
				assert.Equal(t, accounts*openingBalance, s.balances("COPY"), "save %d", i)
				if journal == "BOTH" {
					s.command(fmt.Sprintf("FILREST SAVE%d, BANK; ROLLFWD BANK", i))
					assert.True(t, final == s.export("BANK"), "save %d rolls forward to other records", i)
				}
			}
			assert.Empty(t, s.workFiles())
		})
	}
}

func TestNoRoomForTheWorkFileFailsOnlyTheSave(t *testing.T) {
	s := newBank(t, "BOTH")
	before := s.export("BANK")
	refused := func() {
		t.Helper()
		err := s.Command(context.Background(), "DYNSAVE BANK, SAVE", nil)
		require.ErrorContains(t, err, "SPACENAV: SYS001 has no room for a work copy of BANK")
		assert.Empty(t, s.workFiles())
	}

	var full atomic.Bool
	s.Machine().Inject(func(io machine.IO) error {
		if full.Load() && io.Op == machine.Reserve && io.Volume == "SYS001" {
			return syscall.ENOSPC
		}
		return nil
	})
	full.Store(true)
	refused()
	full.Store(false)

	d, err := s.Machine().MountDisk("SYS001")
	require.NoError(t, err)
	defer d.Release()
	filler, err := d.Allocate("FILLER", 512, d.Free(512)-8<<20/512, nil)
	require.NoError(t, err)
	refused()
	s.run("FILSAVE BANK, STATIC;")
	require.NoError(t, filler.Scratch())

	s.run("DYNSAVE BANK, SAVE; FILREST SAVE, COPY;")
	assert.True(t, before == s.export("COPY"))
}

func TestNoCrashLeavesTheWorkFile(t *testing.T) {
	base := newSite(t)
	base.load("ONE", "ONE\n")
	base.run("PREALLOC LOG, UFAS=(SEQ=(RECSIZE=3)); CATMODIF LOG, JOURNAL=BOTH; CREATE ONE, LOG, APPEND;")
	for cut := 1; ; cut++ {
		s := base.fork(t, uint64(cut))
		if !s.crashIn("DYNSAVE LOG, SAVE;", cut) {
			require.Greater(t, cut, 10)
			return
		}
		require.Empty(t, s.workFiles(), "after a cut at write %d", cut)
		s.run("FILREST SAVE, LOG; ROLLFWD LOG; COMPARE ONE, LOG;")
	}
}
