package disk_test

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/machine"
)

func geometry(class string, org disk.Org) disk.Geometry {
	c, _ := disk.ClassNamed(class)
	return disk.Geometry{Class: c, Org: org}
}

var (
	fsa = geometry("MS/FSA", disk.FSA)
	fbo = geometry("MS/D500", disk.FBO)
	vbo = geometry("MS/M400", disk.VBO)
)

func eachFormat(t *testing.T, test func(t *testing.T, g disk.Geometry)) {
	for _, g := range []disk.Geometry{fsa, fbo, vbo} {
		t.Run(string(g.Org), func(t *testing.T) { test(t, g) })
	}
}

var errStopped = errors.New("stopped")

// An image is a file in memory that can be made to refuse changes.
type image struct {
	machine.File
	t       *testing.T
	host    *machine.Memory
	changes int
	limit   int // of changes, if not negative
	written [][2]int64
	reserve error
}

func newImage(t *testing.T) *image {
	host := machine.NewMemory(1)
	_, err := host.Create("image")
	require.NoError(t, err)
	return imageOn(t, host)
}

func imageOn(t *testing.T, host *machine.Memory) *image {
	f, err := host.Open("image")
	require.NoError(t, err)
	return &image{File: f, t: t, host: host, limit: -1}
}

func (i *image) change(do func() error) error {
	if i.limit >= 0 && i.changes >= i.limit {
		return errStopped
	}
	i.changes++
	return do()
}

func (i *image) WriteAt(b []byte, offset int64) (n int, err error) {
	err = i.change(func() error {
		i.written = append(i.written, [2]int64{offset, offset + int64(len(b))})
		n, err = i.File.WriteAt(b, offset)
		return err
	})
	return n, err
}

func (i *image) Truncate(size int64) error {
	return i.change(func() error { return i.File.Truncate(size) })
}

func (i *image) Sync() error              { return i.change(i.File.Sync) }
func (i *image) Reserve(_, _ int64) error { return i.reserve }

func (i *image) copy() *image                { return imageOn(i.t, i.host.Copy(1)) }
func (i *image) afterCut(seed uint64) *image { return imageOn(i.t, i.host.AfterPowerCut(seed)) }

func (i *image) flipped(offsets ...int64) *image {
	c, b := i.copy(), make([]byte, 1)
	for _, offset := range offsets {
		_, err := c.ReadAt(b, offset)
		require.NoError(i.t, err)
		_, err = c.File.WriteAt([]byte{^b[0]}, offset)
		require.NoError(i.t, err)
	}
	return c
}

func (i *image) mount() *disk.Volume {
	i.t.Helper()
	v, err := disk.Mount(i)
	require.NoError(i.t, err)
	return v
}

func prepare(t *testing.T, g disk.Geometry, bad ...disk.Track) (*image, *disk.Volume) {
	img := newImage(t)
	v, err := disk.Prepare(img, disk.Label{Name: "VOL", Geometry: g, ID: 77, Prepared: time.Unix(1e9, 0)}, bad)
	require.NoError(t, err)
	return img, v
}

func allocate(t *testing.T, v *disk.Volume, name string, size int, blocks int64) *disk.File {
	t.Helper()
	f, err := v.Allocate(name, size, blocks, nil)
	require.NoError(t, err)
	return f
}

func open(t *testing.T, v *disk.Volume, name string) *disk.File {
	t.Helper()
	f, err := v.Open(name)
	require.NoError(t, err)
	return f
}

func offset(t *testing.T, f *disk.File, block int64) int64 {
	offset, err := f.Offset(block)
	require.NoError(t, err)
	return offset
}

// pattern is blocks that each hold their own number.
func pattern(size int, blocks int64) (all []byte) {
	for n := range blocks {
		all = append(all, bytes.Repeat([]byte{byte(n)}, size)...)
	}
	return all
}

// atEveryChange stops a script at each of its writes and syncs in turn and cuts
// the power. The state that survives must be the one before or after the step
// under way, and the rest of the script must then run to the same end.
func atEveryChange[S any](t *testing.T, start *image, steps int, resume func(*image) (step func(int) error, state func() S)) {
	step, state := resume(start.copy())
	states := []S{state()}
	for i := range steps {
		require.NoError(t, step(i))
		states = append(states, state())
	}
	for limit, done := 0, 0; done < steps; limit++ {
		img := start.copy()
		step, _ := resume(img)
		img.limit = limit
		for done = 0; done < steps && step(done) == nil; done++ {
		}
		for seed := range uint64(3) {
			survivor := img.afterCut(uint64(limit)*3 + seed)
			step, state := resume(survivor)
			next := done
			if done < steps && !assert.ObjectsAreEqual(states[done], state()) {
				next++
			}
			require.Equal(t, states[next], state(), "stopped after %d changes", limit)
			for ; next < steps && seed == 0; next++ {
				require.NoError(t, step(next))
			}
			_, state = resume(survivor.afterCut(seed))
			require.Equal(t, states[next], state(), "resumed after %d changes", limit)
		}
	}
}
