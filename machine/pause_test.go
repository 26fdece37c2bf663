package machine_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/machine"
)

func TestAPausedMemberReservesNothingUntilItGoesOnOrLosesPower(t *testing.T) {
	eachPair(t, func(t *testing.T, start func(machine.Member) *machine.Machine) {
		one, two := start("SIT1"), start("SIT2")
		held := func() (resume func(), outcome <-chan error) {
			stopped, resume := one.Pause()
			done := make(chan error, 1)
			go func() {
				d, err := one.MountDisk("ONE")
				if err == nil {
					d.Release()
				}
				done <- err
			}()
			<-stopped
			return resume, done
		}
		resume, outcome := held()
		release, err := two.Reserve("ONE")
		require.NoError(t, err)
		release()
		require.True(t, two.CoMemberUp())
		require.Empty(t, outcome)
		resume()
		require.NoError(t, <-outcome)

		_, outcome = held()
		one.CutPower()
		require.ErrorIs(t, <-outcome, machine.ErrPowerOff)
	})
}
