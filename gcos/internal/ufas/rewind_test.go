package ufas_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/gac"
	"dps7/gcos/internal/ufas"
	"dps7/internal/thorough"
	"dps7/jas"
	"dps7/machine"
)

// A rig's file keeps its history if its name ends so.
const historySuffix = ".H"

// rewind commits unless a file is refused, and a second after the last commit.
func (r *rig) rewind(until jas.Stamp, places ...place) (report []jas.Rewind, err error) {
	r.clock.Advance(time.Second)
	s := r.step("rewind")
	defer func() { err = errors.Join(err, s.close()) }()
	for _, p := range places {
		if _, err := s.open(p, jas.Both); err != nil {
			return nil, err
		}
	}
	report, err = s.Rewind(context.Background(), s.uses, jas.RewindOptions{Until: until, Work: fmt.Sprint("WORK", r.m.Random()), Reader: jas.Reader{Mount: r.mount}})
	for _, file := range report {
		err = errors.Join(err, file.Err)
	}
	if err != nil {
		return report, err
	}
	return report, s.Commit([]byte("rewound"))
}

// An era is what the files held from some instant on.
type era struct {
	from   jas.Stamp
	models []*model
}

// A past is random files with all that they have held.
type past struct {
	*rig
	dice
	places  []place
	backups []*backup
	eras    []era
}

func newPast(t *testing.T, seed uint64) *past {
	p := &past{rig: install(t, machine.NewMemory(seed), sizes{16, 1 << 20, 4 << 20, 8}, int(seed%3)), dice: newDice(seed)}
	p.mustCreate(jas.Blue)
	require.NoError(t, p.jas.Journal(jas.Blue).Modify(func(p *jas.Parameters) { p.AutoCycle = false }))
	var models []*model
	for _, name := range []string{"A.H", "B.H", pick(p.dice, "C.H", "BLUE.C.H")} {
		a := p.attributes()
		for a.RecordSize > 500 {
			a = p.attributes()
		}
		place := p.allocate(place{fsa, name}, a)
		b, err := p.save(place)
		require.NoError(t, err)
		p.places, p.backups, models = append(p.places, place), append(p.backups, b), append(models, newModel(&a))
	}
	p.eras = []era{{p.now(), models}}
	return p
}

// change makes some FRUs in one step, which may end in an abort or a power cut.
func (p *past) change() {
	s := p.step("change")
	for _, place := range p.places {
		s.mustOpen(place, jas.Both)
	}
	for frus := 1 + p.IntN(3); frus > 0; frus-- {
		p.clock.Advance(time.Second)
		models := slices.Clone(p.eras[len(p.eras)-1].models)
		for i, h := range s.handles {
			models[i] = models[i].clone()
			keys := models[i].keys()
			for range pick(p.dice, 0, 1, 5, 60) {
				image := p.image(models[i], keys, 6)
				models[i].apply(image)
				_ = perform(h, image) // the model refuses the same, or the lists differ
			}
		}
		if frus == 1 && p.oneIn(3) {
			break
		}
		require.NoError(p.t, s.Commit(nil))
		p.eras = append(p.eras, era{p.now(), models})
	}
	if p.oneIn(4) {
		p.cut(p.Uint64())
		p.mustStart()
	} else {
		require.NoError(p.t, s.close())
	}
}

func (p *past) requireEra(r *rig, e era, how string) {
	for i, place := range p.places {
		got, err := r.read(place)
		require.NoError(p.t, err)
		require.True(p.t, got.equal(e.models[i].list()), "%s: %s is not as it was at %v", how, place.name, e.from)
	}
}

// restoreTo restores the files and rolls each forward.
func (p *past) restoreTo(r *rig, end jas.Stamp) {
	for i, place := range p.places {
		report := r.replay(&book{place: place, backup: p.backups[i]}, jas.RollforwardOptions{End: end})
		require.NoError(p.t, report.Err)
		require.False(p.t, report.Inexact, report.Warnings)
	}
}

var rewindSeeds = flag.Uint64("rewinds", thorough.Pick[uint64](5, 40), "random histories to rewind")

func TestRewindRollforwardAndModelAgree(t *testing.T) {
	for seed := range *rewindSeeds {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Parallel()
			p := newPast(t, seed)
			for range 6 {
				for range p.IntN(3) {
					p.change()
				}
				if p.oneIn(4) {
					p.restoreTo(p.rig, 0)
				}
				// An earlier rewind is among the commits that this one may undo.
				e := pick(p.dice, p.eras...)
				until := e.from + jas.Stamp(pick(p.dice, 0, 999))
				other := &rig{t: t, host: p.host.(*machine.Memory).Copy(seed), clock: p.clock, seen: p.seen}
				other.mustStart()
				p.restoreTo(other, until)
				p.requireEra(other, e, "rolled forward")
				other.kill()

				_, err := p.rewind(until, p.places...)
				require.NoError(t, err)
				p.requireEra(p.rig, e, "rewound")
				p.eras = append(p.eras, era{p.now(), e.models})
			}
			p.requireSound()
		})
	}
}

