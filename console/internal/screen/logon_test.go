package screen

import (
	"strings"
	"testing"

	"github.com/gdamore/tcell/v2"
	"github.com/stretchr/testify/assert"
)

const usersDeck = `$JOB SITE; CATMAINT COMFILE=*D;
$INPUT D;
CRP SYSADMIN, APPLIST=(T); CRU SYSADMIN.VIP, PASSWORD='/quince'; CRP SHOP; CRU SHOP.BOB;
CRU SHOP.EVE, PASSWORD=MEDLAR; VAL NBILLCHK;
$ENDINPUT;
$ENDJOB;
`

func validated(t *testing.T) *operator {
	o := sit(t, 100, 40)
	o.see("OPERATOR  2001")
	o.run(usersDeck)
	o.see("NOT LOGGED ON  2001")
	return o
}

// hasForgotten checks the log and the history, as well as the screen.
func (o *operator) hasForgotten(text string) {
	o.t.Helper()
	o.onLoop(func() {
		assert.False(o.t, mentions(o.console.log.lines, text), text)
		assert.NotContains(o.t, strings.Join(o.console.line.history, "\n"), text)
	})
	p, _, _ := o.screen.look()
	assert.NotContains(o.t, p.String(), text)
}

func TestAPasswordIsNeitherShownNorKept(t *testing.T) {
	o := validated(t)
	o.write("LOGON VIP\n")
	o.see("Type the password")
	o.write("/quince")
	o.see("PASSWORD: *******")
	o.write("\n")
	o.see("LOGGED ON: USER=VIP PROJECT=SYSADMIN", "VIP (SYSADMIN)  2001")
	o.write("CATMAINT COMMAND='CRU SHOP.EVE, PASSWORD=medlar;'")
	o.see("CRU SHOP.EVE, PASSWORD=******;'")
	o.write("\nLOGON EVE medlar\n")
	o.see("the form is LOGON")
	o.hasForgotten("quince")
	o.hasForgotten("medlar")
	o.write("LOGON EVE PASSWORD=medlar\n")
	o.see("EVE (SHOP)")
	o.hasForgotten("CATMAINT")
	o.write("LOGOFF\n")
	o.see("LOGGED OFF", "NOT LOGGED ON  2001", "SYSTEM READY")
}

func TestLinesTypedAheadOfALogon(t *testing.T) {
	o := validated(t)
	o.write("LOGON BOB\nDT\n")
	o.see("BOB (SHOP)", "S: DT")
	o.onLoop(func() {
		for _, r := range "LOGON VIP\nwrong\nDJ\n" {
			o.console.handle(tcell.NewEventKey(map[bool]tcell.Key{true: tcell.KeyEnter, false: tcell.KeyRune}[r == '\n'], r, tcell.ModNone))
		}
	})
	o.see("not the password", "NOT RUN: DJ", "BOB (SHOP)")
	o.hasForgotten("wrong")
	o.write("LOGON VIP\n")
	o.see("Type the password")
	o.press(tcell.KeyEsc)
	o.see("CANCELLED: LOGON")
	o.seeLine("")
}

func TestATerminalsPassword(t *testing.T) {
	o := atTerminal(t)
	o.write("/\n")
	o.seeLine("")
	o.run(usersDeck)
	o.write("TERMINAL\nBYE\nTERMINAL\n")
	o.see("goodbye", "Terminal of T")
	o.write("LOGON VIP\n/quince\n")
	o.see("TX02 VIP")
	o.hasForgotten("quince")
}

func TestPagesThatAUserMayNotSee(t *testing.T) {
	o := validated(t)
	o.write("LOGON BOB\nJOBS X1\n")
	o.see("You may not see this", "a job of OPERATOR")
	o.write("VOLUMES\n/SYS001\n\n")
	o.see("VTOC OF SYS001")
	o.press(tcell.KeyEnter, tcell.KeyEnter)
	o.see("not allowed", "You may not see this")
}

func TestTheQuestionOfARestore(t *testing.T) {
	o := validated(t)
	o.write("LOGON VIP PASSWORD='/quince'\nEND\n")
	o.see("THE SYSTEM IS DOWN")
	o.write("LOGOFF\nISL RESTORE\n")
	o.see("RESTART (COLD) IS MANDATORY, YES OR NO ?", "GCOS LOADING")
	o.write("DRIVES\nVOLUMES\n")
	o.see("SYS001")
	o.write("01 YES\n")
	o.see("OPERATOR is not registered")
	o.write("LOGON VIP PASSWORD='/quince'\n01 YES\n")
	o.see("BACKING STORE RESTORED", "GCOS READY")
	o.write("END\n")
	o.see("THE SYSTEM IS DOWN")
	o.write("POWER\nR\n")
	o.see("S: ISL COLD RESTORE", "GCOS READY")
}
