//go:build unix

package child

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestTheKeeperActsWhenTheLifelineEnds(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	r, err := NewRoom()
	require.NoError(t, err)
	cmd := exec.Command("/bin/sh", "-c", "mkdir -p shut/in && chmod 0 shut; echo; sleep 60 & exec sleep 60")
	cmd.Dir = r.Dir
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, r.Start(cmd))
	_, err = out.Read(make([]byte, 1))
	require.NoError(t, err)
	r.Suspend(true)

	r.lifeline.Close()
	require.NoError(t, r.keeper.Wait())
	require.NoDirExists(t, r.Dir)
	_, err = io.ReadAll(out)
	require.NoError(t, err)
	require.EqualError(t, r.Wait(cmd), "signal: killed")
	require.NoError(t, r.Close())
}

func TestSweepTakesOnlyRoomsThatAreAbandoned(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	live, err := NewRoom()
	require.NoError(t, err)
	abandoned, other := filepath.Join(os.TempDir(), folderPrefix+"1"), filepath.Join(os.TempDir(), "dps7-other")
	require.NoError(t, os.MkdirAll(filepath.Join(abandoned, "work"), 0o700))
	require.NoError(t, os.Mkdir(other, 0o700))

	sweep(time.Now())
	require.DirExists(t, abandoned, "its maker may be about to lock it")
	sweep(time.Now().Add(time.Hour))
	require.NoDirExists(t, abandoned)
	require.DirExists(t, other)
	require.DirExists(t, live.Dir)
	require.NoError(t, live.Close())
	require.NoDirExists(t, live.Dir)
}
