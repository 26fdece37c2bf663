package drill

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/machine"
)

// When the sync of a restart point fails, the restart may find it or the one
// before. Until then nothing may be written to a file on the strength of either.
func TestARestartPointInDoubtLosesNoCommit(t *testing.T) {
	const accounts = 40
	site := siteAfter(t, bank("BOTH", accounts))
	config, err := site.Create("site.toml")
	require.NoError(t, err)
	_, err = config.WriteAt([]byte("[memory]\nbuffers_kib = 16\n"), 0)
	require.NoError(t, err)
	for name, perCommit := range map[string]int{"an FRU that spills": accounts, "many small FRUs": 4} {
		t.Run(name, func(t *testing.T) {
			var commands strings.Builder
			for n := 1; n <= 3*accounts; n++ {
				if fmt.Fprintf(&commands, "ADD A,'%06d',LOC=8,SIZE=8,BY=1;\n", 1+n%accounts); n%perCommit == 0 {
					fmt.Fprintf(&commands, "PUT A,'9%05d'; CHECKPOINT;\n", n)
				}
			}
			d := prepared(t, site, options(edit(", REPEAT", commands.String())))
			for _, p := range d.reference.points(Point{Fault: Single}) {
				if m := d.reference.trace[p.IO-1]; m.Op != machine.Sync || m.Volume != "SYS001" || m.running == 0 {
					continue
				}
				o, err := d.try(t.Context(), p, false)
				require.NoError(t, err)
				require.NotEqual(t, Wrong, o.verdict, "%v: %v %v", p, o.failure, o.differences)
			}
		})
	}
}
