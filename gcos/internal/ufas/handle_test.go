package ufas_test

import (
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine/rc"
)

func TestDeletedSpaceIsReused(t *testing.T) {
	t.Parallel()
	r := newRig(t, roomy)
	a := keyed
	a.Keys = []ufas.Key{{Size: 8}, {Offset: 6, Size: 2, Duplicates: true}}
	p := r.allocate(place{fsa, "A"}, a)
	var cis []uint32
	for round := range 10 {
		r.update(p, jas.Both, func(h *ufas.Handle) {
			r.put(h, round*500, (round+1)*500)
			for n := max(0, round-1) * 500; n < round*500; n++ {
				require.NoError(t, h.Delete(key(n)))
			}
			cis = append(cis, h.File().Header(nil).CIs)
		})
	}
	require.Len(t, r.records(p), 500)
	require.LessOrEqual(t, cis[9], cis[2]+cis[2]/10, "a queue of constant length: %v", cis)
}

func TestLoadInKeyOrderFillsItsCIs(t *testing.T) {
	r := newRig(t, roomy)
	p := r.allocate(place{fsa, "A"}, keyed)
	r.add(p, jas.Before, 0, 2000)
	label, err := ufas.DecodeLabel(p.name, r.blocks(p).Label())
	require.NoError(t, err)
	require.EqualValues(t, 2000, label.Records())
	require.InEpsilon(t, keyed.CIsFor(2000), label.State.Header.CIs, 0.05)
}

func TestRisingKeysBelowAHighOneFillTheirCIs(t *testing.T) {
	r := newRig(t, roomy)
	p := r.allocate(place{fsa, "A"}, keyed)
	r.update(p, jas.Before, func(h *ufas.Handle) {
		r.put(h, 1999, 2000)
		r.put(h, 0, 1999)
	})
	label, err := ufas.DecodeLabel(p.name, r.blocks(p).Label())
	require.NoError(t, err)
	require.InEpsilon(t, keyed.CIsFor(2000), label.State.Header.CIs, 0.2)
}

func TestCursorKeepsItsPlace(t *testing.T) {
	r := newRig(t, tiny)
	r.update(r.allocate(place{fsa, "A"}, keyed), jas.Before, func(h *ufas.Handle) {
		r.put(h, 0, 300)
		c, err := h.Cursor(0)
		require.NoError(t, err)
		next := func() []byte {
			record, err := c.Next()
			require.NoError(t, err)
			return record[:8]
		}
		c.Start([]byte("000001"))
		for n := 100; n < 200; n += 2 {
			require.Equal(t, key(n), next())
			require.NoError(t, h.Delete(key(n)))
			require.NoError(t, h.Delete(key(n+1)))
		}
		c.Resume(key(298))
		require.Equal(t, key(299), next())
		_, err = c.Next()
		require.Equal(t, io.EOF, err)
		_, err = h.Cursor(1)
		require.Equal(t, rc.ArgErr, rc.Of(err))
	})
}

func TestInputHandleChangesNothing(t *testing.T) {
	r := newRig(t, tiny)
	p := r.allocate(place{fsa, "A"}, serial)
	r.add(p, jas.No, 0, 2)
	f, err := r.store.Open(p.volume, p.name)
	require.NoError(t, err)
	h := f.NewHandle(nil, nil)
	for _, err := range []error{h.Put(nil, key(1)), h.Empty(), h.Truncate(1)} {
		require.Equal(t, rc.FuncNav, rc.Of(err))
	}
	require.Equal(t, rc.Busy, rc.Of(r.store.Discard(p.volume, p.name)))
	_, err = r.store.Salvage(p.volume, p.name)
	require.Equal(t, rc.Busy, rc.Of(err))
	require.Len(t, r.records(p), 2)
}

func TestHandlesComeAndGoWithinAnFRU(t *testing.T) {
	r := newRig(t, tiny)
	p := r.allocate(place{fsa, "A"}, keyed)
	s := r.step("job")
	h := s.mustOpen(p, jas.Both)
	h.File().NewHandle(s.uses[0], nil).Close()
	r.put(h, 0, 200)
	r.put(s.mustOpen(p, jas.Both), 200, 300)
	r.put(s.mustOpen(r.allocate(place{fsa, "B"}, keyed), jas.Both), 0, 400) // spills all of A
	h.Close()
	s.handles[1].Close()
	require.NoError(t, s.Commit(nil))
	require.NoError(t, s.close())
	require.Len(t, r.records(p), 300)
}

