package tape_test

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/tape"
)

type modelFile struct {
	format  tape.Format
	records []string
}

func TestFilesFollowModel(t *testing.T) {
	for seed := range 90 {
		rng := seeded(seed)
		opts := tape.MountOptions{Hint: containers[seed%3]}
		r, m := newVolume(t, []string{"", "MODEL"}[seed%2], opts)
		var model []modelFile
		for range 6 {
			if last := len(model) - 1; last >= 0 && rng.IntN(3) == 0 {
				w, err := r.Append(model[last].format, nil)
				require.NoError(t, err)
				require.NoError(t, writeAll(w, model[last].records))
				model[last].records = slices.Repeat(model[last].records, 2)
			} else {
				n := min(1+rng.IntN(6), len(model)+1)
				format, records := randomFile(rng)
				writeFile(t, r, n, tape.Header{Format: format}, records...)
				model = append(model[:n-1], modelFile{format, records})
			}
			if rng.IntN(2) == 0 {
				m = image(m.synced)
				r = mount(t, m, opts)
			}
			require.Len(t, files(t, r), len(model), "seed %d", seed)
			for i, f := range model {
				requireFile(t, r, i+1, tape.ReadOptions{Format: f.format}, f.records...)
			}
			_, err := r.Open(len(model)+1, tape.ReadOptions{})
			require.ErrorIs(t, err, tape.ErrNoFile)
			_, err = r.Create(len(model)+2, tape.Header{}, nil)
			require.ErrorIs(t, err, tape.ErrNoFile)
		}
	}
}

func TestLongRecords(t *testing.T) {
	var records []string
	for _, n := range []int{40_000, 0, 32_752, 32_753, 2 * 32_752, 5, 150_000} {
		records = append(records, string(filler(seeded(n), n)))
	}
	for _, blockSize := range []int{0, 4096, 50_000, 200_000} {
		r, _ := newVolume(t, "LONG", tape.MountOptions{})
		writeFile(t, r, 1, tape.Header{Format: tape.Format{Records: tape.VB, BlockSize: blockSize}}, records...)
		require.Equal(t, tape.VBS, files(t, r)[0].Format.Records)
		requireFile(t, r, 1, tape.ReadOptions{}, records...)
	}
}

func TestWrongSizeIsRefusedAndWritingGoesOn(t *testing.T) {
	r, _ := newVolume(t, "SIZE", tape.MountOptions{})
	w, err := r.Create(1, tape.Header{Format: tape.Format{Records: tape.FB, RecordSize: 2}}, nil)
	require.NoError(t, err)
	require.ErrorIs(t, w.Write([]byte("a")), tape.ErrRecordSize)
	require.ErrorIs(t, w.Write([]byte("abc")), tape.ErrRecordSize)
	require.NoError(t, writeAll(w, []string{"ab"}))
	require.ErrorIs(t, w.Write([]byte("ab")), tape.ErrClosed)
	for _, f := range []tape.Format{{Records: tape.F}, {Records: tape.D}, {Records: tape.S}, {Records: 99}, {BlockSize: -1}, {Records: tape.V, BlockSize: 8}} {
		_, err := r.Create(1, tape.Header{Format: f}, nil)
		require.ErrorIs(t, err, tape.ErrFormat)
	}
	requireFile(t, r, 1, tape.ReadOptions{}, "ab")
}

func TestReadingWhileWriting(t *testing.T) {
	r, _ := newVolume(t, "", tape.MountOptions{Hint: tape.SIMH})
	w, err := r.Create(1, tape.Header{}, nil)
	require.NoError(t, err)
	require.NoError(t, w.Write([]byte("one")))
	records, err := readFile(r, 1, tape.ReadOptions{})
	require.ErrorIs(t, err, tape.ErrUnfinished)
	require.Equal(t, []string{"one"}, records)
	r.Rewind()
	require.NoError(t, writeAll(w, []string{"two"}))
	requireFile(t, r, 1, tape.ReadOptions{}, "one", "two")
}

// A set is labelled reels of a small capacity, in all three containers.
type set []*memory

func newSet(t testing.TB, reels int) set {
	s := make(set, reels)
	for i := range s {
		_, s[i] = newVolume(t, fmt.Sprintf("REEL%d", i+1), tape.MountOptions{Hint: containers[i%3]})
	}
	return s
}

func (s set) mount(n int) (*tape.Reel, error) {
	return tape.Mount(s[n-1], tape.MountOptions{Capacity: 3000})
}

func (s set) reel(t testing.TB, n int) *tape.Reel {
	r, err := s.mount(n)
	require.NoError(t, err)
	return r
}

var spanning = tape.Header{Name: "BIG.SAVE", Format: tape.Format{Records: tape.VBS, BlockSize: 300}}

// noise returns records that no container shrinks.
func noise(seed, count int) []string {
	rng, records := seeded(seed), make([]string, count)
	for i := range records {
		p := make([]byte, 500)
		for j := range p {
			p[j] = byte(rng.Uint32())
		}
		records[i] = string(p)
	}
	return records
}

func (s set) save(t testing.TB, records []string) {
	w, err := s.reel(t, 1).Create(1, spanning, s.mount)
	require.NoError(t, err)
	require.NoError(t, writeAll(w, records))
	require.Equal(t, len(s), w.File().Reel)
}

