package gac_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/gac"
	"dps7/machine/rc"
)

// A crowd is owners that each have a goroutine, in a bubble where a deadlock fails the test.
type crowd struct {
	latch sync.Mutex
	table *gac.Table
	got   []string

	mu    sync.Mutex
	waits int
	told  map[string]string // whom each is said to wait for
}

func inCrowd(t *testing.T, test func(*testing.T, *crowd)) {
	synctest.Test(t, func(t *testing.T) {
		c := &crowd{told: map[string]string{}}
		c.table = gac.NewTable(&c.latch)
		test(t, c)
	})
}

type member struct {
	*gac.Owner
	crowd *crowd
	name  string
	err   error
}

func (c *crowd) join(ctx context.Context, job, name string) *member {
	tell := func(holder string, waits int) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.told[name], c.waits = holder, c.waits+waits
	}
	return &member{crowd: c, name: name, Owner: c.table.NewOwner(ctx, job, func(holder string) func() {
		tell(holder, 1)
		return func() { tell("", 0) }
	})}
}

// operate asks for one CI in each of the modes, and starts again after a wait.
func (m *member) operate(n uint32, modes ...gac.Mode) (err error) {
	m.crowd.latch.Lock()
	defer m.crowd.latch.Unlock()
	for i := 0; i < len(modes); i++ {
		if err = m.Lock(ci(n), modes[i]); err == gac.ErrRetry {
			i = -1
		} else if err != nil {
			return err
		}
	}
	m.crowd.got = append(m.crowd.got, m.name)
	return nil
}

func (m *member) ask(n uint32, modes ...gac.Mode) *member {
	go func() { m.err = m.operate(n, modes...) }()
	synctest.Wait()
	return m
}

func (m *member) release() {
	m.crowd.latch.Lock()
	defer m.crowd.latch.Unlock()
	m.ReleaseAll()
}

func (m *member) end() {
	m.release()
	synctest.Wait()
}

func TestWaitersAreServedInOrderAndNotAllWoken(t *testing.T) {
	for _, modes := range [][]gac.Mode{{gac.Exclusive}, {gac.Glance, gac.Exclusive}} {
		inCrowd(t, func(t *testing.T, c *crowd) {
			var members []*member
			var names []string
			for n := range 100 {
				names = append(names, fmt.Sprint(n))
				members = append(members, c.join(t.Context(), "TDS", names[n]).ask(1, modes...))
			}
			for _, m := range members {
				m.end()
			}
			require.Equal(t, names, c.got)
			require.Less(t, c.waits, 3*len(members))
		})
	}
}

func TestReadersDoNotStarveAWriter(t *testing.T) {
	inCrowd(t, func(t *testing.T, c *crowd) {
		reader := c.join(t.Context(), "R", "R").ask(1, gac.Shared)
		writer := c.join(t.Context(), "W", "W").ask(1, gac.Exclusive)
		for n := 0; c.told["W"] != ""; n++ {
			require.Less(t, n, 100)
			next := c.join(t.Context(), "R", "R").ask(1, gac.Shared)
			reader.end()
			reader = next
		}
		require.Equal(t, "W", c.told["R"])
		writer.end()
		require.Empty(t, c.told["R"])
	})
}

func TestWaitersLearnWhoHasTheLockNow(t *testing.T) {
	inCrowd(t, func(t *testing.T, c *crowd) {
		var members []*member
		for _, name := range []string{"A", "B", "C", "D"} {
			members = append(members, c.join(t.Context(), name, name).ask(1, gac.Exclusive))
		}
		for _, m := range members[:3] {
			require.Equal(t, m.name, c.told["D"])
			m.end()
		}
	})
}

func TestWaiterThatLeavesLetsTheNextThrough(t *testing.T) {
	inCrowd(t, func(t *testing.T, c *crowd) {
		ctx, cancel := context.WithCancel(t.Context())
		first := c.join(t.Context(), "A", "A").ask(1, gac.Exclusive)
		c.join(t.Context(), "B", "B").ask(1, gac.Shared)
		leaver := c.join(ctx, "C", "C").ask(1, gac.Exclusive)
		c.join(t.Context(), "D", "D").ask(1, gac.Shared)
		first.end()
		require.Equal(t, "C", c.told["D"])
		cancel()
		synctest.Wait()
		require.Equal(t, context.Canceled, leaver.err)
		require.Equal(t, []string{"A", "B", "D"}, c.got)
	})
}

func TestReaderUpgradesAheadOfTheQueue(t *testing.T) {
	inCrowd(t, func(t *testing.T, c *crowd) {
		a, b := c.join(t.Context(), "A", "A").ask(1, gac.Shared), c.join(t.Context(), "B", "B").ask(1, gac.Shared)
		c.join(t.Context(), "C", "C").ask(1, gac.Exclusive)
		a.ask(1, gac.Exclusive)
		b.end()
		require.NoError(t, a.err)
		a.end()
		require.Equal(t, []string{"A", "B", "A", "C"}, c.got)
	})
}

// Any circle that goes unseen, or any waiter that is forgotten, leaves the bubble deadlocked.
func TestRandomUnitsAllEnd(t *testing.T) {
	for seed := range uint64(30) {
		inCrowd(t, func(t *testing.T, c *crowd) {
			var all sync.WaitGroup
			for n := range uint64(12) {
				m, dice := c.join(t.Context(), fmt.Sprint(n%3), fmt.Sprint(n)), rand.New(rand.NewPCG(seed, n))
				all.Go(func() {
					for range 50 {
						var err error
						for left := 1 + dice.IntN(4); left > 0 && err == nil; left-- {
							err = m.operate(dice.Uint32N(2+uint32(seed)%6), gac.Mode(dice.IntN(3)), gac.Mode(dice.IntN(3)))
							runtime.Gosched()
						}
						if m.release(); rc.Of(err) == rc.Deadlock {
							<-m.Rival()
						} else if err != nil {
							t.Error(err)
						}
					}
				})
			}
			all.Wait()
		})
	}
}
