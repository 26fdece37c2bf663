//go:build unix

package gcos

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestTJAndELAPTIMEStopACompilation(t *testing.T) {
	dir := t.TempDir()
	started := filepath.Join(dir, "started")
	require.NoError(t, syscall.Mkfifo(started, 0o600))
	endless := "#!/bin/sh\nPATH=/usr/bin:/bin\n[ \"$1\" != --info ] || exec echo 'cobc (GnuCOBOL) 3.1.2.0'\necho > '" + started + "'; sleep 600\n"
	require.NoError(t, os.WriteFile(filepath.Join(dir, "cobc"), []byte(endless), 0o700))
	t.Setenv("PATH", dir)
	t.Setenv("COB_CC", "")

	r := newRig(t)
	r.command("LIBALLOC LM, A.LM")
	for i, c := range []struct {
		stop func()
		want string
	}{
		{func() { r.clock.Advance(5 * time.Second) }, "G4=ELAPTIME"},
		{func() { r.command("TJ X2") }, "G4=KILLED"},
	} {
		r.submit("$JOB J; COBOL DUMMY, A.LM, ELAPTIME=5; $ENDJOB;")
		r.returns(func() { _, _ = os.ReadFile(started) })
		c.stop()
		r.settle()
		require.Contains(t, r.listing(RON(i+1)), c.want)
	}
	r.finish()
}