func TestFileOnThreeReels(t *testing.T) {
	s, records := newSet(t, 3), noise(1, 7)
	s.save(t, records)
	requireFile(t, s.reel(t, 1), 1, tape.ReadOptions{NextReel: s.mount}, records...)
	require.Equal(t, tape.Continued, files(t, s.reel(t, 2))[0].State)

	_, err := readFile(s.reel(t, 1), 1, tape.ReadOptions{})
	require.ErrorIs(t, err, tape.ErrEndOfReel)
	_, err = readFile(s.reel(t, 1), 1, tape.ReadOptions{NextReel: func(int) (*tape.Reel, error) { return nil, io.EOF }})
	require.ErrorIs(t, err, tape.ErrEndOfReel)
	_, err = s.reel(t, 1).Create(2, tape.Header{}, nil)
	require.ErrorIs(t, err, tape.ErrNoFile)

	_, err = s.reel(t, 2).Open(1, tape.ReadOptions{})
	require.ErrorIs(t, err, tape.ErrWrongReel)
	requireFile(t, s.reel(t, 2), 1, tape.ReadOptions{Midway: true, NextReel: s.mount}, records[3:]...)

	writeFile(t, s.reel(t, 3), 2, tape.Header{Name: "AFTER"})
	require.Equal(t, "REEL1", files(t, s.reel(t, 3))[1].FirstSerial)
}

func TestWrongReelIsRefused(t *testing.T) {
	s, earlier := newSet(t, 3), newSet(t, 3)
	s.save(t, noise(1, 7))
	earlier.save(t, noise(2, 7))
	for _, second := range []*memory{s[0], s[2], earlier[1], newSet(t, 1)[0], image(nil)} {
		_, err := readFile(s.reel(t, 1), 1, tape.ReadOptions{NextReel: set{s[0], second}.mount})
		require.ErrorIs(t, err, tape.ErrWrongReel)
	}
	w, err := s.reel(t, 1).Create(1, spanning, set{s[0], s[0]}.mount)
	require.NoError(t, err)
	require.ErrorIs(t, writeAll(w, noise(1, 7)), tape.ErrWrongReel)
}

func TestEndOfReelWithNowhereToGo(t *testing.T) {
	s := newSet(t, 2)
	w, err := s.reel(t, 1).Create(1, spanning, nil)
	require.NoError(t, err)
	require.ErrorIs(t, writeAll(w, noise(1, 7)), tape.ErrEndOfReel)
	require.ErrorIs(t, w.Close(), tape.ErrEndOfReel)
	require.Equal(t, tape.Unfinished, files(t, s.reel(t, 1))[0].State)

	w, err = s.reel(t, 1).Create(1, tape.Header{}, s.mount)
	require.NoError(t, err)
	require.ErrorIs(t, w.Write(nil), tape.ErrRecordSize)
	require.ErrorIs(t, w.Write([]byte(strings.Join(noise(1, 7), ""))), tape.ErrEndOfReel, "a block that fits on no reel")
}

func TestResumeOnALaterReel(t *testing.T) {
	s, records := newSet(t, 3), noise(1, 7)
	w, err := s.reel(t, 1).Create(1, spanning, s.mount)
	require.NoError(t, err)
	for _, record := range records[:4] {
		require.NoError(t, w.Write([]byte(record)))
	}
	c, err := w.Checkpoint()
	require.NoError(t, err)
	require.Equal(t, []int64{2, 4}, []int64{c.Reel, c.Records})
	require.NoError(t, writeAll(w, noise(2, 3)))

	other := newSet(t, 3)
	other.save(t, noise(3, 7))
	for _, r := range []*tape.Reel{s.reel(t, 1), other.reel(t, 2), newSet(t, 1).reel(t, 1)} {
		_, err = r.Resume(c, tape.Format{}, nil)
		require.ErrorIs(t, err, tape.ErrWrongReel)
	}
	w, err = s.reel(t, 2).Resume(c, tape.Format{}, s.mount)
	require.NoError(t, err)
	require.NoError(t, writeAll(w, records[4:]))
	requireFile(t, s.reel(t, 1), 1, tape.ReadOptions{NextReel: s.mount}, records...)
}

func BenchmarkStream(b *testing.B) {
	const records = 400_000
	record := []byte(strings.Repeat("DPS 7000", 10))
	for _, c := range containers {
		r, _ := newVolume(b, "BENCH", tape.MountOptions{Hint: c})
		write := func(b *testing.B) {
			w, err := r.Create(1, tape.Header{Format: tape.Format{Records: tape.FB, RecordSize: len(record)}}, nil)
			for i := 0; i < records && err == nil; i++ {
				err = w.Write(record)
			}
			require.NoError(b, err)
			require.NoError(b, w.Close())
		}
		read := func(b *testing.B) {
			rd, err := r.Open(1, tape.ReadOptions{})
			for err == nil {
				_, err = rd.Read()
			}
			require.Equal(b, io.EOF, err)
		}
		write(b)
		for name, run := range map[string]func(*testing.B){"write": write, "read": read} {
			b.Run(c.String()+"/"+name, func(b *testing.B) {
				b.SetBytes(int64(records * len(record)))
				for b.Loop() {
					run(b)
				}
			})
		}
	}
}
