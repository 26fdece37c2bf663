package chain_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos/internal/chain"
	"dps7/machine"
)

const size = 4096

var media = []disk.Name{"A", "B", "C"}

// A shelf has three disks, each with room for four blocks.
type shelf struct {
	*machine.Machine
	t    *testing.T
	host *machine.Memory
}

func newShelf(t *testing.T) *shelf {
	host := machine.NewMemory(1)
	class, _ := disk.ClassNamed("MS/D500")
	require.NoError(t, machine.Install(host, machine.NewVirtualClock(time.Unix(0, 0)), func(m *machine.Machine) error {
		for _, name := range media {
			require.NoError(t, m.PrepareDisk(name, name, disk.Geometry{Class: class, Org: disk.FBO}, nil))
			d, err := m.MountDisk(name)
			require.NoError(t, err)
			_, err = d.Allocate("FILLER", size, d.Free(size)-4, nil)
			require.NoError(t, err)
			d.Release()
		}
		return nil
	}))
	return powerOn(t, host)
}

func powerOn(t *testing.T, host *machine.Memory) *shelf {
	m, err := machine.PowerOn(host, machine.NewVirtualClock(time.Unix(0, 0)))
	require.NoError(t, err)
	t.Cleanup(func() { m.PowerOff() })
	return &shelf{m, t, host}
}

func blocksOf(generation, count int) (data []byte) {
	for n := range count {
		data = append(data, bytes.Repeat([]byte{byte(16*generation + n)}, size)...)
	}
	return data
}

// fill is an owner's period of updates. Its label says what the blocks hold, or that they are changing.
func (s *shelf) fill(generation, count int) error {
	f, err := chain.Open(s.Machine, "A", "F")
	if err != nil {
		return err
	}
	defer f.Close()
	f.Offer(media)
	for _, do := range []func() error{
		func() error { return f.SetLabel([]byte(`"0 0"`)) },
		func() error { return f.Grow(int64(count), 0) },
		func() error { return f.WriteBlocks(0, blocksOf(generation, count)) },
		f.Sync,
		func() error { return f.SetLabel(fmt.Appendf(nil, `"%d %d"`, generation, count)) },
	} {
		if err := do(); err != nil {
			return err
		}
	}
	return nil
}

// check requires that a file which opens holds what its label says.
func (s *shelf) check() error {
	f, err := chain.Open(s.Machine, "A", "F")
	if err != nil {
		return err
	}
	defer f.Close()
	var generation, count int
	_, err = fmt.Sscanf(string(f.Label()), `"%d %d"`, &generation, &count)
	require.NoError(s.t, err)
	got, want := make([]byte, count*size), blocksOf(generation, count)
	require.NoError(s.t, f.ReadBlocks(0, got))
	for n := range count {
		require.Equal(s.t, want[n*size], got[n*size], "block %d", n)
	}
	return nil
}

func (s *shelf) allocate(blocks int64) error {
	return chain.Allocate(s.Machine, media, "F", size, blocks, []byte(`"0 0"`))
}

func (s *shelf) scratch() error {
	_, left, err := chain.Scratch(s.Machine, media, "F")
	return errors.Join(append(left, err)...)
}

// swap gives the host the start and end of another's image, which is all of it but the filler.
func swap(t *testing.T, host, other *machine.Memory, volume disk.Name) {
	path := "volumes/" + string(volume) + ".dsk"
	from, err := other.Open(path)
	require.NoError(t, err)
	to, err := host.Open(path)
	require.NoError(t, err)
	end, err := from.Size()
	require.NoError(t, err)
	require.NoError(t, to.Truncate(end))
	for _, at := range []int64{0, 256 * size, end - 8*size} {
		data := make([]byte, 8*size)
		_, err = io.ReadFull(io.NewSectionReader(from, at, int64(len(data))), data)
		require.NoError(t, err)
		_, err = to.WriteAt(data, at)
		require.NoError(t, err)
	}
}

