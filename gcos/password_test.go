package gcos

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/internal/load"
	"dps7/jcl"
	"dps7/machine"
)

// Every password of these tests has these letters, so that a part of one is found too.
const secretMark = "ZQX"

func hasSecret(b []byte) bool {
	return bytes.Contains(b, []byte(secretMark)) || bytes.Contains(b, []byte(strings.ToLower(secretMark)))
}

// A tappedHost notes the files to which a password is written, even if it is overwritten later.
type tappedHost struct {
	machine.Host
	leaks *sync.Map
}

type tappedFile struct {
	machine.File
	name  string
	leaks *sync.Map
}

func (h tappedHost) Open(name string) (machine.File, error) {
	f, err := h.Host.Open(name)
	if err != nil {
		return nil, err
	}
	return tappedFile{f, name, h.leaks}, nil
}

func (f tappedFile) WriteAt(b []byte, at int64) (int, error) {
	if hasSecret(b) {
		f.leaks.Store(f.name, true)
	}
	return f.File.WriteAt(b, at)
}

func catmaintJob(card, commands string) string {
	return fmt.Sprintf("$JOB C%s; CATMAINT COMFILE=*C;\n$INPUT C;\n%s\n$ENDINPUT;\n$ENDJOB;\n", card, commands)
}

// passwordForms are sound ways to write one, and then faulty ones.
var passwordForms = []string{
	"PASSWORD=ZQX1", "password = zqx1", "PASSWORD='ZQX1'", "PASSWORD=(ZQX1)", "PASSWORD=‘ZQX1’", "PASSWORD=\n  ZQX1", "PASSWORD=/* IT */ZQX1",
	"PASSWORD=ZQX2", "PASSWORD=ZQXTOOLONG", "PASSWORD ZQX1", "PASSWORDZQX1", "PASSWORD:ZQX1", "PASSWORD==ZQX1", "PASWORD=ZQX1", "PW=ZQX1", "PASS=ZQX1",
	"PASSWORD='ZQX1", "PASSWORD=ZQX1'", `PASSWORD="ZQX1"`, "PASSWORD=A ZQX1", "PASSWORD=A,ZQX1", "PASSWORD=ZQX=1", "PASSWORD=(ZQX1,ZQX2)", "PASSWORD=(ZQX1",
	"PASSWORD=ZQX1)", "PASSWORD=$ZQX1", "PASSWORD=&ZQX1", "PASSWORD=*ZQX", "PASSWORD='A'ZQX", "PASSWORD='A;ZQX'", "PASSWORD=ZQX1 PASSWORD=ZQX2",
	"PASSWORD=ZQX1, CLAS=A", "CLASS=?, PASSWORD=ZQX1", "PASSWORD=\n ZQX1, CLASS=?", "PASSWORD=\n 'ZQX1", "PASSWORD=\n ZQX1)", "CLASS=(A, PASSWORD=ZQX1)",
	"CLASS=APASSWORD=ZQX1", "; PASSWORD=ZQX1", "PASSWORD=ZQX1; NOVERB", "PASSWORD=ZQX1 /* OPEN",
}

