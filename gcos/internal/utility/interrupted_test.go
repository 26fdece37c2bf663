package utility_test

import (
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/machine"
)

func TestRepeatedVolprepEndsWithOneVolume(t *testing.T) {
	base := newSite(t)
	for job, gone := range map[string]string{
		"VOLPREP OLD=(TAP001), NEW=(FRESH);":                                     "TAP001",
		"VOLPREP OLD=(USR002, DEVCLASS=MS/D500), NEW=(FRESH, DEVCLASS=MS/B10);":  "USR002",
		"VOLPREP OLD=(USR002, DEVCLASS=MS/D500), NEW=(USR002, DEVCLASS=MS/B10);": "FRESH",
	} {
		for cut := 1; ; cut++ {
			s := base.fork(t, uint64(cut))
			if !s.crashIn(job, cut) {
				break
			}
			volumes, err := s.Volumes()
			require.NoError(t, err)
			for _, v := range volumes {
				require.NotEqual(t, gone, string(v.Name), "%s after a cut at write %d", job, cut)
			}
			s.Close()
		}
	}
}

// A failed sync may have made the file all the same. It must not then be left
// outside the catalog, where it would block its name.
func TestPreallocOnAFailingDiskKeepsItsCatalogEntry(t *testing.T) {
	base, made := newSite(t), 0
	for failing := int32(1); ; failing++ {
		s := base.fork(t, 1)
		var syncs atomic.Int32
		s.Machine().Inject(func(io machine.IO) error {
			if io.Volume == "USR001" && io.Op == machine.Sync && syncs.Add(1) == failing {
				return machine.ErrDevice
			}
			return nil
		})
		if _, aborted := s.try("PREALLOC NEW, FILESTAT=CAT;"); !aborted {
			break
		}
		s = s.fork(t, 2)
		files, err := s.VolumeFiles("USR001")
		require.NoError(t, err)
		if len(files) > 0 {
			made++
			s.run("DEALLOC NEW;")
		}
		s.run("PREALLOC NEW, FILESTAT=CAT;")
	}
	require.Positive(t, made)
}
