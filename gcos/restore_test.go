package gcos

import (
	"github.com/stretchr/testify/require"
)

func configDeck(statements string) string {
	return "$JOB CONF;\nCONFIG COMFILE=*KART;\n$INPUT KART;\n" + statements + "\n$ENDINPUT;\n$ENDJOB;\n"
}

// storeSettings runs CONFIG.
func (r *rig) storeSettings(statements string) {
	r.t.Helper()
	results, err := r.Run(r.ctx, configDeck(statements))
	require.NoError(r.t, err, r.logged())
	require.False(r.t, results[0].Aborted, r.listing(results[0].RON))
	r.settle()
}

// reconfigure runs CONFIG, and loads the system with what it made.
func (r *rig) reconfigure(statements string) {
	r.t.Helper()
	r.storeSettings(statements)
	require.NoError(r.t, r.Close())
	r.boot(Options{Restart: Cold, Restore: true})
}
