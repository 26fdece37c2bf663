package ufas_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos/internal/ufas"
	"dps7/internal/thorough"
	"dps7/jas"
	"dps7/machine"
)

// The tapes of a rig, by their first copies.
var firstCopies = []disk.Name{"T1", "T3", "T5", "T7", "U1", "U3", "U5", "U7"}

func (r *rig) prepareTapes() {
	for _, stem := range []string{"T", "U"} {
		for n := 1; n <= 8; n++ {
			name := disk.Name(fmt.Sprint(stem, n))
			require.NoError(r.t, r.m.PrepareTape(name, name, true))
		}
	}
}

// plan puts a private JAS on a disk of its own, which it prepares.
func (r *rig) plan(name jas.Name) jas.Plan {
	volume := disk.Name(name)
	if _, err := r.m.Find(volume); err != nil {
		require.NoError(r.t, r.m.PrepareDisk(volume, volume, geometry("MS/D500", disk.FBO), nil))
	}
	p := jas.Parameters{Cylinders: jas.MinCylinders, BlockSize: 2000, PrimaryClass: "MS/D500", AutoCycle: true}
	return jas.Plan{Parameters: p, Volume: fbo, Primary: []disk.Name{volume}}
}

func (r *rig) create(name jas.Name, plan jas.Plan) error {
	return r.jas.Journal(name).Create(plan, func([]jas.FileStatus) error { return r.publish(name, plan.Volume) })
}

func (r *rig) publish(name jas.Name, volume disk.Name) error {
	return r.directories.Update(disk.Put(string(name), volume))
}

func (r *rig) mustCreate(names ...jas.Name) {
	for _, name := range names {
		require.NoError(r.t, r.create(name, r.plan(name)))
	}
}

// giveTapes makes the rig's tapes the secondary media of a JAS, in pairs.
func (r *rig) giveTapes(name jas.Name) {
	r.prepareTapes()
	n := r.jas.Journal(name)
	require.NoError(r.t, n.Modify(func(p *jas.Parameters) { p.SecondaryClass, p.Dual = "MT/T9", true }))
	_, err := n.ModifyMedia(jas.MediaChange{AddSecondary: firstCopies})
	require.NoError(r.t, err)
}

func (r *rig) mount(_ string, volume disk.Name) (*machine.Tape, func(), error) {
	t, err := r.m.MountTape(machine.TapeDrive, volume)
	if err != nil {
		return nil, nil, err
	}
	return t, t.Release, nil
}

// transfer returns why it stopped short, if it did, and what its phases did.
func (r *rig) transfer(name jas.Name) (total jas.Sent, err error) {
	t, err := r.jas.Journal(name).BeginTransfer(false)
	if err != nil {
		return total, err
	}
	defer t.End()
	for {
		p, err := t.Next()
		if err == nil {
			var sent jas.Sent
			sent, err = t.Send(context.Background(), p, r.mount)
			total.Commits, total.Dropped = total.Commits+sent.Commits, total.Dropped+sent.Dropped
		}
		if _, passed := errors.AsType[*jas.ReceiverError](err); errors.Is(err, jas.ErrNoPrimary) {
			return total, nil
		} else if err != nil && !passed {
			return total, err
		}
	}
}

func (r *rig) mustTransfer(name jas.Name) jas.Sent {
	r.t.Helper()
	sent, err := r.transfer(name)
	require.NoError(r.t, err)
	return sent
}

func (r *rig) describe(name jas.Name) jas.Description {
	r.t.Helper()
	d, err := r.jas.Journal(name).Describe()
	require.NoError(r.t, err)
	return d
}

func (r *rig) saveDirectory(name jas.Name) []disk.Change {
	rows, err := r.jas.Journal(name).SaveDirectory()
	require.NoError(r.t, err)
	return rows
}

func (r *rig) restoreDirectory(name jas.Name, volume disk.Name, rows []disk.Change) error {
	return r.jas.Journal(name).RestoreDirectory(volume, rows, func() error { return r.publish(name, volume) })
}

func (r *rig) rebuild(name jas.Name) (jas.Rebuilt, error) {
	return r.jas.Journal(name).Rebuild(context.Background(), jas.RebuildOptions{Mount: r.mount, Report: func(jas.RebuildEvent) {}})
}

// A book is a saved file, and what has been committed to it since.
type book struct {
	place
	backup  *backup
	records int // it has the keys below this
}

func (r *rig) newBook(name string) *book {
	l := &book{place: r.allocate(place{fsa, name}, keyed)}
	r.grow(l, 3)
	r.resave(l)
	return l
}

