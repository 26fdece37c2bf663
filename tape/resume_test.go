package tape_test

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/tape"
)

type hostImage struct{ *os.File }

func (f hostImage) Size() (int64, error) { return f.Seek(0, io.SeekEnd) }

func TestEndChangesNothingAndResumeGoesOnFromIt(t *testing.T) {
	for _, serial := range []string{"REEL", ""} {
		path := filepath.Join(t.TempDir(), "reel.aws")
		f, err := os.Create(path)
		require.NoError(t, err)
		defer f.Close()
		reel, err := tape.Mount(hostImage{f}, tape.MountOptions{})
		require.NoError(t, err)
		require.NoError(t, reel.Init(serial, ""))
		_, err = reel.End()
		require.ErrorIs(t, err, tape.ErrNoFile)

		w, err := reel.Create(1, tape.Header{Name: "LOG"}, nil)
		require.NoError(t, err)
		require.NoError(t, w.Write([]byte("ONE")))
		require.NoError(t, w.Close())
		before, _ := os.ReadFile(path)
		end, err := reel.End()
		require.NoError(t, err)
		after, _ := os.ReadFile(path)
		assert.Equal(t, before, after)

		w, err = reel.Resume(end, tape.Format{}, nil)
		require.NoError(t, err)
		require.NoError(t, w.Write([]byte("TWO")))
		require.NoError(t, w.Close())
		r, err := reel.Open(1, tape.ReadOptions{})
		require.NoError(t, err)
		for _, want := range []string{"ONE", "TWO"} {
			record, err := r.Read()
			require.NoError(t, err)
			assert.Equal(t, want, string(record))
		}
		_, err = r.Read()
		assert.Equal(t, io.EOF, err)
	}
}
