package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// memoryBytes leaves the process under 256 MiB, with the default buffers.
	memoryBytes        = 200 << 20
	defaultBufferBytes = 64 << 20
)

// limitMemory sets the garbage collector's soft limit, unless the user has.
func limitMemory(bufferBytes int) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(memoryBytes + int64(max(0, bufferBytes-defaultBufferBytes)))
	}
}

// ignoreEchoes drops the copies of a signal that come with it: timeout(1), for
// one, signals both the process and its group.
func ignoreEchoes(signals <-chan os.Signal) {
	for quiet := time.After(50 * time.Millisecond); ; {
		select {
		case <-signals:
		case <-quiet:
			return
		}
	}
}

// watchSignals returns a context that the first signal ends, unless it is a break
// that the line console takes.
func (p *program) watchSignals() context.Context {
	// A write to a closed pipe then fails, instead of killing the process in mid-step.
	signal.Ignore(syscall.SIGPIPE)
	signals := make(chan os.Signal, 3)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	ctx, interrupt := context.WithCancelCause(context.Background())
	hurried, hurry := context.WithCancel(context.Background())
	p.Hurry = hurried
	var takeBreak atomic.Pointer[func() bool]
	p.Breaks = func(take func() bool) { takeBreak.Store(&take) }
	go func() {
		defer hurry()
		for taken := true; taken; ignoreEchoes(signals) {
			isBreak := <-signals == os.Interrupt
			take := takeBreak.Load()
			taken = isBreak && take != nil && (*take)()
		}
		interrupt(errors.New("interrupted by a signal"))
		if <-signals; p.patient.Load() {
			hurry()
			<-signals
		}
		time.AfterFunc(100*time.Millisecond, func() { os.Exit(1) }) // the standard error may be what is stuck
		fmt.Fprintln(os.Stderr, "dps7: stopped at once; the next restart recovers whatever was under way")
		os.Exit(1)
	}()
	return ctx
}
