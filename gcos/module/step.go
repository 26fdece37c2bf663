// Package module makes a Go program a load module: an executable that a job runs as
// a step, on the files that the step ASSIGNs.
//
//	go build -o post .
//	dps7 import post BANK.LM..POST
//
//	STEP POST, FILE=BANK.LM, REPEAT; ASSIGN ACCOUNTS, BANK.ACCOUNTS; ENDSTEP;
//
// The step commits when the program returns nil, and is rolled back to its last
// checkpoint if it returns an error, panics, exits or is killed. Errors tell of what
// the program asked for. When the system itself fails, or the step loses a deadlock,
// the process is ended inside the call.
//
// A program that calls Serve in place of Main is a TPR, and runs the transactions of a TDS.
//
// A Step and its Files may be used by several goroutines. A load module is native
// code, with all the rights of the user who runs dps7.
package module

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"dps7/gcos/internal/wire"
)

// A Step is the program's view of the system.
type Step struct {
	options string
	state   []byte
	resumed bool

	mu       sync.Mutex
	conn     *wire.Conn
	switches uint32
	status   int
	files    []*File // those that are open
	// inherited are the files that were open at the checkpoint, until they are opened again.
	inherited []*File

	// A transaction is over once it has ended, and abandoned once the system has given it up.
	over, abandoned bool
	abandonedIn     string
}

// Main runs a program as its step, and exits. If the executable was not started by
// dps7, it says so and exits with code 2.
func Main(program func(*Step) error) {
	s := connect()
	reply := s.request(wire.OpStart, wire.Fields{}.U32(wire.Version))
	s.options, s.switches, s.resumed = reply.String(), reply.U32(), reply.U8() != 0
	reply.U32() // the status of the abort
	if snapshot := reply.Bytes(); s.resumed {
		s.restore(snapshot)
	}
	defer s.failOnPanic()
	if err := program(s); err != nil {
		s.fail("", err.Error())
	}
	s.mu.Lock()
	s.exit(wire.OpEnd, wire.Fields{}.U32(uint32(s.status)).U32(s.switches))
}

func connect() *Step {
	conn, err := wire.Inherit()
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", filepath.Base(os.Args[0]), err)
		os.Exit(2)
	}
	return &Step{conn: conn}
}

func (s *Step) failOnPanic() {
	if fault := recover(); fault != nil {
		debug.PrintStack()
		s.fail(callerPlace(), fmt.Sprint("panic: ", fault))
	}
}

// callerPlace is the program's line that has called this package, or has panicked.
func callerPlace() string {
	callers := make([]uintptr, 32)
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers)])
	for more := true; more; {
		var f runtime.Frame
		if f, more = frames.Next(); !strings.HasPrefix(f.Function, "runtime.") && !strings.HasPrefix(f.Function, "dps7/gcos/module.") {
			return fmt.Sprintf("%s at %s:%d", f.Function, filepath.Base(f.File), f.Line)
		}
	}
	return ""
}

func (s *Step) fail(place, cause string) {
	s.mu.Lock()
	s.exit(wire.OpFail, wire.Fields{}.String(place).String(cause))
}

func (s *Step) exit(op wire.Op, body wire.Fields) {
	s.send(op, body)
	os.Exit(0)
}

// send and request are called with s.mu held.
func (s *Step) send(op wire.Op, body wire.Fields) {
	if s.over {
		return
	}
	if len(body) > wire.MaxBody {
		op, body = wire.OpFail, wire.Fields{}.String("").String("a record, a line or a checkpoint's state has more than 64 MiB")
	}
	if s.conn.Send(op, body) != nil {
		os.Exit(1) // the system has gone
	}
	s.conn.Flush()
}

// request returns a reply, which lasts until the next request. It is nil for a
// transaction that cannot go on.
func (s *Step) request(op wire.Op, body wire.Fields) *wire.Parser {
	if s.over || s.abandoned {
		return nil
	}
	s.send(op, body)
	op, reply := s.receive()
	if op == wire.OpAbandon {
		s.abandoned, s.abandonedIn = true, callerPlace()
		return nil
	}
	return reply
}

func (s *Step) receive() (wire.Op, *wire.Parser) {
	op, body, err := s.conn.Receive()
	if err != nil {
		os.Exit(1)
	}
	return op, &wire.Parser{Rest: body}
}

// Options is the step's OPTIONS.
func (s *Step) Options() string { return s.options }

// Switch reports whether one of the job's switches, from 0 to 31, is on.
func (s *Step) Switch(n int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.switches&switchBit(n) != 0
}

// SetSwitch changes a switch for the rest of the job, if the step completes.
func (s *Step) SetSwitch(n int, on bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.switches &^= switchBit(n); on {
		s.switches |= switchBit(n)
	}
}

func switchBit(n int) uint32 {
	if n < 0 || n > 31 {
		panic(fmt.Sprintf("there is no switch %d: they are 0 to 31", n))
	}
	return 1 << n
}

// SetStatus sets the STATUS that the step ends with, from 0 to 32767. From 100 it is
// a warning and from 1000 an error; from 10000 the step aborts and is rolled back.
func (s *Step) SetStatus(status int) {
	if status < 0 || status > 32767 {
		panic(fmt.Sprintf("a STATUS is from 0 to 32767, not %d", status))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.status = status
}

// Print adds a line to the SYSOUT, formatted as by fmt.Sprintf. A repeat takes back
// the lines since the checkpoint.
func (s *Step) Print(format string, args ...any) {
	s.display(wire.OpPrint, fmt.Sprintf(format, args...))
}

// Tell puts a line on the console.
func (s *Step) Tell(format string, args ...any) { s.display(wire.OpTell, fmt.Sprintf(format, args...)) }

func (s *Step) display(op wire.Op, text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for line := range strings.SplitSeq(strings.TrimSuffix(text, "\n"), "\n") {
		s.send(op, wire.Fields{}.String(line))
	}
}

// Ask waits for the operator's answer. With nobody at the console, and no answer
// given in advance, the step aborts.
func (s *Step) Ask(question string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.request(wire.OpAsk, wire.Fields{}.String(question)).String()
}

// Now reads the site's clock.
func (s *Step) Now() time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	reply := s.request(wire.OpNow, nil)
	if reply == nil {
		return time.Time{}
	}
	return time.Unix(0, int64(reply.U64())).In(time.FixedZone("", int(int32(reply.U32()))))
}

// Wait lets time pass on the site's clock.
func (s *Step) Wait(d time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.request(wire.OpWait, wire.Fields{}.U64(uint64(max(d, 0))))
}
