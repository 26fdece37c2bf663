package utility_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/internal/thorough"
)

// Each job is cut short at each of its writes in turn, and is finished by the
// warm restart. It must then have done its work exactly once.
func TestRepeatedUtilitiesDoTheirWorkOnce(t *testing.T) {
	thorough.Only(t)
	base := newSite(t)
	base.load("BIG", lines(1500))
	base.load("ONE", "ONE\n")
	base.command("BUILD_CATALOG SHOP; FILDUPLI ONE, SHOP.ONE")
	base.run(`PREALLOC KEYED, MEDIA=USR002, FILESTAT=CAT, UFAS=(INDEXED=(RECSIZE=3, KEYSIZE=1)); CATMODIF KEYED, JOURNAL=BOTH;
FILSAVE KEYED, KEYED.SAVE; CREATE ONE, KEYED, APPEND; VOLSAVE USR002, USR002.SAVE;
VOLPREP NEW=(BARE, DEVCLASS=MT/T9, LABEL=NONE); CREATE ONE, (T, MEDIA=TAP003); CREATE ONE, (U, MEDIA=TAP004); FILDUPLI ONE, TWICE; CREATE ONE, TWICE, APPEND;`)
	for _, c := range []struct{ job, check, refused string }{
		{job: "FILSAVE BIG, (SAVE, MEDIA=(TAP001, TAP002));", check: "FILREST (SAVE, MEDIA=(TAP001, TAP002)), COPY; COMPARE BIG, COPY;"},
		{job: "CREATE BIG, (T, MEDIA=(TAP001, TAP002));", check: "COMPARE BIG, (T, MEDIA=(TAP001, TAP002));"},
		{job: "SORT ONE, (T, MEDIA=BARE, LABEL=NONE), KEYS=((1,1));", check: "COMPARE ONE, (T, MEDIA=BARE);", refused: "PRINT (T, MEDIA=BARE, FSN=2);"},
		{job: "CREATE ONE, (T, MEDIA=TAP003), APPEND;", check: "COMPARE TWICE, (T, MEDIA=TAP003);"},
		{job: "CREATE ONE, (V, MEDIA=TAP004), APPEND;", check: "COMPARE ONE, (V, MEDIA=TAP004); COMPARE ONE, (U, MEDIA=TAP004);"},
		{job: "PREALLOC NEW, UFAS=(SEQ=(RECSIZE=3)); CREATE ONE, NEW, APPEND; DEALLOC TWICE;", check: "COMPARE ONE, NEW; PREALLOC TWICE;"},
		{job: "FILREST KEYED.SAVE, KEYED; ROLLFWD KEYED;", check: "COMPARE ONE, KEYED;"},
		{job: "FILDUPLI KEYED, COPY;", check: "COMPARE ONE, COPY;"},
		{job: "FILDUPLI KEYED, COPY, UPDJRNL;", check: "FILDUPLI COPY, KEYED; ROLLFWD KEYED; COMPARE ONE, KEYED;"},
		{job: "FILSAVE SHOP.CATALOG, KEPT; FILREST KEPT, (SHOP.CATALOG, MEDIA=USR003);", check: "COMPARE ONE, SHOP.ONE;"},
		{job: "VOLREST USR002.SAVE, USR002;", check: "COMPARE ONE, KEYED;"},
		{job: "VOLPREP OLD=(TAP001), NEW=(FRESH);", check: "CREATE ONE, (T, MEDIA=FRESH);"},
	} {
		t.Run(c.job, func(t *testing.T) {
			for cut := 1; ; cut += thorough.Pick(3, 1) {
				s := base.fork(t, uint64(cut))
				if !s.crashIn(c.job, cut) {
					require.Greater(t, cut, 2)
					return
				}
				listing, aborted := s.try(c.check)
				require.False(t, aborted, "after a cut at write %d:\n%s", cut, listing)
				if c.refused != "" {
					s.fail(c.refused, "EFNUNKN")
				}
				require.NoError(t, s.Close())
				found, err := gcos.Verify(context.Background(), s.host, s.clock)
				require.NoError(t, err)
				require.Empty(t, found.Problems, "after a cut at write %d", cut)
			}
		})
	}
}

// crashIn cuts the power at a write of a repeatable job, and lets a warm restart
// finish the job. It reports false if the job has fewer writes.
func (s *site) crashIn(statements string, write int) bool {
	ctx := context.Background()
	var ron gcos.RON
	require.NoError(s.t, s.Submit(ctx, "deck", strings.NewReader("$JOB CUT, REPEAT, HOLD;\n"+statements+"\n$ENDJOB;"), func(job gcos.Submission) error {
		ron = job.RON
		return nil
	}))
	// The power may fail before the commands have answered.
	_ = s.Command(ctx, fmt.Sprintf("TERMINATE_OUTPUT; POWER_CUT AFTER=%d; RJ %v", write, ron), func(string) {})
	if _, err := s.Wait(ctx, ron); err == nil {
		return false
	}
	<-s.Down()
	s.host = s.host.AfterPowerCut(uint64(write))
	s.boot(gcos.Options{})
	_ = s.Command(ctx, fmt.Sprint("RJ ", ron), func(string) {}) // in case the first was lost
	result, err := s.Wait(ctx, ron)
	require.NoError(s.t, err)
	require.False(s.t, result.Aborted, "after a cut at write %d: %+v", write, result)
	return true
}
