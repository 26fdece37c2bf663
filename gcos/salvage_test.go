package gcos

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/machine"
)

// However the restart is interrupted, the salvager must still hear of the file,
// or the step could never be repeated.
func TestSalvageSurvivesACrashInTheRestart(t *testing.T) {
	first := newRig(t)
	first.submit(`$JOB LOG; PREALLOC A.LOG;
STEP RECEDIT, REPEAT; ASSIGN A, A.LOG; ASSIGN COMFILE, *EDITS; ENDSTEP;
$INPUT EDITS;
PUT A,'ONE'; CHECKPOINT; PUT A,'TWO'; WAIT 1;
$ENDINPUT;
$ENDJOB;`)
	first.settle()
	first.Crash()
	for point := int64(1); ; point++ {
		r := rigOn(t, first.host.AfterPowerCut(1), machine.NewVirtualClock(time.Now()))
		r.clock.SkipWaits()
		var changes atomic.Int64
		s, err := Boot(r.host, r.clock, Options{Idle: true, PoweredOn: func(m *machine.Machine) {
			m.Inject(func(io machine.IO) error {
				if io.Op != machine.Read && changes.Add(1) == point {
					m.CutPower()
				}
				return nil
			})
		}})
		if err == nil {
			s.Crash()
			require.Greater(t, point, int64(10))
			return
		}
		r.restart(uint64(point))
		require.Equal(t, "ONE\nTWO\n", r.export("A.LOG"), "point %d", point)
		r.finish()
	}
}

func TestBadBlockFailsItsChecksum(t *testing.T) {
	r := newRig(t)
	r.submit("$JOB A; PREALLOC A.B; CREATE INFILE=*C, OUTFILE=A.B;\n$INPUT C;\nX\n$ENDINPUT;\n$ENDJOB;")
	r.settle()
	for _, want := range []bool{true, false} {
		_, sound, err := r.ReadBlock(r.ctx, "USR001", "A.B", 0)
		require.NoError(t, err)
		require.Equal(t, want, sound)
		r.command("BAD_BLOCK A.B 0")
	}
}
