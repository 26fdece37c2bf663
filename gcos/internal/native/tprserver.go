package native

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"syscall"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// mostNoisy bounds the children whose standard output and error a session keeps, since
// a TPR that crashes may be entered any number of times.
const mostNoisy = 20

// A server is a child that runs the transactions of one process of a TDS. Its program's
// module is the TPR of the moment.
type server struct {
	program
	tprs *TPRs
	// limit is that of the transaction under way.
	limit context.Context
	// private says that it has loaded what no other TPR may meet.
	private, closed bool
}

func (t *TPRs) start(process *step.Step, m *installed) (s *server, err error) {
	s = &server{program: program{step: process, module: m.Module}, tprs: t}
	if s.room, err = newRoom(); err != nil {
		return nil, err
	}
	command := []string{m.paths[0]}
	if m.Kind == COBOL {
		command = []string{t.runner, "tds"}
	}
	if err := s.launch(true, command...); err != nil {
		closeRoom(process, s.room)
		return nil, rc.FuncNav.Errorf("%v", err)
	}
	s.files = newFiles(process, s.conn)
	s.conn.Interrupted = func() error { return context.Cause(s.limit) }
	return s, nil
}

// need returns those of a module's objects that the child has not been given.
func (s *server) need(m *installed) (paths []string) {
	for _, path := range m.paths {
		if m.Kind == COBOL && !slices.Contains(s.objects, path) {
			s.objects, paths = append(s.objects, path), append(paths, path)
			s.private = s.private || !s.tprs.shareable(m)
		}
	}
	return paths
}

// An ending is what a child leaves behind.
type ending struct {
	exit *os.ProcessState
	// complaint and place are from its standard error.
	complaint, place string
}

func (s *server) close() { s.end(false) }

func (s *server) end(dying bool) (e ending) {
	c := s.process
	e.exit = c.end(s.step.Context(), dying)
	s.step.Charge(e.exit.UserTime() + e.exit.SystemTime())
	s.conn.Close()
	closeRoom(s.step, s.room)
	s.closed = true

	var stderr []string
	e.complaint, stderr = c.complaint(dying)
	if i := slices.IndexFunc(stderr, func(line string) bool { return strings.HasPrefix(line, wire.StoppedIn) }); i >= 0 {
		e.place, stderr = stderr[i][len(wire.StoppedIn):], slices.Delete(stderr, i, i+1)
	}
	if len(stderr) == 0 && c.stdout.kept.Len() == 0 {
		return e
	}
	switch n := s.tprs.noisy.Add(1); {
	case n <= mostNoisy:
		if err := s.reportStrays(stderr); err != nil {
			s.step.Report("THE STANDARD OUTPUT OF %s IS LOST: %v", s.module.Name, err)
		}
	case n == mostNoisy+1:
		s.step.Report("THE STANDARD OUTPUT AND ERROR OF %d TPRS HAVE BEEN KEPT: THE REST ARE LEFT OUT", mostNoisy)
	}
	return e
}

// stop ends a child that has not finished its transaction. Abandoned is why the system
// had given the transaction up, if it had, and err why it can wait no longer.
func (s *server) stop(abandoned, err error) error {
	gone := errors.Is(err, io.EOF) || err == errFailed
	if !gone {
		_ = s.process.cmd.Process.Signal(syscall.SIGALRM) // it may have just ended
	}
	e := s.end(true)
	switch {
	case abandoned != nil:
		return s.at(e.place, abandoned)
	case gone:
		return s.failure(e.exit, e.complaint, "transaction")
	case errors.Is(err, wire.ErrGarbled):
		return s.garbled(err)
	}
	return s.at(e.place, err)
}
