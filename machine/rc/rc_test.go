package rc_test

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
)

func TestOf(t *testing.T) {
	for _, c := range []struct {
		err  error
		want rc.Code
	}{
		{nil, rc.Done},
		{errors.New("anything else"), rc.IOFail},
		{&disk.BlockError{Err: &fs.PathError{Err: syscall.ENOSPC}}, rc.SpaceNav},
		{fmt.Errorf("%w: %w", disk.ErrFailed, syscall.ENOSPC), rc.IOFail},
		{fmt.Errorf("volume A %w", machine.ErrNoMedium), rc.MdNav},
		{fmt.Errorf("step 1: %w", rc.ItmNav.Errorf("journal: %w", disk.ErrNoFile)), rc.ItmNav},
		{rc.FlNav.Errorf("%w", rc.Damaged.Errorf("gap")), rc.FlNav},
	} {
		require.Equal(t, c.want, rc.Of(c.err), c.err)
	}
}

func TestErrorKeepsItsCause(t *testing.T) {
	err := rc.Busy.Errorf("volume A %w", machine.ErrInUse)
	require.EqualError(t, err, "volume A is in use")
	require.ErrorIs(t, err, machine.ErrInUse)
}
