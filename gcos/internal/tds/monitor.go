package tds

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"sync"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

// A monitor is one session of a TDS.
type monitor struct {
	Generation
	step     *step.Step
	programs Programs
	missing  map[string]error // why a TPR cannot run

	// ctx ends when the session is to stop at once: with the step, or by fail.
	ctx    context.Context
	cancel context.CancelCauseFunc
	// open ends when no more lines are taken.
	open  context.Context
	close context.CancelFunc

	journal    jas.Name
	protection jas.Protection // of SWAP and RECOV
	places     []step.Place
	assigned   []step.File
	updated    []*step.Disk
	swap       step.Place
	recov      *step.Disk
	history    history
	address    string

	pool  pool
	stats statistics
	print sync.Mutex // covers the SYSOUT

	// mu covers the rest. Nothing is called while it is held.
	mu          sync.Mutex
	quiet       chan struct{} // made once open has ended, and closed when no line is left
	connections map[*connection]struct{}
	users       map[string]*connection
	units       int
}

// Run is the step of a TDS. It returns when the session has ended.
func Run(s *step.Step, g Generation, programs Programs) error {
	t := &monitor{
		Generation: g, step: s, programs: programs, missing: map[string]error{},
		connections: map[*connection]struct{}{}, users: map[string]*connection{},
	}
	t.ctx, t.cancel = context.WithCancelCause(s.Context())
	t.open, t.close = context.WithCancel(s.Shutdown)
	defer t.fail(nil)
	cold, err := t.readOptions()
	if err != nil {
		return err
	}
	if err := s.ConnectTDS(string(g.Name), g.Name.Swap(), g.Watched); err != nil {
		return err
	}
	s.BeginSession(string(g.Name))
	if err := t.openFiles(); err != nil {
		return err
	}
	t.findPrograms()
	lines, err := t.listen()
	if err != nil {
		return err
	}
	defer lines.Close()
	if cold, err = t.begin(cold); err != nil {
		return err
	}
	t.pool.limit, t.stats.clock = t.Simultaneity, s.Machine.Clock()
	t.stats.start()
	remove := s.Terminals.Post(string(t.Name), t)
	lines.Serve(t)
	t.announce(cold)
	suspended := t.serve()
	remove()
	return t.end(suspended)
}

var optionsType = jcl.NewTable(jcl.Row[struct{}]{Verb: jcl.Verb{Name: "OPTIONS", Params: []jcl.Param{
	{Name: "WARM", Type: jcl.Flag()}, {Name: "COLD", Type: jcl.Flag()}, {Name: "LISTEN", Type: jcl.Text()},
}}})

// readOptions takes WARM or COLD, and LISTEN. A step that is repeated has had its cold start.
func (t *monitor) readOptions() (cold bool, err error) {
	bad := rc.ArgErr.Errorf("OPTIONS='%s' does not suit a TDS, which takes WARM or COLD, and LISTEN=port", t.step.Options)
	statements, err := jcl.Parse("", "OPTIONS "+t.step.Options)
	if err != nil || len(statements) != 1 {
		return false, bad
	}
	_, a, err := optionsType.Bind(statements[0])
	if err != nil || a.Flag("WARM") && a.Flag("COLD") {
		return false, bad
	}
	if a.Has("LISTEN") {
		if t.Listen, err = address(a.Text("LISTEN")); err != nil {
			return false, rc.ArgErr.Errorf("in OPTIONS, %v", err)
		}
	}
	return a.Flag("COLD") && t.step.LastCheckpoint() == 0, nil
}

func (t *monitor) findPrograms() {
	for _, tx := range t.Transactions {
		if err := t.programs.Check(tx.TPR); err != nil {
			t.missing[tx.TPR] = err
			t.step.Warn("THE TRANSACTION %s CANNOT RUN: %v", tx.Name, err)
		}
	}
}

func (t *monitor) announce(cold bool) {
	start, reach := "WARM", "FOR THE CONSOLE'S TERMINALS"
	if cold {
		start = "COLD"
	}
	if t.address != "" {
		reach = "LISTENING ON " + t.address
	}
	t.tell(message.TDSStarted.With(t.step.Job, t.Name, t.history.Session, start, t.journal, reach))
}

func (t *monitor) tell(line message.Line) {
	t.step.Job.Report(line)
	t.step.Job.Console(line)
}

// serve returns when no transaction is left, and reports whether a shutdown was the reason.
func (t *monitor) serve() (shutdown bool) {
	s := t.step
	defer context.AfterFunc(t.ctx, t.close)()
	done := s.Job.Waiting(wait.Reason{Text: "TERMINATE_TDS " + string(t.Name), Kind: wait.Terminals}, t.open.Done())
	<-t.open.Done()
	done()
	shutdown = s.Shutdown.Err() != nil
	t.mu.Lock()
	t.quiet = make(chan struct{})
	t.checkQuiet()
	t.mu.Unlock()
	defer s.Job.Waiting(wait.For("ITS LAST TRANSACTIONS"), t.quiet)()
	<-t.quiet
	return shutdown
}

// Terminate implements terminal.Service.
func (t *monitor) Terminate() { t.close() }

// fail stops the session at once. The first cause is the one that the step aborts with.
func (t *monitor) fail(cause error) {
	t.cancel(cause)
	t.close()
}

func (t *monitor) ending() bool { return t.open.Err() != nil || t.ctx.Err() != nil }

// checkQuiet is called with mu held.
func (t *monitor) checkQuiet() {
	if t.units == 0 && t.quiet != nil {
		close(t.quiet)
	}
}

// end closes the session. What it leaves uncommitted is the step's to commit or roll back.
func (t *monitor) end(shutdown bool) error {
	s, failure := t.step, context.Cause(t.ctx)
	t.dropAll()
	t.pool.close(s)
	_, processes := t.pool.busy()
	figures, total := t.stats.report(t.Transactions, processes)
	s.Report("%s", strings.Join(figures, "\n"))
	t.tell(message.TDSEnded.With(s.Job, t.Name, t.history.Session, total.committed, total.aborted))
	if failure != nil && !errors.Is(failure, step.ErrSuspended) {
		return failure
	}
	if err := t.storeHistory(false, true); err != nil {
		return err
	}
	if s.Repeatable && (shutdown || failure != nil) {
		return cmp.Or(s.CommitForGood(nil), step.ErrSuspended)
	}
	return nil
}

// endReason is what a terminal is told when the TDS takes no more lines.
func (t *monitor) endReason() string {
	if cause := context.Cause(t.ctx); cause != nil && !errors.Is(cause, step.ErrSuspended) {
		return string(t.Name) + " has stopped: " + oneLine(cause)
	}
	return string(t.Name) + " is ending"
}

func oneLine(err error) string { return printable(strings.Join(strings.Fields(err.Error()), " ")) }

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
