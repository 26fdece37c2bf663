//go:build unix

// Package child runs host processes that cannot outlive the system or leave files
// behind it.
//
// Each Room has a keeper: a shell that reads a pipe from the system. The pipe ends
// when the system does, however that happens, and the keeper then kills the room's
// process group and removes its folder. A thread in the child could not do that
// while the child is stopped, nor for a child that is not ours, such as cobc.
package child

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"time"
)

// Each line is the group to kill, or is empty if there is none.
const keeperScript = `trap '' HUP INT TERM
while read -r line; do group=$line; done
[ -z "$group" ] || kill -s KILL -- "-$group"
rm -rf -- "$1" || { chmod -R u+rwx "$1"; rm -rf -- "$1"; }`

const folderPrefix = "dps7-step-"

// A Room is a private folder, and at most one process group at a time.
type Room struct {
	Dir string

	held     *os.File // the folder, locked against sweep
	keeper   *exec.Cmd
	lifeline io.WriteCloser

	mu    sync.Mutex
	group int
}

var swept sync.Once

// NewRoom makes a room in the host's temporary folder.
func NewRoom() (*Room, error) {
	swept.Do(func() { sweep(time.Now()) })
	temporary, err := filepath.Abs(os.TempDir())
	r := &Room{}
	if err == nil {
		r.Dir, err = os.MkdirTemp(temporary, folderPrefix)
	}
	if err != nil {
		return nil, fmt.Errorf("no working folder can be made on the host (TMPDIR says where): %w", err)
	}
	r.held, _ = lock(r.Dir) // where there are no locks, nobody sweeps either
	r.keeper = exec.Command("/bin/sh", "-c", keeperScript, "dps7-keeper", r.Dir)
	r.keeper.Dir, r.keeper.Env = "/", []string{"PATH=/usr/bin:/bin:" + os.Getenv("PATH")}
	r.keeper.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if r.lifeline, err = r.keeper.StdinPipe(); err == nil {
		err = r.keeper.Start()
	}
	if err != nil {
		r.held.Close()
		return nil, errors.Join(fmt.Errorf("the host's shell cannot be started: %w", err), os.Remove(r.Dir))
	}
	return r, nil
}

func lock(dir string) (*os.File, error) {
	f, err := os.OpenFile(dir, os.O_RDONLY|syscall.O_DIRECTORY|syscall.O_NOFOLLOW, 0)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// sweep removes the rooms whose keepers died with them, as when the host lost
// power. A young one may be about to be locked.
func sweep(now time.Time) {
	entries, _ := fs.Glob(os.DirFS(os.TempDir()), folderPrefix+"*")
	for _, name := range entries {
		dir := filepath.Join(os.TempDir(), name)
		info, err := os.Lstat(dir)
		if err != nil || int(info.Sys().(*syscall.Stat_t).Uid) != os.Getuid() || now.Sub(info.ModTime()) < time.Minute {
			continue
		}
		if held, err := lock(dir); err == nil {
			_ = os.RemoveAll(dir) // the next sweep tries again
			held.Close()
		}
	}
}

// Install writes an executable file into the room, and returns its path.
func (r *Room) Install(name string, code []byte) (string, error) {
	// A process forked meanwhile would hold it open for writing, and it could not be run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	path := filepath.Join(r.Dir, name)
	return path, os.WriteFile(path, code, 0o700)
}

// Start starts a command in a process group of its own. Wait must follow.
func (r *Room) Start(cmd *exec.Cmd) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if cmd.Cancel != nil {
		cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.group = cmd.Process.Pid
	_, _ = fmt.Fprintln(r.lifeline, r.group) // without its keeper, the room still closes
	return nil
}

// Wait waits for the command, and kills whatever it has left running.
func (r *Room) Wait(cmd *exec.Cmd) error {
	err := cmd.Wait()
	r.Kill()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.group = 0
	_, _ = fmt.Fprintln(r.lifeline)
	return err
}

// Run is Start and Wait.
func (r *Room) Run(cmd *exec.Cmd) error {
	if err := r.Start(cmd); err != nil {
		return err
	}
	return r.Wait(cmd)
}

// Kill ends the process group, if there is one.
func (r *Room) Kill() { r.signal(syscall.SIGKILL) }

// Suspend stops the process group, or lets it go on.
func (r *Room) Suspend(suspended bool) {
	if suspended {
		r.signal(syscall.SIGSTOP)
	} else {
		r.signal(syscall.SIGCONT)
	}
}

func (r *Room) signal(signal syscall.Signal) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.group != 0 {
		_ = syscall.Kill(-r.group, signal) // it may have just ended
	}
}

// Close removes the folder.
func (r *Room) Close() error {
	defer r.held.Close()
	r.Kill()
	r.lifeline.Close()
	_ = r.keeper.Wait() // what counts is that the folder has gone
	return os.RemoveAll(r.Dir)
}