func TestRewindIsCutAtEachWrite(t *testing.T) {
	r := newRig(t, tiny)
	books := []*book{r.newBook("A.H"), r.newBook("B.H")}
	until := r.now()
	for _, l := range books {
		r.grow(l, 60)
	}
	outcomes := map[bool]int{}
	r.atEachWrite(func(r *rig) error {
		_, err := r.rewind(until, books[0].place, books[1].place)
		return err
	}, func(r *rig, outcome error) {
		committed := r.jas.Checkpoint("rewind") != nil
		require.True(r.t, committed || outcome != nil, "an acknowledged rewind was lost")
		outcomes[committed]++
		for _, l := range books {
			now := *l
			if committed {
				now.records = 3
			}
			r.requireRebuilds(&now)
		}
	})
	require.Len(t, outcomes, 2)
}

func TestRewindOfManyImagesUsesAWorkFile(t *testing.T) {
	r := newRig(t, roomy)
	l := r.newBook("A.H")
	r.grow(l, 9000)
	until := r.now()
	r.update(l.place, jas.Both, func(h *ufas.Handle) { r.rewrite(h, 0, 9000) })
	files := len(r.system.Files())
	var allocated bool
	r.m.Inject(func(io machine.IO) error {
		allocated = allocated || io.Volume == systemVolume && io.Op == machine.Write && io.Length > 200<<10
		return nil
	})
	report, err := r.rewind(until, l.place)
	require.NoError(t, err)
	require.Equal(t, jas.Rewind{File: "A.H", Commits: 1, Rewrites: 9000, First: until + 1000, Last: until + 1000, Reached: until}, report[0])
	require.True(t, allocated)
	require.Len(t, r.system.Files(), files)
	r.requireRebuilds(l)
}

func TestRewindUndoesAnFRUThatBeganInAnEarlierJournalFile(t *testing.T) {
	r := newRig(t, tiny)
	r.giveTapes(jas.Sys)
	l := r.newBook("A.H")
	r.grow(l, 200)
	locks := gac.NewTable(r.jas.Latch())
	long, short := r.share("long", locks), r.share("short", locks)
	r.rewrite(long.mustOpen(l.place, jas.Both), 0, 150)
	r.putWide(short.mustOpen(l.place, jas.Both), l.records, l.records+700)
	require.NoError(t, short.Commit(nil))
	l.records += 700
	until := r.now()
	r.clock.Advance(time.Second)
	require.NoError(t, errors.Join(long.Commit(nil), long.close(), short.close()))
	require.Greater(t, len(r.describe(jas.Sys).Active), 1)
	r.mustTransfer(jas.Sys)
	_, err := r.rewind(until, l.place)
	require.NoError(t, err)
	r.requireHolds(l)
}

func TestRewindNamesWhatItCannotCross(t *testing.T) {
	for want, hinder := range map[string]func(r *rig, l *book){
		"updated without After journalization": func(r *rig, l *book) {
			r.update(l.place, jas.Before, func(h *ufas.Handle) { r.putWide(h, l.records, l.records+1) })
			l.records++
		},
		"reloaded in OUTPUT mode": func(r *rig, l *book) {
			r.update(l.place, jas.Both, func(h *ufas.Handle) {
				require.NoError(r.t, h.Empty())
				r.putWide(h, 0, l.records)
			})
		},
		"was made without HISTORY": func(r *rig, l *book) {
			r.clock.Advance(time.Second)
			f, err := r.store.Open(l.volume, l.name)
			require.NoError(r.t, err)
			s := r.step("plain")
			s.handles = append(s.handles, f.NewHandle(s.Use(f.Guard(), jas.Both, false), nil))
			r.putWide(s.handles[0], l.records, l.records+1)
			require.NoError(r.t, errors.Join(s.Commit(nil), s.close()))
			l.records++
		},
		"put back to an earlier state": func(r *rig, l *book) {
			_, err := r.restore(l.place, l.backup)
			require.NoError(r.t, err)
			_, err = r.rewind(r.now()-5000, l.place)
			require.ErrorContains(r.t, err, "lacks commits that the After Journal has")
			l.records = 3
			r.grow(l, 1)
		},
		"its oldest files have been recycled": func(r *rig, l *book) {
			r.grow(l, 1)
			_, err := r.jas.Journal(jas.Sys).Recycle(jas.Selection{All: true})
			require.NoError(r.t, err)
		},
	} {
		for _, later := range []int{0, 2} {
			t.Run(fmt.Sprint(want, ",later=", later), func(t *testing.T) {
				r := newRig(t, tiny)
				l, other := r.newBook("A.H"), r.newBook("B.H")
				r.grow(l, 5)
				before := r.now()
				hinder(r, l)
				furthest, then := r.now(), *l
				for range later {
					r.grow(l, 2)
				}
				r.grow(other, 1)
				_, err := r.rewind(before, other.place, l.place)
				require.ErrorContains(t, err, want)
				require.ErrorContains(t, err, fmt.Sprintf("UNTIL=%v is as far back", furthest))
				r.requireHolds(l)
				r.requireHolds(other)
				_, err = r.rewind(furthest, l.place)
				require.NoError(t, err)
				r.requireHolds(&then)
			})
		}
	}
}

func TestRewindNamesTheFilesThatItLeavesOut(t *testing.T) {
	r := newRig(t, tiny)
	books := []*book{r.newBook("A.H"), r.newBook("B"), r.newBook("C.H")}
	until := r.now()
	r.clock.Advance(time.Second)
	require.NoError(t, r.addToAll(books, 2))
	report, err := r.rewind(until, books[0].place, books[2].place)
	require.NoError(t, err)
	require.Equal(t, []string{"B"}, report[0].LeftOut)
}
