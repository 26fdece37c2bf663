package catalog

import (
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/machine"
)

func TestADwellReadsACatalogOnceAndSeesItsChanges(t *testing.T) {
	s, reads := newSite(t), 0
	require.NoError(t, s.Build("A", s.user))
	require.NoError(t, s.Put(Entry{Name: "A.ONE", Type: File}))
	s.user.Release()
	s.machine.Inject(func(io machine.IO) error {
		if io.Volume == s.user.Name {
			reads++
		}
		return nil
	})
	look := func(name string) (found bool, cost int) {
		before := reads
		_, found, err := s.Lookup(name)
		require.NoError(t, err)
		return found, reads - before
	}

	leave := s.Dwell(fewNames + 1)
	look("A.ONE")
	found, cost := look("A.TWO")
	require.False(t, found)
	require.Zero(t, cost)
	require.NoError(t, s.Put(Entry{Name: "A.TWO", Type: File}))
	found, _ = look("A.TWO")
	require.True(t, found)
	leave()

	for range 2 {
		_, cost = look("A.ONE")
		require.Positive(t, cost)
	}
	require.NoError(t, s.machine.PrepareDisk(s.user.Name, s.user.Name, s.user.Label().Geometry, nil), "the disk is still mounted")
}
