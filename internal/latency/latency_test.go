package latency

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestQuantilesAreWithinATwentieth(t *testing.T) {
	var halves [2]Histogram
	require.Zero(t, halves[0].Quantile(0.5))
	for n := 1; n <= 1000; n++ {
		halves[n%2].Add(time.Duration(n) * time.Millisecond)
	}
	all := &halves[1]
	all.Merge(&halves[0])
	require.EqualValues(t, 1000, all.Count)
	require.Equal(t, time.Second, all.Longest)
	for _, q := range []float64{0.001, 0.5, 0.99, 1} {
		require.InEpsilon(t, q, all.Quantile(q).Seconds(), 0.05)
	}
}