// A life is cut short at each write. The file must then be whole or absent, its name
// must be free to use again, and no disk of the time before may pass for one of now.
func TestACutAtEachWrite(t *testing.T) {
	s := newShelf(t)
	var refused int
	for stage, do := range []func(*shelf) error{
		func(s *shelf) error { return s.allocate(1) },
		func(s *shelf) error { return s.fill(1, 6) },
		func(s *shelf) error { return s.fill(2, 11) },
		func(s *shelf) error { return s.fill(3, 11) },
		(*shelf).scratch,
		func(s *shelf) error { return s.allocate(10) },
	} {
		s.PowerOff()
		before := s.host
		for cut := 0; ; cut++ {
			s = powerOn(t, before.Copy(uint64(100*stage+cut)))
			left := cut
			remove := s.Inject(func(io machine.IO) error {
				if io.Op != machine.Read {
					if left--; left == -1 {
						s.CutPower()
					}
				}
				return nil
			})
			err := do(s)
			if remove(); left >= 0 {
				require.NoError(t, err)
				break
			}
			s.PowerOff()
			after := s.host.AfterPowerCut(uint64(cut))
			for _, volume := range media {
				mixed := after.Copy(1)
				swap(t, mixed, before, volume)
				if err := powerOn(t, mixed).check(); chain.Incomplete(err) {
					refused++
				} else if err != nil {
					require.ErrorIs(t, err, disk.ErrNoFile)
				}
			}
			next := powerOn(t, after)
			if err := next.check(); err != nil {
				require.ErrorIs(t, err, disk.ErrNoFile, "stage %d, cut %d", stage, cut)
				require.True(t, stage == 0 || stage >= 4, "the file is lost at stage %d, cut %d", stage, cut)
				require.NoError(t, next.allocate(1))
			}
			require.NoError(t, next.fill(4, 12), "stage %d, cut %d", stage, cut)
			require.NoError(t, next.check())
		}
	}
	require.Positive(t, refused)
}

func TestGrowthThatCannotBeMetTakesNoSpace(t *testing.T) {
	s := newShelf(t)
	require.ErrorIs(t, s.allocate(13), disk.ErrFull)
	require.NoError(t, s.allocate(1))
	require.ErrorContains(t, s.fill(1, 13), "no space left on A, B, C: F needs 13 blocks of 4096 bytes and can have 12")
	f, err := chain.Open(s.Machine, "A", "F")
	require.NoError(t, err)
	require.EqualValues(t, 1, f.Blocks())
	require.Equal(t, f.Label(), f.Parts()[0].Label(), "a file on one disk has only its owner's label")
}

func TestDamageIsPlacedInTheFileAndOnItsDisk(t *testing.T) {
	s := newShelf(t)
	require.NoError(t, errors.Join(s.allocate(12), s.fill(1, 12)))
	f, err := chain.Open(s.Machine, "A", "F")
	require.NoError(t, err)
	require.NoError(t, f.PartOf(9).Spoil(1))
	require.EqualError(t, f.ReadBlocks(2, make([]byte, 10*size)), "F on C, block 9: damaged: wrong checksum")
	require.ErrorIs(t, f.ReadBlocks(12, make([]byte, size)), disk.ErrDamaged)
}

func TestImpossibleLabelsAreRefused(t *testing.T) {
	for _, rest := range []string{
		`1`, `1,"number":0,"first":"A"}`, `1,"number":2,"first":"../A"}`, `1,"number":1,"first":"A","label":{}}`,
		`1,"number":1,"first":"A","label":{},"next":[{"volume":"A","start":4}]}`,
		`1,"number":1,"first":"A","label":{},"next":[{"volume":"B","start":4},{"volume":"C","start":4}]}`,
	} {
		_, _, err := chain.Unwrap("F", slices.Concat([]byte(`{"chain":`), []byte(rest)))
		require.ErrorIs(t, err, disk.ErrDamaged, rest)
	}
	_, _, err := chain.Unwrap("F", []byte(`{"chain":2}`))
	require.ErrorIs(t, err, disk.ErrVersion)
}
