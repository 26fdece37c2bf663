package screen

import (
	"testing"

	"github.com/gdamore/tcell/v2"
	"github.com/stretchr/testify/require"
)

const tdsDeck = `$JOB TDS;
PREALLOC T.A, UFAS=(INDEXED=(RECSIZE=20, KEYSIZE=3)); CATMODIF T.A, JOURNAL=BOTH;
TP7PREP T; TP7GEN T, COMFILE=*D;
STEP T, FILE=T.LMLIB; ASSIGN A, T.A; ENDSTEP;
$INPUT D;
FILE A; TRANSACTION FIND, TPR=RECEDIT;
$ENDINPUT;
$ENDJOB;
`

func atTerminal(t *testing.T) *operator {
	inFolder(t, map[string]string{"tds.jcl": tdsDeck})
	o := sit(t, 80, 24)
	o.write("TERMINAL\n")
	o.see("no TDS is running")
	o.site.running().Unattend()
	o.write("SJ tds.jcl\n")
	o.see("serves terminals until TTDS")
	o.write("TERMINAL\n")
	o.see("Terminal of T")
	o.write("LOGON A\n")
	o.see("T: LOGON A", "TX02 A")
	return o
}

func TestTheOperatorLeavesATransactionThatWaits(t *testing.T) {
	o := atTerminal(t)
	o.write("FIND PUT A,'001'; WAIT 5\n")
	o.see("WAITING FIND")
	o.awaitWait()
	o.write("LAST\n")
	o.see("has not been answered yet")
	o.press(tcell.KeyCtrlC)
	o.write("DTDS\n")
	o.see("S: DTDS", "UNITS = 1")
	o.site.clock.Advance(5e9)
	o.see("TX03 COMMITTED 1")
	o.write("TERMINAL\n")
	o.see("Terminal of T")
	o.write("BYE\n")
	o.see("TX09 DISCONNECTED: goodbye")
	o.seeLine("")
}

func TestADroppedTerminalGivesNoOperatorCommand(t *testing.T) {
	o := atTerminal(t)
	require.NoError(t, o.site.running().Command(t.Context(), "TTDS", nil))
	o.see("The terminal is disconnected")
	o.write("POWER_CUT\n")
	o.see("the line is not run", "GCOS READY")
	o.write("/\nDT\n")
	o.see("S: DT")
	o.lose("A SECOND")
}

func TestTheFiguresOfATDSChangeUnannounced(t *testing.T) {
	o := atTerminal(t)
	o.write("FIND PUT A,'001'\nFIND ABORT\n")
	o.see("TX05")
	o.site.clock.Advance(1e9)
	o.see("NAME  TERMINALS  A SECOND  MEDIAN     99%  COMMITTED  ABORTED", "T             1       2.0  0.00ms  0.00ms          1        1")
	o.site.clock.Advance(5e9)
	o.see("T             1         0       -    -          1        1")
}
