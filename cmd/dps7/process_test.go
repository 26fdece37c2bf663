//go:build unix

package main

import (
	"bytes"
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/examples/bank"
)

// bound ends any wait that would otherwise be for ever.
const bound = time.Minute

// A room is a folder with the bank's decks in it, and a site.
type room struct {
	t         testing.TB
	dir, site string
}

func newRoom(t *testing.T) *room {
	t.Parallel()
	return furnish(t)
}

func furnish(t testing.TB) *room {
	dir, err := os.MkdirTemp("", "dps7-") // short enough for a socket
	require.NoError(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	require.NoError(t, os.CopyFS(dir, bank.Decks))
	return &room{t, dir, filepath.Join(dir, "site")}
}

func (r *room) write(name, text string) string {
	require.NoError(r.t, os.WriteFile(filepath.Join(r.dir, name), []byte(text), 0o666))
	return name
}

// A transcript is what a process has written to one stream.
type transcript struct {
	mu    sync.Mutex
	text  bytes.Buffer
	grown chan struct{}
}

func (s *transcript) Write(b []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	select {
	case s.grown <- struct{}{}:
	default:
	}
	return s.text.Write(b)
}

func (s *transcript) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

type process struct {
	t        testing.TB
	cmd      *exec.Cmd
	in       io.WriteCloser
	out, log *transcript
	ended    chan struct{}
}

func (r *room) prepare(args ...string) *process {
	ctx, cancel := context.WithTimeout(r.t.Context(), bound)
	r.t.Cleanup(cancel)
	grown := make(chan struct{}, 1)
	p := &process{t: r.t, cmd: exec.CommandContext(ctx, "dps7", args...), out: &transcript{grown: grown}, log: &transcript{grown: grown}, ended: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = r.dir, p.out, p.log
	p.cmd.Env = append(os.Environ(), "DPS7_SITE="+r.site, "GORACE="+quickExit)
	var err error
	p.in, err = p.cmd.StdinPipe()
	require.NoError(r.t, err)
	return p
}

func (p *process) start() *process {
	require.NoError(p.t, p.cmd.Start())
	go func() {
		defer close(p.ended)
		p.cmd.Wait()
	}()
	p.t.Cleanup(func() { <-p.ended }) // the test's context has killed it by then
	return p
}

func (r *room) start(args ...string) *process { return r.prepare(args...).start() }

// run runs dps7 to its end, and returns its standard output.
func (r *room) run(status int, args ...string) string {
	r.t.Helper()
	p := r.start(args...)
	p.in.Close()
	return p.exits(status).out.String()
}

func (r *room) serve() *process { return r.start("serve").says("listening on") }

// says waits for a text on either stream.
func (p *process) says(text string) *process {
	p.t.Helper()
	for ended := false; !strings.Contains(p.out.String()+p.log.String(), text); {
		require.False(p.t, ended, "%v ended without saying %q:\n%s%s", p.cmd.Args, text, p.out, p.log)
		select {
		case <-p.out.grown:
		case <-p.ended:
			ended = true
		}
	}
	return p
}

func (p *process) types(text string) *process {
	_, err := io.WriteString(p.in, text)
	require.NoError(p.t, err)
	return p
}

func (p *process) signal(s os.Signal) *process {
	require.NoError(p.t, p.cmd.Process.Signal(s))
	return p
}

// exits waits for the end. The status of a process that a signal killed is -1.
func (p *process) exits(status int) *process {
	p.t.Helper()
	<-p.ended
	require.Equal(p.t, status, p.cmd.ProcessState.ExitCode(), "%v\n%s%s", p.cmd.Args, p.out, p.log)
	return p
}

// until gives a command again and again, until its answer has a text.
func (r *room) until(command, text string) {
	r.t.Helper()
	for deadline := time.Now().Add(bound); !strings.Contains(r.run(0, "command", command), text); {
		require.True(r.t, time.Now().Before(deadline), "%s never says %q", command, text)
	}
}

// slowJob commits one centime, adds a second, and then waits for an hour.
const slowJob = `$JOB SLOW, USER=U;
STEP RECEDIT, REPEAT; ASSIGN COMFILE, *C; ASSIGN A, BANK.ACCOUNTS; ENDSTEP;
$INPUT C;
ADD A,'000004',LOC=8,SIZE=10,BY=1;
CHECKPOINT;
ADD A,'000004',LOC=8,SIZE=10,BY=1;
WAIT 3600;
$ENDINPUT;
$ENDJOB;
`

const emptyJob = "$JOB EMPTY, USER=U; $ENDJOB;\n"

// slowRun starts a dps7 whose job X2 is slowJob, and returns once that is waiting.
func (r *room) slowRun(args ...string) *process {
	r.t.Helper()
	r.run(0, "run", "1-open.jcl")
	p := r.start(append(args, r.write("slow.jcl", slowJob+emptyJob))...).says("X2")
	r.until("DJ", "THE CLOCK")
	return p
}