func TestTruncate(t *testing.T) {
	for _, protection := range []jas.Protection{jas.No, jas.Before, jas.Both} {
		r := newRig(t, tiny)
		p := r.allocate(place{vbo, "A"}, serial)
		r.add(p, protection, 0, 50)
		all := r.records(p)
		for _, keep := range []int{50, 41, 40, 0} {
			r.update(p, protection, func(h *ufas.Handle) {
				require.Equal(t, rc.Conflict, rc.Of(h.Truncate(51)))
				require.NoError(t, h.Truncate(int64(keep)))
				r.put(h, keep, 50)
			})
			require.Equal(t, all, r.records(p))
		}
	}
}

func TestSalvageKeepsWhatWasCheckpointed(t *testing.T) {
	for seed := range uint64(10) {
		r := newRig(t, tiny)
		p := r.allocate(place{fbo, "A"}, serial)
		r.add(p, jas.No, 0, 600)
		all := r.records(p)
		s := r.step("job")
		h := s.mustOpen(p, jas.No)
		require.NoError(t, h.Empty())
		r.put(h, 0, 30)
		require.NoError(t, s.Commit([]byte("30")))
		r.put(h, 30, 300)
		r.cut(seed)
		require.True(t, r.mustStart()[0].Unstable)
		_, err := r.read(p)
		require.ErrorAs(t, err, new(*ufas.UnstableError))
		records, err := r.store.Salvage(p.volume, p.name)
		require.NoError(t, err)
		require.True(t, records >= 30 && records <= 300, records)
		require.Equal(t, all[:records], r.records(p))
	}
}

func TestRemainsSkipDamage(t *testing.T) {
	for _, a := range []ufas.Attributes{keyed, serial, numbered} {
		r := newRig(t, tiny)
		p := r.allocate(place{fsa, "A"}, a)
		r.add(p, jas.No, 0, 40)
		r.flip(fsa, r.offset(p, 3)+100)
		_, err := r.read(p)
		require.ErrorIs(t, err, disk.ErrDamaged)
		require.ErrorContains(t, err, "A on FSA, block 3")
		remains, err := r.store.OpenRemains(p.volume, p.name)
		require.NoError(t, err)
		found := map[string]bool{}
		for _, record, err := remains.Next(); err != io.EOF; _, record, err = remains.Next() {
			require.NoError(t, err)
			found[string(record)] = true
		}
		remains.Close()
		require.Len(t, found, 36)
		require.EqualValues(t, 1, remains.Skipped)
	}
}

func TestImpossibleAttributes(t *testing.T) {
	for want, change := range map[string]func(*ufas.Attributes){
		"no file organization":   func(a *ufas.Attributes) { a.Organization = "HEAP" },
		"RECSIZE is 32001":       func(a *ufas.Attributes) { a.RecordSize = ufas.MaxRecord + 1 },
		"has a key":              func(a *ufas.Attributes) { a.Keys = nil },
		"cannot have duplicates": func(a *ufas.Attributes) { a.Keys = []ufas.Key{{Size: 1, Duplicates: true}} },
		"KEYSIZE is 252":         func(a *ufas.Attributes) { a.Keys = []ufas.Key{{Size: 252}} },
		"does not lie within":    func(a *ufas.Attributes) { a.Keys = []ufas.Key{{Offset: 93, Size: 8}} },
		"at most 15 secondary":   func(a *ufas.Attributes) { a.Keys = make([]ufas.Key, 17) },
		"CISIZE is 32769":        func(a *ufas.Attributes) { a.CISize = ufas.MaxCI + 1 },
		"the least is 1024":      func(a *ufas.Attributes) { a.RecordSize = 500 },
	} {
		a := keyed
		change(&a)
		_, err := a.Complete()
		require.ErrorContains(t, err, want)
		require.Equal(t, rc.ArgErr, rc.Of(err))
	}
	_, err := ufas.DecodeLabel("A", []byte(`{"ufas":2}`))
	require.ErrorIs(t, err, disk.ErrVersion)
	_, err = ufas.DecodeLabel("A", []byte(`{"ufas":1}`))
	require.ErrorIs(t, err, disk.ErrDamaged)
}
