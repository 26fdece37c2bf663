//go:build unix

package main

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
)

const validate = `$JOB SITE; CATMAINT COMFILE=*D;
$INPUT D;
CRP SYSADMIN; CRU SYSADMIN.VIP; CRP SHOP, APPLIST=(DC); CRU SHOP.ANN, PASSWORD=MEDLAR;
CRU SHOP.LOAD1, PASSWORD=MEDLAR; CRU SHOP.LOAD2, PASSWORD=MEDLAR; VAL NBILLCHK;
$ENDINPUT;
$ENDJOB;
`

func TestUsersOfARunningSystem(t *testing.T) {
	r := newRoom(t)
	password := "--password-file=" + r.write("password", "MEDLAR\r\n")
	r.run(0, "run", r.bankDeck("1-open.jcl", "BRANCHES=10", "BRANCHES=1, ACCOUNTS=100", "LISTEN=7007", "LISTEN='127.0.0.1:0'"), r.write("site.jcl", validate))
	server := r.serve()
	r.start("submit", r.bankDeck("2-start.jcl")).exits(2).says("BANK is not registered")
	r.run(0, "run", "--user=VIP", r.bankDeck("2-start.jcl", "USER=BANK", "USER=VIP"))

	r.start("command", "END").exits(1).says("OPERATOR is not registered")
	r.start("command", "--user=ANN", "END").exits(1).says("none was given")
	r.start("command", "--user=ANN", password, "END").exits(1).says("ARVIOL")
	r.start("reset-password", "--remove", "VIP").exits(3).says("a system is running there")
	r.start("command", "--user=VIP", "--restore", "--system-disk=USR001", "DT").exits(0).says("--restore has no effect").says("--system-disk USR001 has no effect")
	assert.Contains(t, r.fed("$JOB CARD, USER=ANN, PASSWORD=MEDLAR; $ENDJOB;", 0, "run", "-").out.String(), "USER=ANN")
	r.fed("LOGON VIP\nLOGOFF\n", 0, "console", "--user=ANN", password).says("No question waits for this console")

	r.fed("LAST\n", 0, "terminal", "--user=ANN", password).says("TX02 ANN")
	r.fed("LOGON ANN\nMEDLAR\nLAST\n", 0, "terminal", "--user=VIP").says("TX02 ANN")
	assert.NotContains(t, r.fed("LAST\n", 1, "terminal", "--user=ANN").says("TX06").out.String(), "TX02")
	r.fed("TERMINAL\nLOGON ANN\nMEDLAR\nBYE\n", 0, "console").says("TX02 ANN")

	address := r.status().TDS[0].Address
	r.start("load", address, "--terminals=2", "--count=10").exits(1).says("has a password")
	r.run(0, "load", address, "--terminals=2", "--count=10", password)
	r.run(0, "command", "--user=VIP", "END")
	server.exits(0)
}

func TestAUserWhoIsNoOperatorStopsTheirOwnRun(t *testing.T) {
	r := newRoom(t)
	ann := []string{"run", "--user=ANN", "--password-file=" + r.write("password", "MEDLAR")}
	r.run(0, "run", r.write("site.jcl", validate))
	r.start(append(ann, r.write("slow.jcl", "$JOB SLOW; STEP RECEDIT; ASSIGN COMFILE, *C; ENDSTEP;\n$INPUT C;\nWAIT 600;\n$ENDINPUT;\n$ENDJOB;"))...).
		says("X2 STARTED").signal(os.Interrupt).exits(1).says("ABORTED SLOW ANN")
	r.fed(prepareTDS+startTDS, 0, append(ann, "-")...).says("the TDS T was ended with the decks")
}
