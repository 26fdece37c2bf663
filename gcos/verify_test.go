package gcos

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestVerifyWhileListingsArePrinted(t *testing.T) {
	r := newRig(t)
	for round := range 10 {
		r.command("TO")
		for range 20 {
			r.submit("$JOB P; PRINT INFILE=*C;\n$INPUT C;\nX\n$ENDINPUT;\n$ENDJOB;\n")
		}
		r.settle()
		r.command("SO")
		yield(round)
		for len(r.Status().Jobs) > 0 {
			require.NoError(t, r.ctx.Err())
			var v Verification
			r.verifySpool(&v)
			require.Empty(t, v.Problems)
		}
	}
}
