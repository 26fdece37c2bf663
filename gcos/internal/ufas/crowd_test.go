package ufas_test

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/jas"
)

// Steps come and go, so the private directory is let go of and read again while
// the commands look at it.
func TestCommandsRunBesideJointCommits(t *testing.T) {
	r := newRig(t, tiny)
	r.mustCreate(jas.Blue)
	r.giveTapes(jas.Blue)
	blue, other := r.jas.Journal(jas.Blue), r.newBook("BLUE.OTHER")
	r.grow(other, 2)
	var books []*book
	for _, name := range []string{"A", "BLUE.A", "BLUE.B"} {
		books = append(books, r.newBook(name))
	}
	var writers, commands sync.WaitGroup
	for id, own := range [][]*book{books[:2], books[2:]} {
		writers.Go(func() {
			for round := range 12 {
				s, records := r.step(jas.UnitID(fmt.Sprint(id))), 1+round%3*22
				for _, l := range own {
					r.putWide(s.mustOpen(l.place, jas.Both), l.records, l.records+records)
					l.records += records
				}
				assert.NoError(t, errors.Join(s.Commit(nil), s.close()))
				runtime.Gosched()
			}
		})
	}
	allow := func(err error, expected ...error) {
		for _, e := range expected {
			if errors.Is(err, e) {
				return
			}
		}
		if _, busy := errors.AsType[*jas.BusyError](err); !busy {
			assert.NoError(t, err)
		}
	}
	for _, command := range []func(){
		func() {
			_, err := r.transfer(jas.Blue)
			allow(err, jas.ErrBlocked)
		},
		func() {
			_, err := blue.Describe()
			allow(err)
			_, err = blue.SaveDirectory()
			allow(err)
			r.jas.Status()
			r.jas.SecondaryOn("T1")
			_, err = blue.Recycle(jas.Selection{Obsolete: true})
			allow(err, jas.ErrTransferring)
		},
		func() {
			report, err := r.rollforward(jas.RollforwardOptions{}, other.place)
			if allow(err); err == nil {
				assert.Zero(t, report[0].Commits)
			}
		},
	} {
		commands.Go(func() {
			for range 12 {
				command()
				runtime.Gosched()
			}
		})
	}
	writers.Wait()
	commands.Wait()
	require.False(t, t.Failed())
	r.cut(1)
	r.mustStart()
	r.requireRebuilds(append(books, other)...)
	r.requireSound()
}
