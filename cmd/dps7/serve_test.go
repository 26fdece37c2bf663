//go:build unix

package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/internal/thorough"
)

func TestCommandsUseTheRunningSystem(t *testing.T) {
	r := newRoom(t)
	server := r.serve()
	run := r.start("run", "--restart", "cold", "1-open.jcl").exits(0)
	assert.Contains(t, run.out.String(), "RESULT: JOB COMPLETED")
	assert.Regexp(t, `(?s)--restart COLD has no effect.*X1 IN OPEN.*AUTOMATIC OPERATOR.*X1.4 COMPLETED`, run.log.String())
	assert.NotContains(t, run.log.String(), "GCOS: SYSTEM")
	assert.Contains(t, r.run(0, "submit", "--wait", "2-transfer.jcl"), "JOBID=TRANSFER")
	assert.Equal(t, "EMPTY SUBMITTED AS X3\n", r.run(0, "submit", r.write("empty.jcl", emptyJob)))
	server.says("X3 OUTPUT COMPLETED")
	assert.Contains(t, r.run(0, "export", "BANK.ACCOUNTS"), "000004 0000002400")
	r.run(0, "import", r.write("many.txt", manyAccounts(10_000)), "BANK.ACCOUNTS")
	assert.Equal(t, manyAccounts(10_000), r.run(0, "export", "BANK.ACCOUNTS"))
	r.start("export", "NO.SUCH").exits(1).says("dps7: EFNUNKN: ")
	r.start("check", r.write("invoke.jcl", "$JOB A, USER=U; INVOKE M, NO.LIB; $ENDJOB;")).exits(2).says("NO.LIB")
	r.start("verify").exits(3).says("a system is running there")
	r.start("serve").exits(3).says("a system is running there")

	// Nothing waits for a class that only the operator can start.
	for _, stop := range []string{"TC P", "SC P; MC P MAXLOAD=0"} {
		r.run(0, "command", stop)
		r.start("run", "empty.jcl").exits(1).says("EMPTY is left in the system")
	}
	r.run(0, "command", "END")
	server.exits(0).says("SYSTEM SHUTDOWN")
	assert.Empty(t, server.out.String())
	assert.NoDirExists(t, filepath.Join(r.site, "control"))
}

func TestSocketIsPrivateInADeepFolder(t *testing.T) {
	r := newRoom(t)
	r.site = filepath.Join(r.site, strings.Repeat("deep/", 40))
	server := r.serve()
	for path, mode := range map[string]fs.FileMode{"control": fs.ModeDir | 0o700, "control/socket": fs.ModeSocket | 0o600} {
		info, err := os.Lstat(filepath.Join(r.site, path))
		require.NoError(t, err)
		assert.Equal(t, mode, info.Mode()&^fs.ModeSetgid)
	}
	r.run(0, "command", "POWER_CUT")
	server.exits(3).says("the power is off")
}

func TestStaleSocketIsNoObstacle(t *testing.T) {
	r := newRoom(t)
	r.serve().signal(os.Kill).exits(-1)
	r.run(0, "verify")
	r.run(0, "check", "1-open.jcl")
	require.FileExists(t, filepath.Join(r.site, "control", "socket"))
	server := r.serve()
	r.run(0, "run", "1-open.jcl")
	server.signal(syscall.SIGTERM).exits(0).says("SYSTEM SHUTDOWN")
}

func TestANamedEncodingReachesARunningSystem(t *testing.T) {
	r := newRoom(t)
	server := r.serve()
	deck := r.write("dos.jcl", "$JOB DOS; REPORT '\x90t\x82'; $ENDJOB;\r\n\x1a")
	r.start("check", deck).exits(2).says("dos.jcl:1:19: the byte 90 is no character of WINDOWS-1252")
	r.run(0, "check", "--encoding", "cp850", deck)
	assert.Contains(t, r.run(0, "submit", "--wait", "--encoding", "cp850", deck), "  Été\n")
	r.run(0, "command", "SJ "+r.write("dos.cp850.jcl", "$JOB DOS; SEND '\x90t\x82'; $ENDJOB;"))
	server.says("SP06 X2 Été").signal(os.Interrupt).exits(0)
}

func TestReaderTakesADeckOnce(t *testing.T) {
	r := newRoom(t)
	server := r.serve()
	r.write("site/reader/empty.jcl", emptyJob)
	server.says("X1 OUTPUT COMPLETED").signal(os.Interrupt).exits(0)
	assert.FileExists(t, filepath.Join(r.site, "reader", "done", "empty.jcl"))
	assert.NoFileExists(t, filepath.Join(r.site, "reader", "empty.jcl"))
	assert.Equal(t, "NO JOBS\n", r.run(0, "command", "DJ"))
}

