package ufas_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/gac"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// A bank is accounts, indexed by balance too, and a log of the transfers between them.
type bank struct {
	*rig
	accounts, log place
	size          int
	locks         *gac.Table
}

const openingBalance = 5_000_000

// account pads a record by its balance, so that transfers split and merge CIs.
func account(n, balance int) []byte {
	return fmt.Appendf(key(n), "%08d%s", balance, strings.Repeat(".", balance%150))
}

func number(field []byte) int {
	n, _ := strconv.Atoi(string(field[:8]))
	return n
}

func newBank(r *rig, size int) *bank {
	b := &bank{rig: r, size: size, log: r.allocate(place{fbo, "LOG"}, serial)}
	b.accounts = r.allocate(place{fsa, "ACCOUNTS"}, ufas.Attributes{
		Organization: ufas.Indexed, RecordSize: 200, CISize: 512, Variable: true,
		Keys: []ufas.Key{{Size: 8}, {Offset: 8, Size: 8, Duplicates: true}},
	})
	r.update(b.accounts, jas.Both, func(h *ufas.Handle) {
		for n := range size {
			require.NoError(r.t, h.Put(nil, account(n, openingBalance)))
		}
	})
	return b
}

// share starts a step that locks what it uses.
func (r *rig) share(id jas.UnitID, locks *gac.Table) *step {
	s := r.step(id)
	s.owner = locks.NewOwner(context.Background(), string(id), func(string) func() {
		r.seen.add("waits", 1)
		return func() {}
	})
	s.Released = s.owner.ReleaseAll
	return s
}

// A teller's checkpoint is how many transfers it has committed.
type teller struct {
	dice
	id           int
	protections  [2]jas.Protection // of the accounts and the log
	acknowledged int
	inFlight     int
	err          error
}

func (t *teller) unit() jas.UnitID { return jas.UnitID(fmt.Sprint("teller ", t.id)) }