func TestAPasswordIsInNoFileAndNoOutput(t *testing.T) {
	dir := t.TempDir()
	folder, _, err := OpenSite(dir, true)
	require.NoError(t, err)
	defer folder.Close()
	var shown sync.Map
	show := func(texts ...string) {
		for _, text := range texts {
			shown.Store(text, true)
		}
	}
	host := tappedHost{folder, &sync.Map{}}
	s, err := Boot(host, machine.WallClock{}, Options{Log: func(e Event) { show(e.Text) }})
	require.NoError(t, err)
	defer s.Close()
	ctx := As(t.Context(), Credentials{User: "VIP", Password: "ZQX1"})
	submit := func(deck string) (queued int) {
		t.Helper()
		require.NoError(t, s.Submit(ctx, "deck", strings.NewReader(deck), func(job Submission) error {
			if show(append(job.Errors, job.Warnings...)...); job.RON != 0 {
				queued++
			}
			return nil
		}))
		require.NoError(t, s.Settle(ctx))
		return queued
	}

	submit(catmaintJob("", "CRP SYSADMIN; CRU SYSADMIN.VIP PASSWORD=ZQX1; /* HER PASSWORD IS ZQX1 */ VAL; LSP *; LSU *.*;"))
	_, err = s.Logon(Credentials{User: "VIP", Password: "ZQX2"})
	require.ErrorIs(t, err, ErrRefused)
	show(err.Error())
	var cards, commands, stored strings.Builder
	for i, form := range passwordForms {
		card := fmt.Sprintf("$JOB J, USER=VIP, %s;\n$ENDJOB;\n", form)
		if queued := submit(card); i < 7 {
			assert.Equal(t, 1, queued, form)
		}
		if !strings.HasPrefix(form, ";") {
			cards.WriteString(card)
			fmt.Fprintf(&stored, "MDU SYSADMIN.VIP %s;\n", form)
		}
		fmt.Fprintf(&commands, "MDU SYSADMIN.VIP %s;\n", form)
	}
	stored.WriteString("MUD SYSADMIN.VIP PASSWORD=ZQX1;")
	require.Equal(t, 4, submit(catmaintJob("", commands.String())+
		"$JOB R; RUN *JOBS;\n$INPUT JOBS;\n"+cards.String()+"$ENDINPUT;\n$ENDJOB;\n"+
		"$JOB R; RUN *JOBS;\n$INPUT JOBS;\n"+catmaintJob(", PASSWORD=ZQX1", stored.String())+"$ENDINPUT;\n$ENDJOB;\n"+
		"$JOB L; LIBALLOC SL, J.SL; LIBMAINT SL, LIB=J.SL, COMMAND='ADD M, *JOBS'; PRINT INFILE=(J.SL, SUBFILE=M); PRINT INFILE=*DATA;\n$INPUT JOBS;\n"+
		catmaintJob(", PASSWORD=ZQX1", "MDU SYSADMIN.VIP PASSWORD=ZQX1;")+"$ENDINPUT;\n$INPUT DATA;\nA CARD THAT IS TO BE FOUND\n$ENDINPUT;\n$ENDJOB;\n"))
	submit("$JBO J, PASSWORD=ZQX1;\n$ENDJOB;\n$JOB J, PASSWORD=ZQX1\nREPORT 'X';\n$JOB J, PASSWORD=ZQX1;\nCRU A.B PASSWORD=ZQX1;\n")
	submit(strings.Replace(catmaintJob("", "MDU SYSADMIN.VIP PASSWORD=ZQX1;"), "$ENDINPUT;", "", 1))
	for _, command := range []string{"SJ M, J.SL", "CRU A.B PASSWORD=ZQX1", "SJ M, J.SL, PASSWORD=ZQX1'", "DS PASSWORD ZQX1", "PRLOG"} {
		show(fmt.Sprint(s.Command(ctx, command, func(line string) { show(line) })))
	}
	require.NoError(t, s.Settle(ctx))
	require.NoError(t, s.Close())
	require.NoError(t, ResetPassword(host, machine.WallClock{}, "", "VIP", "ZQX3"))

	shown.Range(func(text, _ any) bool {
		assert.False(t, hasSecret([]byte(text.(string))), text)
		return true
	})
	host.leaks.Range(func(name, _ any) bool { return assert.Fail(t, "a password was written", name) })
	var readable []string
	require.NoError(t, filepath.WalkDir(dir, func(path string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		assert.False(t, hasSecret(data), path)
		if bytes.Contains(data, []byte("A CARD THAT IS TO BE FOUND")) {
			readable = append(readable, filepath.Ext(path))
		}
		return err
	}))
	assert.Subset(t, readable, []string{".dsk", ".lst"}, "the search can see cards, in the spool and in listings")
}

func TestAnEnclosureTooLongToHoldKeepsItsDataAndLosesItsPasswords(t *testing.T) {
	r := newRig(t)
	card := strings.Repeat("x", 999) + "\n"
	data := strings.Repeat(card, jcl.MaxJobLength/len(card)+700)
	r.submit("$JOB BIG, HOLD;\n$INPUT A;\nFIRST\n$ENDINPUT;\n$INPUT B;\nCRU P.A PASSWORD=ZQX1;\n" + data + "CRU P.B PASSWORD=ZQX2;\n$ENDINPUT;\n$INPUT C;\nLAST\n$ENDINPUT;\n$ENDJOB;")
	texts := map[string]string{}
	for _, name := range []string{"A", "B", "C"} {
		e, in, _ := r.jobs[1].Enclosure(name)
		var text []byte
		for range e.Cards {
			card, err := in.Next()
			require.NoError(t, err)
			text = append(append(text, card...), '\n')
		}
		texts[name] = string(text)
	}
	assert.Equal(t, "FIRST\nLAST\n", texts["A"]+texts["C"])
	before, after, found := strings.Cut(texts["B"], data)
	require.True(t, found)
	assert.Regexp(t, `^CRU P.A PASSWORD='#1\.\S+';\nCRU P.B PASSWORD='#1\.\S+';\n$`, before+after)
}

