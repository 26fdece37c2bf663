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

func TestAMemberKnowsWhoHasCutItsPower(t *testing.T) {
	eachPair(t, func(t *testing.T, start func(machine.Member) *machine.Machine) {
		one, two := start("SIT1"), start("SIT2")
		go func() {
			<-one.Dark()
			one.PowerOff()
		}()
		require.NoError(t, two.CrashCoMember())
		require.ErrorIs(t, one.CutCause(), machine.ErrPowerOff)
		require.ErrorContains(t, one.CutCause(), "member SIT2 has cut it")
		two.CutPower()
		require.Equal(t, machine.ErrPowerOff, two.CutCause())
	})
}
