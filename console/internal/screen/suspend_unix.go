//go:build unix

package screen

import (
	"os"
	"os/signal"
	"syscall"
	"time"
)

func notifyContinued(c chan<- os.Signal) { signal.Notify(c, syscall.SIGCONT) }

// suspend hands the terminal to the shell until the console is continued.
func (t *terminal) suspend() error {
	if err := t.screen.Suspend(); err != nil {
		return err
	}
	if err := syscall.Kill(0, syscall.SIGTSTP); err == nil {
		select {
		case <-t.continued:
		case <-time.After(time.Second): // With no shell to return to, the signal is discarded.
		}
	}
	return t.reclaim()
}
