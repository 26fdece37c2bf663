package gac_test

import (
	"context"
	"io"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/gac"
	"dps7/machine/rc"
)

// A site's latch is held by the test, except while it lets another owner run.
type site struct {
	latch   sync.Mutex
	table   *gac.Table
	waiting chan string
}

func newSite() *site {
	s := &site{waiting: make(chan string)}
	s.table = gac.NewTable(&s.latch)
	s.latch.Lock()
	return s
}

func (s *site) owner(ctx context.Context, name string) *gac.Owner {
	return s.table.NewOwner(ctx, name, func(holder string) func() {
		s.waiting <- holder
		return func() {}
	})
}

// block makes a request that has to wait. It returns whom for, and a function
// that gives the outcome.
func (s *site) block(o *gac.Owner, r gac.Resource, mode gac.Mode) (holder string, outcome func() error) {
	result := make(chan error, 1)
	go func() {
		s.latch.Lock()
		defer s.latch.Unlock()
		result <- o.Lock(r, mode)
	}()
	s.latch.Unlock()
	defer s.latch.Lock()
	return <-s.waiting, func() error {
		s.latch.Unlock()
		defer s.latch.Lock()
		return <-result
	}
}

func ci(n uint32) gac.Resource { return gac.Resource{File: 1, CI: n} }

func TestCompatibility(t *testing.T) {
	modes := []gac.Mode{gac.Glance, gac.Shared, gac.Exclusive}
	granted := [3][3]bool{{true, true, true}, {true, true, false}, {false, false, false}}
	for i, held := range modes {
		for k, asked := range modes {
			s := newSite()
			a, b := s.owner(t.Context(), "A"), s.owner(t.Context(), "B")
			require.NoError(t, a.Lock(ci(1), held))
			require.True(t, a.TryLock(ci(1), gac.Glance), "a weaker request keeps the lock")
			require.True(t, b.TryLock(gac.Resource{File: 2, CI: 1}, asked))
			require.Equal(t, granted[i][k], b.TryLock(ci(1), asked), "%d then %d", held, asked)
			a.ReleaseAll()
			require.True(t, b.TryLock(ci(1), gac.Exclusive))
		}
	}
}

func TestWaitEndsInARetry(t *testing.T) {
	s := newSite()
	a, b := s.owner(t.Context(), "A"), s.owner(t.Context(), "B")
	require.NoError(t, a.Lock(ci(1), gac.Exclusive))
	holder, outcome := s.block(b, ci(1), gac.Shared)
	require.Equal(t, "A", holder)
	a.ReleaseAll()
	require.Equal(t, gac.ErrRetry, outcome())
	require.True(t, a.TryLock(ci(1), gac.Exclusive), "the wait granted nothing")
}

func TestWaitEndsWithItsContext(t *testing.T) {
	s := newSite()
	ctx, cancel := context.WithCancelCause(t.Context())
	require.NoError(t, s.owner(t.Context(), "A").Lock(ci(1), gac.Shared))
	_, outcome := s.block(s.owner(ctx, "B"), ci(1), gac.Exclusive)
	cancel(io.EOF)
	require.Equal(t, io.EOF, outcome())
}

func TestCircleOfThree(t *testing.T) {
	s := newSite()
	a, b, c := s.owner(t.Context(), "A"), s.owner(t.Context(), "B"), s.owner(t.Context(), "C")
	for n, o := range []*gac.Owner{a, b, c} {
		require.NoError(t, o.Lock(ci(uint32(n)), gac.Exclusive))
	}
	_, aOutcome := s.block(a, ci(1), gac.Shared)
	_, bOutcome := s.block(b, ci(2), gac.Glance)
	err := c.Lock(ci(0), gac.Shared)
	require.Equal(t, rc.Deadlock, rc.Of(err))
	require.ErrorContains(t, err, "C and A")
	for _, next := range []struct {
		ends    *gac.Owner
		outcome func() error
	}{{c, bOutcome}, {b, aOutcome}} {
		next.ends.ReleaseAll()
		require.Equal(t, gac.ErrRetry, next.outcome())
	}
	select {
	case <-c.Rival():
		require.Fail(t, "the rival has not ended")
	default:
	}
	a.ReleaseAll()
	<-c.Rival()
}

func TestTwoReadersThatUpgrade(t *testing.T) {
	s := newSite()
	a, b := s.owner(t.Context(), "A"), s.owner(t.Context(), "B")
	require.True(t, a.TryLock(ci(1), gac.Shared) && b.TryLock(ci(1), gac.Shared))
	_, outcome := s.block(a, ci(1), gac.Exclusive)
	require.Equal(t, rc.Deadlock, rc.Of(b.Lock(ci(1), gac.Exclusive)))
	b.ReleaseAll()
	require.Equal(t, gac.ErrRetry, outcome())
	require.NoError(t, a.Lock(ci(1), gac.Exclusive))
	require.False(t, b.TryLock(ci(1), gac.Glance))
}