func TestATelnetTerminalDoesNotEchoThePassword(t *testing.T) {
	onPort(t, "LISTEN=7000", func(t *testing.T, r *rig, p *port) {
		r.submit(catmaintJob("", "CRP SYSADMIN APPLIST=T; CRU SYSADMIN.OPERATOR; CRU SYSADMIN.ANN PASSWORD=ZQX1; VAL;"))
		r.settle()
		const willEcho, doEcho, wontEcho = "\xff\xfb\x01", "\xff\xfd\x01", "\xff\xfc\x01"
		c := p.dial(t)
		c.answer()
		assert.Equal(t, "TX08 ENTER THE PASSWORD OF ANN\n", c.ask("LOGON ANN\n"), "nc is sent no command")
		assert.Equal(t, "TX06 REJECTED: the user ANN has a password, and none was given\n", c.ask(strings.Repeat("x", 300)+"\n"))
		assert.Equal(t, "TX08 ENTER THE PASSWORD OF ANN"+willEcho+"\r\n", c.ask("LOGON ANN\r\n"))
		answer := c.ask(doEcho + "ZQX1\r\n")
		assert.True(t, strings.HasPrefix(answer, "  "+wontEcho+"\r\n"), "%q", answer)
		assert.True(t, strings.HasSuffix(answer, "\r\nTX02 ANN LAST COMMITMENT 0\r\n"), "%q", answer)
		c.Close()
		r.stopTDS()
		assert.False(t, hasSecret([]byte(r.logged()+r.listing(2))))
		r.finish()
	})
}

// A directLine implements load.Line with a Terminal.
type directLine struct {
	load.Line
	rig      *rig
	terminal *Terminal
}

func loadAnswer(a Answer) load.Answer { return load.Answer{Reply: replyOf(a), Status: statusOf(a)} }

func (l *directLine) Connect() (_ load.Answer, err error) {
	var greeting Answer
	if l.terminal, greeting, err = l.rig.OpenTerminal("", "TEST"); err != nil {
		return load.Answer{}, load.Hopeless(err)
	}
	return loadAnswer(greeting), nil
}

func (l *directLine) Enter(text string) (load.Answer, error) {
	return loadAnswer(l.rig.ask(l.terminal, text)), nil
}

func (l *directLine) Hangup() {
	if l.terminal != nil {
		l.terminal.Close()
	}
}

func (l *directLine) Close() {}

func TestTheLoadDriverGivesItsPassword(t *testing.T) {
	r := newRig(t)
	r.command("BANKINIT DC, ACCOUNTS=10")
	r.submit(`$JOB DC, PROJECT=SYSADMIN; TP7PREP DC; TP7GEN DC, COMFILE=*S;
$INPUT S;
FILE ACCOUNT; FILE TELLER; FILE BRANCH; FILE HISTORY; TRANSACTION DC, TPR=DEBCRED; TRANSACTION SIZE, TPR=BANKSIZE;
$ENDINPUT;
STEP DC, FILE=DC.LMLIB; ASSIGN ACCOUNT, DC.ACCOUNT; ASSIGN TELLER, DC.TELLER; ASSIGN BRANCH, DC.BRANCH; ASSIGN HISTORY, DC.HISTORY; ENDSTEP;
$ENDJOB;`)
	r.settle()
	r.submit(catmaintJob("", "CRP SYSADMIN; CRU SYSADMIN.OPERATOR; CRU SYSADMIN.T1 PASSWORD='z''qx, 1'; CRP P APPLIST=DC; CRU P.T1; VAL;"))
	r.settle()
	run := func(password string) (load.Summary, error) {
		return load.Start(r.ctx, load.Config{
			Terminals: 1, Users: "T", Project: "P", Password: password, Count: 3, Now: r.clock.Now, NewLine: func() load.Line { return &directLine{rig: r} },
		}).Wait()
	}
	_, err := run("")
	assert.EqualError(t, err, "T1: the user has a password, and the load has been given none")
	_, err = run("ZQX2")
	assert.EqualError(t, err, "T1: LOGON was answered with TX06 REJECTED: that is not the password of the user T1")
	summary, err := run("z'qx, 1")
	require.NoError(t, err)
	assert.EqualValues(t, 3, summary.Committed)
}
