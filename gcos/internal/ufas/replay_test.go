package ufas_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/jas"
	"dps7/machine"
)

// crashWithCommitsTo leaves SYS JAS with some files that share each of their commits.
func crashWithCommitsTo(t *testing.T, files, records int) (r *rig, books []*book) {
	r = newRig(t, tiny)
	for i := range files {
		books = append(books, r.newBook(fmt.Sprint("F", i)))
	}
	s := r.step("many")
	for _, l := range books {
		s.mustOpen(l.place, jas.Both)
	}
	for range 4 {
		for i, l := range books {
			r.putWide(s.handles[i], l.records, l.records+records)
			l.records += records
		}
		require.NoError(t, s.Commit(nil))
	}
	r.kill()
	return r, books
}

func TestRecoveryReadsTheAfterJournalOnceForAllTheFilesOfADisk(t *testing.T) {
	const files = 8
	r, books := crashWithCommitsTo(t, files, 1)
	reads := map[machine.IO]int{}
	report, err := r.start(func(io machine.IO) error {
		if io.Op == machine.Read && io.Volume == "JA" {
			reads[io]++
		}
		return nil
	})
	require.NoError(t, err)
	require.Len(t, report, files)
	for _, file := range report {
		require.Equal(t, int64(4), file.Records)
	}
	require.Less(t, slices.Max(slices.Collect(maps.Values(reads))), files/2)
	r.requireRebuilds(books...)
}

func TestAnIOErrorInASharedReplayLosesNothing(t *testing.T) {
	base, books := crashWithCommitsTo(t, 3, 8)
	for n, reached := int64(1), true; reached && !t.Failed(); n += *every {
		r := &rig{t: t, host: base.host.(*machine.Memory).Copy(0), clock: base.clock, seen: base.seen}
		left := n
		_, _ = r.start(func(io machine.IO) error {
			if io.Volume == systemVolume {
				return nil
			} else if left--; left == 0 {
				return machine.ErrDevice
			}
			return nil
		})
		reached = left <= 0
		r.cut(uint64(n))
		r.mustStart()
		for _, l := range books {
			r.requireHolds(l)
		}
		r.kill()
	}
}