func (b *bank) serve(t *teller, frus int) (err error) {
	s := b.share(t.unit(), b.locks)
	defer func() { err = errors.Join(err, s.close()) }()
	for i, p := range []place{b.accounts, b.log} {
		if _, err := s.open(p, t.protections[i]); err != nil {
			return err
		}
	}
	for frus > 0 {
		transfers, audits := pick(t.dice, 1, 1, 1, 2, 20), t.oneIn(10)
		if audits {
			transfers, err = 0, b.total(s.handles[0])
		}
		for i := 0; i < transfers && err == nil; i++ {
			err = b.transfer(t, s.handles[0], s.handles[1])
		}
		switch {
		case rc.Of(err) == rc.Deadlock:
			b.seen.add("deadlocks", 1)
			if err = s.rollback(); err == nil {
				<-s.owner.Rival()
			}
		case err != nil:
		case t.oneIn(6):
			err = s.rollback()
		default:
			if err = s.Commit(key(t.acknowledged + transfers)); err == nil {
				t.acknowledged, frus = t.acknowledged+transfers, frus-1
			} else if b.dark() {
				t.inFlight = transfers
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *bank) transfer(t *teller, accounts, log *ufas.Handle) error {
	from, to, amount := t.IntN(b.size), t.IntN(b.size), t.IntN(1000)
	for _, side := range [][2]int{{from, -amount}, {to, amount}} {
		record, err := accounts.Get(key(side[0]), !t.oneIn(3))
		if err != nil {
			return err
		}
		runtime.Gosched()
		if err := accounts.Rewrite(nil, account(side[0], number(record[8:])+side[1])); err != nil {
			return err
		}
	}
	return log.Put(nil, fmt.Appendf(nil, "%08d%08d%08d%08d", t.id, from, to, amount))
}

var errUnbalanced = errors.New("a reader saw half a transfer")

func (b *bank) total(accounts *ufas.Handle) error {
	c, err := accounts.Cursor(0)
	var total int
	for err == nil {
		var record []byte
		if record, err = c.Next(); err == nil {
			total += number(record[8:])
		}
	}
	if err != io.EOF {
		return err
	}
	if b.seen.add("totals", 1); total != b.size*openingBalance {
		return errUnbalanced
	}
	return nil
}

// audit holds the balances against the log, and the log against the checkpoints.
func (b *bank) audit(tellers []*teller) {
	moved, made := make([]int, b.size), make([]int, len(tellers))
	for _, line := range b.records(b.log) {
		entry := []byte(line[8:])
		made[number(entry)]++
		moved[number(entry[8:])] -= number(entry[24:])
		moved[number(entry[16:])] += number(entry[24:])
	}
	accounts := b.records(b.accounts)
	require.Len(b.t, accounts, b.size)
	for n, record := range accounts {
		require.Equal(b.t, string(account(n, openingBalance+moved[n])), record)
	}
	for _, t := range tellers {
		require.Contains(b.t, []int{t.acknowledged, t.acknowledged + t.inFlight}, made[t.id])
		if checkpoint := b.jas.Checkpoint(t.unit()); checkpoint != nil || made[t.id] > 0 {
			require.Equal(b.t, key(made[t.id]), checkpoint)
		}
		t.acknowledged, t.inFlight = made[t.id], 0
	}
	_, problems := b.jas.Verify()
	require.Empty(b.t, problems)
}

func TestSharedFiles(t *testing.T) {
	eachSeed(t, 12, func(t *testing.T, seed uint64, seen *tally) {
		d := newDice(seed)
		r := install(t, machine.NewMemory(seed), sizes{pick(d, 16, 16, 64, 1024), 32 << 10, 1 << 20, 8}, d.IntN(3))
		r.seen = seen
		b := newBank(r, pick(d, 5, 60, 200))
		saves := []*backup{r.mustSave(b.accounts), r.mustSave(b.log)}
		journaled := seed%2 == 0
		tellers := make([]*teller, 2+d.IntN(4))
		for i := range tellers {
			tellers[i] = &teller{dice: newDice(d.Uint64()), id: i, protections: [2]jas.Protection{jas.Both, jas.Both}}
			if !journaled {
				tellers[i].protections = [2]jas.Protection{pick(d, jas.Before, jas.Both), pick(d, jas.Before, jas.Both)}
			}
		}
		for range 4 {
			b.open(d, tellers)
			b.audit(tellers)
		}
		if journaled {
			r.mustRestore(b.accounts, saves[0])
			r.mustRestore(b.log, saves[1])
			_, err := r.rollforward(jas.RollforwardOptions{}, b.accounts, b.log)
			require.NoError(t, err)
			b.audit(tellers)
		}
		r.kill()
	}, "waits", "deadlocks", "totals", "power cuts", "errors", "commits redone", "early pieces", "restart points")
}

// open runs the tellers together until they finish or a fault stops them.
func (b *bank) open(d dice, tellers []*teller) {
	var left atomic.Int64
	left.Store(d.Int64N(1 << (5 + d.IntN(6))))
	cuts, lasting := !d.oneIn(3), int64(pick(d, 1, 1, 40))
	remove := b.m.Inject(func(io machine.IO) error {
		if io.Op == machine.Sync {
			runtime.Gosched() // lets a group gather
		}
		if cuts && io.Op != machine.Read && left.Add(-1) < 0 {
			b.m.CutPower()
		} else if !cuts && io.Op == machine.Write && io.Volume != systemVolume {
			if n := left.Add(-1); n < 0 && n >= -lasting {
				return syscall.EIO
			}
		}
		return nil
	})
	b.locks = gac.NewTable(b.jas.Latch())
	var group sync.WaitGroup
	for _, t := range tellers {
		group.Go(func() { t.err = b.serve(t, 8) })
	}
	group.Wait()
	remove()
	struck := left.Load() < 0
	for _, t := range tellers {
		if require.NotErrorIs(b.t, t.err, errUnbalanced); !struck {
			require.NoError(b.t, t.err)
		}
	}
	if struck && !cuts {
		b.seen.add("errors", 1)
	}
	if b.dark() || b.deviceFailed() {
		b.seen.add("power cuts", 1)
		b.cut(d.Uint64())
		b.mustStart()
	}
}
