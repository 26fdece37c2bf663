//go:build !unix

package screen

import "os"

// These hosts have no job control, so Ctrl-Z only redraws.

func notifyContinued(chan<- os.Signal) {}

func (t *terminal) suspend() error { return t.reclaim() }
