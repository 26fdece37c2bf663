package batch

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos"
)

func TestAListingGoesOnFromThePrintersFileWithoutItsBanner(t *testing.T) {
	system, err := gcos.BootInMemory(gcos.Options{})
	require.NoError(t, err)
	defer system.Close()
	_, err = system.Run(t.Context(), "$JOB A; REPORT 'HELLO'; $ENDJOB;")
	require.NoError(t, err)
	require.NoError(t, system.Settle(t.Context()))
	var whole, rest strings.Builder
	require.NoError(t, system.WriteListing(t.Context(), 1, &whole))
	printed, err := system.Machine().OpenListing("X1.A.lst")
	require.NoError(t, err)
	defer printed.Close()
	require.NoError(t, (&paper{w: &rest, room: maxKeptBytes, written: 10}).resume(printed))
	assert.Equal(t, whole.String()[10:], rest.String())
}
