package utility_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
)

func TestInterruptedVoldupliLeavesTheOldVolumeOrAWholeCopy(t *testing.T) {
	base := newSite(t)
	base.load("BIG", lines(400))
	base.run(`FILDUPLI BIG, (A, MEDIA=USR002); FILDUPLI BIG, (B, MEDIA=USR002); FILDUPLI BIG, (OLD, MEDIA=USR003);
CREATE BIG, (A, MEDIA=TAP001); CREATE BIG, (B, MEDIA=TAP001); CREATE BIG, (OLD, MEDIA=TAP002);`)
	for from, to := range map[string]string{"USR002": "USR003", "TAP001": "TAP002"} {
		for cut, whole := 1, false; !whole; cut++ {
			s := base.fork(t, uint64(cut))
			whole = s.Command(context.Background(), fmt.Sprintf("POWER_CUT AFTER=%d; VOLDUPLI %s, %s", cut, from, to), nil) == nil
			s.Close()
			s.host = s.host.AfterPowerCut(uint64(cut))
			s.boot(gcos.Options{})
			_, gone := s.try(fmt.Sprintf("COMPARE BIG, (OLD, MEDIA=%s);", to))
			if gone {
				s.run(fmt.Sprintf("COMPARE BIG, (A, MEDIA=%s); COMPARE BIG, (B, MEDIA=%[1]s);", to))
			}
			require.True(t, !whole || gone && cut > 3, "%s after a cut at write %d", to, cut)
			s.Close()
		}
	}
}
