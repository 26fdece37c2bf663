package native

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"dps7/gcos/internal/child"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// inherited is all that a child has of the system's environment: what the host
// needs to find programs, libraries and libcob's configuration.
var inherited = []string{"PATH", "TZ", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "COB_CONFIG_DIR"}

// grace is how long a child that has failed may take to exit, and its output to end.
// It is the host's time, since it is the host that is waited for.
const grace = 2 * time.Second

// A process is the child, and what it writes behind the system's back.
type process struct {
	room           *child.Room
	cmd            *exec.Cmd
	exited         chan struct{}
	stdout, stderr stray
}

func (p *program) launch(crowded bool, command ...string) (err error) {
	work := filepath.Join(p.room.Dir, "work")
	if err := os.Mkdir(work, 0o700); err != nil {
		return err
	}
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir, cmd.Env = work, []string{"HOME=" + work, "TMPDIR=" + work, "LC_ALL=C"}
	for _, name := range inherited {
		if value, set := os.LookupEnv(name); set {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
	}
	c := &process{room: p.room, cmd: cmd, exited: make(chan struct{})}
	c.stdout.room, c.stderr.room = 1<<20, 16<<10
	if p.conn, cmd.ExtraFiles, err = wire.Open(crowded); err != nil {
		return fmt.Errorf("the link to %s cannot be made: %w", p.module.Name, err)
	}
	stdout, err1 := c.stdout.open()
	stderr, err2 := c.stderr.open()
	if err = errors.Join(err1, err2); err == nil {
		cmd.Stdout, cmd.Stderr = stdout, stderr
		err = p.room.Start(cmd)
	}
	for _, f := range append(cmd.ExtraFiles, stdout, stderr) {
		f.Close()
	}
	if err != nil {
		p.conn.Close()
		return p.startError(err)
	}
	p.process = c
	go func() {
		_ = p.room.Wait(cmd) // ProcessState tells
		close(c.exited)
	}()
	return nil
}

func (p *program) startError(err error) error {
	switch {
	case errors.Is(err, syscall.ENOEXEC):
		return rc.FuncNav.Errorf("%s is not a program that this host can run", p.module.Name)
	case errors.Is(err, fs.ErrPermission):
		return rc.FuncNav.Errorf("%s cannot be started: %v; set TMPDIR to a folder from which programs may run", p.module.Name, err)
	}
	return rc.FuncNav.Errorf("%s cannot be started: %v", p.module.Name, err)
}

// watch acts for the step while its goroutine waits for a child that may never ask
// for anything.
func (p *program) watch() (stop func()) {
	p.conn.Interrupted = p.step.Poll
	ctx, cancel := context.WithCancel(p.step.Context())
	suspension := p.step.Suspension
	if suspension == nil {
		suspension = func() (bool, <-chan struct{}) { return false, nil }
	}
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for stopped := false; ; {
			suspended, changed := suspension()
			if suspended != stopped {
				stopped = suspended
				p.room.Suspend(suspended)
			}
			if suspended {
				p.conn.Interrupt()
			}
			select {
			case <-changed:
			case <-ctx.Done():
				p.conn.Interrupt()
				return
			}
		}
	})
	return func() {
		cancel()
		watcher.Wait()
	}
}

func (c *process) hasExited() bool {
	select {
	case <-c.exited:
		return true
	default:
		return false
	}
}

// end kills the child, and returns how it ended. One that is dying is let finish,
// so that it is known what of.
func (c *process) end(ctx context.Context, dying bool) *os.ProcessState {
	if dying {
		c.room.Suspend(false)
		ctx, cancel := context.WithTimeout(ctx, grace)
		defer cancel()
		select {
		case <-c.exited:
		case <-ctx.Done():
		}
	}
	c.room.Kill()
	<-c.exited
	c.stdout.finish()
	c.stderr.finish()
	return c.cmd.ProcessState
}

// errFailed is how serve returns when the child has said its last words.
var errFailed = errors.New("the program has failed")

type lastWords struct{ place, cause string }

// failure is the error for a child that did not end its work, a step or a transaction.
func (p *program) failure(exit *os.ProcessState, complaint, work string) error {
	place, cause := p.module.Name, complaint
	if w := p.lastWords; w != nil {
		if w.place != "" {
			place = shown(p.decode([]byte(w.place)))
		}
		if w.cause != "" {
			cause = shown(p.decode([]byte(w.cause)))
		}
	}
	status, _ := exit.Sys().(syscall.WaitStatus)
	switch {
	case cause != "":
	case status.Signaled():
		cause = fmt.Sprintf("the program was ended by signal %d (%v)", int(status.Signal()), status.Signal())
	case !p.started && p.module.Kind == Go:
		entry := map[string]string{"step": "Main", "transaction": "Serve"}[work]
		cause = fmt.Sprintf("the program exited with code %d, and never called module.%s", exit.ExitCode(), entry)
	default:
		cause = fmt.Sprintf("the program exited with code %d, and did not end its %s", exit.ExitCode(), work)
	}
	return step.Abort.Errorf("%s: %s", place, cause)
}