func TestQuestionsWaitOnlyWhileAConsoleIsAttached(t *testing.T) {
	r := newRoom(t)
	server := r.serve()
	console := r.start("console").says("ATTACHED")
	run := r.start("run", "1-open.jcl")
	console.says("01 MT01 MOUNT TAP001").types("01 YES\nUNLOAD TAP001\n")
	assert.NotContains(t, run.exits(0).log.String(), "AUTOMATIC")

	run = r.start("run", r.write("save.jcl", "$JOB S, USER=U; FILSAVE INFILE=BANK.ACCOUNTS, OUTFILE=(S, DEVCLASS=MT/T9, MEDIA=TAP002); $ENDJOB;"))
	console.says("MOUNT TAP002").signal(os.Kill)
	run.exits(0).says("YES (AUTOMATIC OPERATOR)")

	r.start("console").types("QUIT\n").exits(0)
	r.run(0, "command", "END")
	server.exits(0)
}

func TestAttachedRunKillsOnlyItsOwnJob(t *testing.T) {
	r := newRoom(t)
	r.serve()
	slow := r.slowRun("run")
	waiter := r.start("run", "2-transfer.jcl").says("X3 WAITS FOR FILE")
	assert.Contains(t, waiter.signal(os.Interrupt).exits(1).out.String(), "JOB ABORTED SEV5")
	assert.Regexp(t, `^X2 +EX .*\n$`, r.run(0, "command", "DJ"))
	slow.signal(os.Interrupt).exits(1).says("JL04")
	assert.Equal(t, "NO JOBS\n", r.run(0, "command", "DJ"))
}

func TestShutdownUnderAnAttachedRunLosesNothing(t *testing.T) {
	r := newRoom(t)
	server := r.serve()
	run := r.slowRun("run")
	stalled := r.start("import", "-", "OTHER.FILE").types(manyAccounts(20_000))
	server.signal(syscall.SIGTERM).says("shutting down").signal(syscall.SIGTERM).exits(0).says("X2 SUSPENDED")
	run.exits(3).says("X2 SLOW is left in the system").says("was not submitted")
	stalled.exits(3)
	r.run(1, "export", "OTHER.FILE")
	assert.Contains(t, r.run(0, "command", "DJ"), "X2 ")
	assert.Contains(t, r.run(0, "export", "BANK.ACCOUNTS"), "000004 0000000001")
}

func TestAttachedRunLearnsOfAKilledSystem(t *testing.T) {
	r := newRoom(t)
	server := r.serve()
	run := r.slowRun("run")
	server.signal(os.Kill)
	run.exits(3).says("no longer answers").says("X2 SLOW is left in the system")
}

func TestKilledClientLeavesNothingHalfDone(t *testing.T) {
	r := newRoom(t)
	r.serve()
	r.run(0, "run", "1-open.jcl")
	before := r.run(0, "export", "BANK.ACCOUNTS")
	r.start("import", "-", "BANK.ACCOUNTS").types(manyAccounts(20_000)).signal(os.Kill).exits(-1)
	assert.Equal(t, before, r.run(0, "export", "BANK.ACCOUNTS"))
}

func TestRunWaitsForThoseAttachedToIt(t *testing.T) {
	r := newRoom(t)
	owner := r.start("run", "-").says("SYSTEM READY")
	guest := r.start("run", "-").types(emptyJob + "$").says("JOB COMPLETED")
	owner.types(emptyJob).in.Close()
	owner.says("waiting for 1 attached dps7")
	guest.types(emptyJob[1:]).in.Close()
	assert.Equal(t, 2, strings.Count(guest.exits(0).out.String(), "JOB COMPLETED"))
	assert.Equal(t, 1, strings.Count(owner.exits(0).out.String(), "JOB COMPLETED"))
}

func TestRunsThatStartTogetherAllFinish(t *testing.T) {
	r := newRoom(t)
	r.run(0, "run", "1-open.jcl")
	var runs []*process
	for range 6 {
		runs = append(runs, r.start("run", "2-transfer.jcl"))
	}
	for _, p := range runs {
		assert.Equal(t, 1, strings.Count(p.exits(0).out.String(), "JOBID="))
	}
	assert.Contains(t, r.run(0, "export", "BANK.ACCOUNTS"), "000004 0000014400")
}

func TestBusySiteIsReported(t *testing.T) {
	thorough.Only(t)
	r := newRoom(t)
	holder := r.start("import", "-", "MY.TEXT").types(manyAccounts(20_000))
	r.start("command", "DJ").exits(3).says("another dps7 is using it")
	holder.in.Close()
	assert.Equal(t, manyAccounts(20_000), r.run(0, "export", "MY.TEXT"))
	holder.exits(0)
}
