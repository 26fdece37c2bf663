package tds

import (
	"context"
	"slices"
	"strings"
	"unicode"

	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine/rc"
)

// Programs are the TPRs that a TDS can run.
type Programs interface {
	// Check is called as the session starts, and says why a TPR cannot run.
	Check(tpr string) error
	// Runner gives a process what it keeps from one transaction to the next.
	Runner(process *step.Step) Runner
}

// A Runner runs the TPRs of one process.
type Runner interface {
	// Run returns nil if the transaction is to commit. It neither commits nor rolls back,
	// and passes on any error of code DEADLOCK or LONGWAIT.
	Run(tpr string, x *Exchange) error
	Close()
}

// An Exchange is one attempt at a transaction, as its TPR sees it.
type Exchange struct {
	TDS Name
	// Terminal says where the user is.
	User, Terminal string
	// Transaction is the line's first word, and Input the rest. All text is UTF-8.
	Transaction, Input string
	// Commitment is the number that the user's commitment gets if this one changes anything.
	Commitment int64

	process *process
	reply   []string
	bytes   int
}

// Step is the process that the TPR runs in.
func (x *Exchange) Step() *step.Step { return x.process.Step }

// Limit returns a context that ends after TPRTIME, or when the TDS stops. A TPR that
// can take long runs under one, which bounds its waits for locks too.
func (x *Exchange) Limit() (ctx context.Context, stop func()) {
	t := x.process.monitor
	x.process.due = t.step.Machine.Clock().Now().Add(t.TPRTime)
	ctx, cancel := t.step.Machine.Deadline(t.ctx, t.TPRTime, x.process.overtime)
	x.process.limit = ctx
	return ctx, func() {
		x.process.limit = nil
		cancel()
	}
}

// File returns one of the TDS's files.
func (x *Exchange) File(ifn string) (*step.Disk, error) {
	if d := x.process.files[ifn]; d != nil {
		return d, nil
	}
	var declared []string
	for name := range x.process.files {
		declared = append(declared, name)
	}
	slices.Sort(declared)
	return nil, rc.IfnUnkn.Errorf("the TDS %s declares no file %s%s", x.TDS, ifn, jcl.DidYouMean(ifn, declared))
}

// Journal writes a record in the TDS's user journal, as a part of the commitment unit.
func (x *Exchange) Journal(record []byte) error { return x.process.Unit().Journal(x.User, record) }

const maxReply = 64 << 10

// Reply adds a line to the answer, which the terminal gets when the transaction has
// ended. Control characters become dots.
func (x *Exchange) Reply(line string) error {
	if x.bytes += len(line) + 1; x.bytes > maxReply {
		return rc.LnErr.Errorf("a reply has at most %d bytes", maxReply)
	}
	x.reply = append(x.reply, printable(line))
	return nil
}

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '.'
		}
		return r
	}, text)
}
