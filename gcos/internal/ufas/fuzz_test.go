package ufas_test

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
)

// specimens are a file of each form. The indexed ones have two levels and free CIs.
func specimens(f *testing.F) (site *machine.Memory, places []place) {
	r := newRig(f, tiny)
	twoKeys := keyed
	twoKeys.Variable, twoKeys.Keys = true, []ufas.Key{{Size: 8}, {Offset: 7, Size: 1, Duplicates: true}}
	for i, a := range []ufas.Attributes{keyed, twoKeys, serial, numbered} {
		p := r.allocate(place{fsa, fmt.Sprint("F", i)}, a)
		r.update(p, jas.Before, func(h *ufas.Handle) {
			r.put(h, 0, 60)
			for n := 10; n < 30 && a.Organization == ufas.Indexed; n++ {
				require.NoError(f, h.Delete(key(n)))
			}
		})
		places = append(places, p)
	}
	r.kill()
	return r.host.(*machine.Memory), places
}

func bootCopy(t testing.TB, site *machine.Memory) *rig {
	r := &rig{t: t, host: site.Copy(1), clock: machine.NewVirtualClock(time.Unix(1e9, 0)), seen: newTally()}
	r.mustStart()
	return r
}

// exercise reads, updates and salvages a file that may be anything. It may fail,
// but not panic or take memory on the word of a number.
func (r *rig) exercise(p place) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, _ = r.read(p)
	s := r.step("job")
	if h, err := s.open(p, jas.Both); err == nil {
		_, _ = list(h)
		for n := range 70 {
			k, number := key(n), ufas.Number(int64(n))
			if h.File().Attributes().Organization != ufas.Indexed {
				k = number
			}
			_, _ = h.Get(k, true)
			_ = h.Put(nil, key(n))
			_ = h.Rewrite(number, key(n))
			if n%4 > 0 {
				_ = h.Delete(k)
			}
		}
		_ = s.Commit(nil)
		_ = h.Truncate(5)
	}
	_ = s.close()
	if remains, err := r.store.OpenRemains(p.volume, p.name); err == nil {
		for err == nil {
			_, _, err = remains.Next()
		}
		remains.Close()
	}
	_, _ = r.store.Salvage(p.volume, p.name)
	runtime.ReadMemStats(&after)
	require.Less(r.t, after.TotalAlloc-before.TotalAlloc, uint64(64<<20), "bytes allocated")
}

// FuzzLabel gives a file any label, and any header within it.
func FuzzLabel(f *testing.F) {
	site, places := specimens(f)
	for i, p := range places {
		data := bootCopy(f, site).blocks(p).Label()
		label, err := ufas.DecodeLabel(p.name, data)
		require.NoError(f, err)
		f.Add(uint8(i), data, label.State.Header.Data)
		f.Add(uint8(i+1), data, []byte{})
	}
	f.Fuzz(func(t *testing.T, which uint8, data, header []byte) {
		r, p := bootCopy(t, site), places[int(which)%len(places)]
		if label, err := ufas.DecodeLabel(p.name, data); err == nil && len(header) > 0 {
			label.State.Header.Data = header
			data = label.Encode()
		}
		if r.blocks(p).SetLabel(data) == nil {
			r.exercise(p)
		}
	})
}

// FuzzCI patches a CI in two places, and seals it anew.
func FuzzCI(f *testing.F) {
	site, places := specimens(f)
	for i := range uint8(len(places)) {
		f.Add(i, uint8(0), uint16(12), []byte{0}, uint16(2), []byte{1})
		f.Add(i, uint8(2), uint16(20), []byte{0x90, 1}, uint16(0), []byte{4})
		f.Add(i, uint8(3), uint16(410), []byte("9"), uint16(12), []byte{0xFF, 0xFF, 0xFF, 0xFF})
	}
	f.Fuzz(func(t *testing.T, which, number uint8, at uint16, patch []byte, at2 uint16, patch2 []byte) {
		r, p := bootCopy(t, site), places[int(which)%len(places)]
		file, ci := r.blocks(p), make([]byte, 512)
		if n := int64(number) % file.Blocks(); file.ReadBlocks(n, ci) == nil {
			copy(ci[at%512:], patch)
			copy(ci[at2%512:], patch2)
			require.NoError(t, file.WriteBlocks(n, ci))
			r.exercise(p)
		}
	})
}
