package message_test

import (
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/machine"
)

// rollforwardInTransfer gives ROLLFWD from within a transfer's first write to its tape.
func rollforwardInTransfer(t *testing.T) string {
	var mu sync.Mutex
	var shown strings.Builder
	s, err := gcos.BootInMemory(gcos.Options{Log: func(e gcos.Event) {
		mu.Lock()
		defer mu.Unlock()
		shown.WriteString(e.Text + "\n")
	}})
	require.NoError(t, err)
	_, err = s.Import(t.Context(), "text", strings.NewReader("ONE\n"), "ONE")
	require.NoError(t, err)
	require.NoError(t, s.Command(t.Context(), `PREALLOC LOG; CATMODIF LOG, JOURNAL=BOTH; FILSAVE LOG, SAVE; CREATE ONE, LOG, APPEND;
		FILREST SAVE, LOG; JASMAINT COMMAND='MDPAR SDVC=MT/T9; MDMD ADDSECMD=TAP001;'`, nil))
	var refusal error
	rollforward := sync.OnceFunc(func() { refusal = s.Command(t.Context(), "ROLLFWD LOG", nil) })
	s.Machine().Inject(func(io machine.IO) error {
		if io.Volume == "TAP001" && io.Op == machine.Write {
			rollforward()
		}
		return nil
	})
	require.NoError(t, s.Command(t.Context(), "JASMAINT COMMAND='TRANSFER;'", nil))
	require.ErrorContains(t, refusal, "after 10 tries")
	require.NoError(t, s.Close())
	return shown.String()
}
