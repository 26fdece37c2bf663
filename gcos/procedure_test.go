package gcos

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/procedure"
	"dps7/jas"
)

func TestEveryMembersExampleRunsOrTranslatesWithNoSite(t *testing.T) {
	r := newRig(t)
	for _, m := range procedure.Members() {
		if strings.HasPrefix(m.Example, "EJR") {
			assert.NoError(t, r.Command(r.ctx, m.Example, nil))
			continue
		}
		jobs, err := Check(context.Background(), "deck", strings.NewReader("$JOB A; "+m.Example+" $ENDJOB;"), func() (*System, error) {
			return nil, errors.New("there is no site")
		})
		require.NoError(t, err)
		assert.Equal(t, []Submission{{Name: "A"}}, jobs)
	}
}

func TestJRUIsLaunchedOnceForEachJASUntilItEnds(t *testing.T) {
	r := newRig(t)
	require.NoError(t, r.Command(r.ctx, "MS BATCH=0; EJR JRU SYS.HSLLIB VL=GREEN", nil))
	for _, name := range []jas.Name{"BLUE", "GREEN", "BLUE", "SYS"} {
		r.launchJRU(name)
	}
	assert.Len(t, r.Status().Jobs, 3, r.logged())

	r.Crash()
	r.restart(1)
	assert.Len(t, r.Status().Ended, 3, r.logged())
	r.launchJRU("BLUE")
	r.settle()
	assert.Len(t, r.Status().Ended, 4, r.logged())
}
