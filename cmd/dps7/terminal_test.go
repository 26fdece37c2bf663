//go:build unix

package main

import (
	"encoding/json"
	"io"
	"net"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos"
)

const (
	prepareTDS = `$JOB PREPARE;
PREALLOC T.A, UFAS=(INDEXED=(RECSIZE=20, KEYSIZE=3)); CATMODIF T.A, JOURNAL=BOTH;
TP7PREP T; TP7GEN T, COMFILE=*D;
$INPUT D;
FILE A; TRANSACTION E, TPR=RECEDIT;
$ENDINPUT;
$ENDJOB;
`
	startTDS    = "$JOB START; STEP T, FILE=T.LMLIB, REPEAT; ASSIGN A, T.A; ENDSTEP; $ENDJOB;\n"
	readItsFile = "$JOB READ; PRINT INFILE=T.A; $ENDJOB;\n"
)

// fed runs dps7 on an input, to its end.
func (r *room) fed(input string, status int, args ...string) *process {
	r.t.Helper()
	p := r.start(args...).types(input)
	p.in.Close()
	return p.exits(status)
}

func (r *room) status() (status gcos.Status) {
	require.NoError(r.t, json.Unmarshal([]byte(r.run(0, "status", "--json")), &status))
	return status
}

func TestRunEndsItsTDSWithTheDecks(t *testing.T) {
	r := newRoom(t)
	run := r.fed(prepareTDS+startTDS+readItsFile+emptyJob, 0, "run", "-")
	assert.Regexp(t, `(?s)TX51.*X3 WAITS FOR FILE T.A.*X4 STARTED.*TX52.*X3.1 COMPLETED.*start dps7 serve`, run.log.String())
	assert.Contains(t, run.out.String(), "MOST AT ONCE")

	run = r.fed(startTDS+"$JOB STOP; TERMINATE_TDS T; PRINT INFILE=T.A; $ENDJOB;", 0, "run", "-")
	assert.Contains(t, run.out.String(), "TDS T IS ENDING")
	assert.NotContains(t, run.log.String(), "dps7:")

	// One that this run did not start is not its to end.
	r.fed(startTDS, 0, "submit", "-")
	r.fed(readItsFile, 1, "run", "-").says("START is left in the system: it is a TDS").says("a TDS, until TERMINATE_TDS")
}

func TestTerminalOnARunningSystem(t *testing.T) {
	r := newRoom(t)
	r.start("terminal").exits(3).says("no system is running")
	r.start("status").exits(3).says("no system is running")
	server := r.serve()
	r.start("terminal").exits(1).says("no TDS is running")
	r.fed(prepareTDS+startTDS, 0, "run", "-").says("dps7 terminal opens one")

	out := r.fed("LOGON A\r\nE PUT A,'001 été'\n\nE GET A,'001'\n", 0, "terminal", "t").out.String()
	assert.Regexp(t, `(?s)^TX01 T .*TX02 A LAST COMMITMENT 0\nTX03 COMMITTED 1\n  001 été\nTX04 DONE\n$`, out)
	r.fed("LOGON A\nE GET A,'002'\nLAST\nBYE\nE PUT A,'002'\n", 1, "terminal").says("TX05 ABORTED RECNFD").says("goodbye")
	r.fed("LOGON A\nE PUT A,'002'", 1, "terminal").says("line 2 has no line end")
	assert.Regexp(t, `X2 +START +EX +serves terminals(?s).*\n  1 committed, 1 inquiries, 1 aborted`, r.run(0, "status"))

	out = r.fed("TERMINAL\nLOGON A\n/\nDTDS\nTERMINAL\nE PUT A,'003'\nBYE\nDTDS\n", 0, "console").out.String()
	assert.Regexp(t, `(?s)TX02 A.*TERMINALS = 1, USERS = 1.*TX03 COMMITTED 2.*goodbye.*TERMINALS = 0`, out)

	dropped := r.start("terminal").types("LOGON B\n").says("TX02")
	waiting := r.start("terminal").types("LOGON B\nE PUT A,'004'; WAIT 50\n")
	dropped.exits(1).says("TX09 DISCONNECTED: B has logged on at PID")
	waiting.says("TX02")
	r.until("DTDS", "UNITS = 1")
	server.signal(os.Kill).exits(-1)
	waiting.exits(3).says("TX07 OUTCOME UNKNOWN")
	assert.Equal(t, "001 été\n003\n", r.run(0, "export", "T.A"))
}

func TestThePortIsTakenAgainAfterAKill(t *testing.T) {
	r := newRoom(t)
	server := r.serve()
	start := func(address string) string {
		r.fed("$JOB START; STEP T, FILE=T.LMLIB, OPTIONS='LISTEN=''"+address+"'''; ASSIGN A, T.A; ENDSTEP; $ENDJOB;", 0, "run", "-")
		return r.status().TDS[0].Address
	}
	r.fed(prepareTDS, 0, "run", "-")
	address := start("127.0.0.1:0")
	conn, err := net.Dial("tcp", address)
	require.NoError(t, err)
	defer conn.Close()
	_, err = io.ReadFull(conn, make([]byte, len("TX01")))
	require.NoError(t, err)
	server.signal(os.Kill).exits(-1)
	r.serve()
	assert.Equal(t, address, start(address))
}