func (r *rig) resave(l *book) {
	var err error
	l.backup, err = r.save(l.place)
	require.NoError(r.t, err)
}

// wide is a record that fills its 100 bytes in the journal too.
func wide(n int) []byte { return fmt.Appendf(key(n), "%092d", n) }

func (r *rig) putWide(h *ufas.Handle, from, to int) {
	r.t.Helper()
	for n := from; n < to; n++ {
		require.NoError(r.t, h.Put(nil, wide(n)))
	}
}

func (r *rig) grow(l *book, by int) {
	r.t.Helper()
	r.update(l.place, jas.Both, func(h *ufas.Handle) { r.putWide(h, l.records, l.records+by) })
	l.records += by
}

// abort has an FRU write images and fail.
func (r *rig) abort(l *book) {
	s := r.step("abort")
	r.putWide(s.mustOpen(l.place, jas.Both), 900000, 900100)
	require.NoError(r.t, s.close())
}

func (r *rig) requireHolds(l *book) {
	r.t.Helper()
	want := make([]string, l.records)
	for n := range want {
		want[n] = string(wide(n))
	}
	require.True(r.t, slices.Equal(want, r.records(l.place)), "%s has %d records, and should have %d", l.name, len(r.records(l.place)), l.records)
}

// replay restores a file and rolls it forward.
func (r *rig) replay(l *book, o jas.RollforwardOptions) jas.Rollforward {
	r.t.Helper()
	_, err := r.restore(l.place, l.backup)
	require.NoError(r.t, err)
	o.Mount = r.mount
	report, err := r.rollforward(o, l.place)
	require.NoError(r.t, err)
	return report[0]
}

// requireRebuilds checks the file as it is, and as its save and the journal give it.
func (r *rig) requireRebuilds(books ...*book) {
	r.t.Helper()
	for _, l := range books {
		r.requireHolds(l)
		report := r.replay(l, jas.RollforwardOptions{})
		require.NoError(r.t, report.Err)
		require.False(r.t, report.Inexact, report.Warnings)
		r.requireHolds(l)
	}
}

func (r *rig) requireSound() {
	r.t.Helper()
	_, problems := r.jas.Verify()
	require.Empty(r.t, problems)
}

var every = flag.Int64("every", thorough.Pick[int64](11, 3), "the step from one crash point of an operation to the next")

// atEachWrite runs an operation on a copy of the rig for each of its writes and
// syncs: once with a power cut there, and once with an I/O error and then the cut.
// The check gets the copy after its restart, and the operation's error.
func (r *rig) atEachWrite(operate func(*rig) error, check func(r *rig, outcome error)) {
	r.kill()
	base, points := r.host.(*machine.Memory).AfterPowerCut(0), 0
	for _, fails := range []bool{false, true} {
		for n, reached := int64(1), true; reached; n += *every {
			r.t.(*testing.T).Run(fmt.Sprintf("write=%d,error=%v", n, fails), func(t *testing.T) {
				c := &rig{t: t, host: base.AfterPowerCut(0), clock: r.clock, seen: r.seen}
				_, err := c.start(nil)
				require.NoError(t, err)
				defer func() { c.m.PowerOff() }()
				var count atomic.Int64
				m := c.m
				m.Inject(func(io machine.IO) error {
					switch {
					case io.Op != machine.Write && io.Op != machine.Sync || count.Add(1) != n:
						return nil
					case fails:
						return syscall.EIO
					}
					m.CutPower()
					return machine.ErrPowerOff
				})
				outcome := operate(c)
				if reached = count.Load() >= n; !reached {
					require.NoError(t, outcome)
				}
				c.cut(uint64(n))
				c.restartAndSalvage()
				check(c, outcome)
				points++
			})
			if r.t.Failed() {
				return
			}
		}
	}
	require.Greater(r.t, points, 1)
	r.t.Logf("%d crash points", points)
}

// restartAndSalvage runs JRU where a failed directory has called for it.
func (r *rig) restartAndSalvage() {
	_, err := r.start(nil)
	require.NoError(r.t, err)
	for _, name := range jas.Names() {
		if fault, ok := errors.AsType[*jas.Fault](r.jas.Journal(name).Admit()); ok && fault.Kind == jas.Damaged {
			_, err := r.jas.Journal(name).Salvage(context.Background(), func(jas.AbortedImage) error { return nil })
			require.NoError(r.t, err)
		}
	}
}
