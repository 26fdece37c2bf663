package tape_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/tape"
)

// A job writes one file, with a checkpoint every few records.
type job struct {
	modelFile
	number     int
	checkpoint *tape.Checkpoint // the last one acknowledged
}

func (j *job) run(r *tape.Reel) error {
	var w *tape.Writer
	var err error
	done := 0
	if j.checkpoint == nil {
		w, err = r.Create(j.number, tape.Header{Name: "JOB", Format: j.format}, nil)
	} else {
		w, err = r.Resume(*j.checkpoint, j.format, nil)
		done = int(j.checkpoint.Records)
	}
	if err != nil {
		return err
	}
	for i := done; i < len(j.records); i++ {
		if i%11 == len(j.records)%11 {
			c, err := w.Checkpoint()
			if err != nil {
				return err
			}
			j.checkpoint = &c
		}
		if err := w.Write([]byte(j.records[i])); err != nil {
			return err
		}
	}
	return w.Close()
}

// The job replaces an old file of the same shape, so that a splice of the two
// would be well formed.
func TestPowerCutAtEveryWrite(t *testing.T) {
	for seed := range 72 {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			rng := seeded(seed)
			opts := tape.MountOptions{Hint: containers[seed%3]}
			r, before := newVolume(t, []string{"", "CRASH"}[seed%2], opts)
			model := make([]modelFile, 1+seed/6%3)
			for i := range model {
				model[i].format, model[i].records = randomFile(rng)
				writeFile(t, r, i+1, tape.Header{Name: "JOB", Format: model[i].format}, model[i].records...)
			}
			n, old := len(model), model[len(model)-1]
			fresh := modelFile{old.format, nil}
			for _, record := range old.records {
				fresh.records = append(fresh.records, string(filler(rng, len(record))))
			}
			for failFrom := 1; ; failFrom++ {
				m, j := image(before.data), job{modelFile: fresh, number: n}
				m.failFrom = failFrom
				err := j.run(mount(t, m, opts))
				if err == nil {
					requireFile(t, remount(t, image(m.synced)), n, tape.ReadOptions{Format: old.format}, fresh.records...)
					return
				}
				require.ErrorIs(t, err, errDevice)
				for _, survivor := range []*memory{image(m.data), m.afterPowerCut(rng), m.afterPowerCut(rng)} {
					checkRecovery(t, mount(t, survivor, opts), model, j)
				}
			}
		})
	}
}

func checkRecovery(t *testing.T, r *tape.Reel, model []modelFile, j job) {
	list, opts := files(t, r), tape.ReadOptions{Format: j.format}
	require.GreaterOrEqual(t, len(list), j.number-1)
	if got, err := readFile(r, j.number, opts); err == nil {
		require.True(t, slices.Equal(got, j.records) || slices.Equal(got, model[j.number-1].records), "clean end of a partial file")
	} else if len(list) >= j.number {
		require.ErrorIs(t, err, tape.ErrUnfinished)
		require.Equal(t, tape.Unfinished, list[j.number-1].State)
		_, err = r.Create(j.number+1, tape.Header{}, nil)
		require.ErrorIs(t, err, tape.ErrUnfinished)
	}
	earlierFilesAreWhole := func() {
		for i, f := range model[:j.number-1] {
			require.Equal(t, tape.Complete, list[i].State)
			requireFile(t, r, i+1, tape.ReadOptions{Format: f.format}, f.records...)
		}
	}
	earlierFilesAreWhole()
	require.NoError(t, j.run(r))
	earlierFilesAreWhole()
	requireFile(t, r, j.number, opts, j.records...)
	require.Len(t, files(t, r), j.number)
}

func TestGarbageTail(t *testing.T) {
	for seed := range 60 {
		rng := seeded(seed)
		r, m := newVolume(t, "TAIL", tape.MountOptions{Hint: containers[seed%3]})
		writeFile(t, r, 1, tape.Header{}, "kept")
		safe := int(r.Position().Offset())
		writeFile(t, r, 2, tape.Header{}, noise(seed, 2)...)
		cut := safe + rng.IntN(1000)
		r = remount(t, image(append(m.data[:cut], noise(seed, 1)[0]...)))

		require.Equal(t, tape.Unfinished, files(t, r)[1].State)
		_, err := r.Append(tape.Format{}, nil)
		require.ErrorIs(t, err, tape.ErrUnfinished)
		writeFile(t, r, 2, tape.Header{}, "again")
		requireFile(t, r, 1, tape.ReadOptions{}, "kept")
		requireFile(t, r, 2, tape.ReadOptions{}, "again")
	}
}

func TestPowerCutDuringInit(t *testing.T) {
	for seed := range 600 {
		rng := seeded(seed)
		opts, serial := tape.MountOptions{Hint: containers[seed%3]}, []string{"", "NEW"}[seed%2]
		_, m := newVolume(t, "OLD", opts)
		m.failFrom = m.changes + 1 + rng.IntN(8)
		if err := mount(t, m, opts).Init(serial, ""); err != nil {
			require.ErrorIs(t, err, errDevice)
		}
		r := mount(t, m.afterPowerCut(rng), opts)
		require.NoError(t, r.Init(serial, ""))
		v, err := r.Volume()
		require.NoError(t, err)
		require.Equal(t, serial, v.Serial)
	}
}
