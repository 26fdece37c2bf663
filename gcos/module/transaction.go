package module

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"time"

	"dps7/gcos/internal/wire"
)

// A Transaction is one attempt at what a user has entered at a terminal of a TDS.
type Transaction struct {
	// Terminal says where the user is.
	TDS, User, Terminal string
	// Name is the line's first word, and Input the rest.
	Name, Input string
	// Commitment is the number that the user's commitment gets if this one changes anything.
	Commitment int64

	step *Step
}

// errOver is what the files of a transaction give once it can no longer commit.
var errOver = errors.New("the transaction is over")

// Serve makes the program a TPR: it calls tpr for one transaction after another, and does
// not return. The transaction commits if tpr returns nil. An error rolls it back, and its
// text goes to the terminal.
//
// When the system gives a transaction up, as after a deadlock, every call on its files
// returns an error, and what tpr returns is ignored. Tpr may then be called again for the
// same line. The process lives on, and the TDS has several, so tpr must keep nothing in
// its variables that a later call relies on, or should not see.
func Serve(tpr func(*Transaction) error) {
	link := connect()
	alarm := make(chan os.Signal, 1)
	signal.Notify(alarm, syscall.SIGALRM)
	go func() {
		<-alarm
		fmt.Fprintf(os.Stderr, "\n%s%s\n", wire.StoppedIn, tprPlace())
		os.Exit(1)
	}()
	link.send(wire.OpServe, wire.Fields{}.U32(wire.TPRVersion))
	for {
		_, in := link.receive()
		t := &Transaction{
			TDS: in.String(), User: in.String(), Terminal: in.String(), Name: in.String(), Input: in.String(), Commitment: int64(in.U64()),
			step: &Step{conn: link.conn},
		}
		t.run(tpr)
	}
}

func (t *Transaction) run(tpr func(*Transaction) error) {
	s := t.step
	defer s.failOnPanic()
	var flags wire.DoneFlags
	var reason string
	if err := tpr(t); err != nil {
		flags, reason = wire.Aborts, err.Error()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.send(wire.OpDone, wire.Fields{}.U8(byte(flags)).U32(0).String(s.abandonedIn).String(reason))
	s.over = true
}

var stackFrame = regexp.MustCompile(`(?m)^(\S+)\(.*\)\n\t(.*):(\d+)`)

// tprPlace is the innermost line that the running TPR has reached in its own package.
func tprPlace() string {
	stacks := make([]byte, 1<<20)
	for stack := range strings.SplitSeq(string(stacks[:runtime.Stack(stacks, true)]), "\n\n") {
		inner, _, running := strings.Cut(stack, "dps7/gcos/module.(*Transaction).run(")
		frames := stackFrame.FindAllStringSubmatch(inner, -1)
		for _, f := range frames {
			if running && filepath.Dir(f[2]) == filepath.Dir(frames[len(frames)-1][2]) {
				return fmt.Sprintf("%s at %s:%s", f[1], filepath.Base(f[2]), f[3])
			}
		}
	}
	return ""
}

// Open opens a file that the TDS declares. Any other file, or the mode Output, aborts the
// transaction. A read under Update locks as a change does, and locks last until the
// transaction ends. Its files are closed then.
func (t *Transaction) Open(ifn string, mode Mode) (*File, error) { return t.step.Open(ifn, mode) }

// Reply adds a line to the answer, formatted as by fmt.Sprintf. The terminal gets it once
// the transaction has committed or has been rolled back.
func (t *Transaction) Reply(format string, args ...any) { t.step.Print(format, args...) }

// Tell puts a line on the console.
func (t *Transaction) Tell(format string, args ...any) { t.step.Tell(format, args...) }

// Now reads the site's clock. It gives the zero Time once the transaction is over.
func (t *Transaction) Now() time.Time { return t.step.Now() }

// Wait lets time pass on the site's clock, with the transaction's locks held.
func (t *Transaction) Wait(d time.Duration) { t.step.Wait(d) }
