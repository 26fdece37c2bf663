package native

import (
	"cmp"
	"compress/flate"
	"errors"
	"fmt"
	"io"

	"dps7/gcos/internal/child"
	"dps7/gcos/internal/cobol"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// A program is one run of a load module.
type program struct {
	step   *step.Step
	module Module
	find   func(name string) (Module, bool, error)

	room    *child.Room
	process *process
	conn    *wire.Conn
	files   *files
	terminal

	loaded    []loaded // the module, then those that it has called, in order
	objects   []string // their paths
	resume    *snapshot
	stale     fates
	switches  uint32 // as the program was given them
	packer    *flate.Writer
	refused   map[string]bool
	started   bool
	lastWords *lastWords
}

// Run runs a load module to its end. Find supplies the subprograms that it calls
// and does not contain.
func Run(s *step.Step, m Module, find func(name string) (Module, bool, error)) (err error) {
	if err := Allowed(s); err != nil {
		return err
	}
	p := &program{step: s, module: m, find: find, switches: s.Switches, refused: map[string]bool{}}
	if p.room, err = newRoom(); err != nil {
		return err
	}
	defer closeRoom(s, p.room)
	if _, err := p.load(m.Name, m); err != nil {
		return err
	}
	if err := p.prepareResume(); err != nil {
		return err
	}
	path := p.objects[0]
	if m.Kind == COBOL {
		if path, err = cobol.Runner(s.Context()); err != nil {
			return err
		}
	}
	if err := p.launch(false, path); err != nil {
		return err
	}
	defer p.conn.Close()
	p.files = newFiles(s, p.conn)
	stopWatching := p.watch()
	err = p.serve()
	stopWatching()
	return p.conclude(err)
}

func newRoom() (*child.Room, error) {
	room, err := child.NewRoom()
	if err != nil {
		return nil, rc.FuncNav.Errorf("%v", err)
	}
	return room, nil
}

func closeRoom(s *step.Step, room *child.Room) {
	if err := room.Close(); err != nil {
		s.Report("WARNING: THE STEP'S FOLDER IS LEFT ON THE HOST: %v", err)
	}
}

// load puts a module's objects where the child can have them, and returns their paths.
func (p *program) load(name string, m Module) ([]string, error) {
	if len(m.Objects) == 0 {
		return nil, rc.DataErr.Errorf("the load module %s holds no code", name)
	}
	first := len(p.objects)
	for _, o := range m.Objects {
		path, err := p.room.Install(fmt.Sprintf("object-%d", len(p.objects)+1), o.Code)
		if err != nil {
			return nil, fmt.Errorf("%s cannot be loaded: %w", name, err)
		}
		p.objects = append(p.objects, path)
	}
	p.loaded = append(p.loaded, loaded{name, m.digest()})
	return p.objects[first:], nil
}

// errEnded is how serve returns when the program has ended in good order.
var errEnded = errors.New("the program has ended")

func (p *program) serve() error {
	for {
		op, body, err := p.conn.Receive()
		if err == nil {
			err = p.step.Poll()
		}
		switch {
		case err != nil:
		case !p.started && op == wire.OpServe:
			err = rc.FuncNav.Errorf("%s calls module.Serve, so it is a TPR, which only a TDS can run", p.module.Name)
		case p.started == (op == wire.OpStart):
			err = wire.ErrGarbled
		case op < wire.FirstProcessOp:
			err = p.files.serve(op, body)
		default:
			err = p.handle(op, &wire.Parser{Rest: body})
		}
		if err != nil {
			return err
		}
	}
}

// conclude ends the child, and turns the reason why serving stopped into the step's result.
func (p *program) conclude(err error) error {
	exit := p.process.end(p.step.Context(), errors.Is(err, io.EOF) || err == errFailed)
	p.step.Charge(exit.UserTime() + exit.SystemTime())
	if p.step.Context().Err() != nil {
		err = p.step.Poll()
	}
	complaint, stderr := p.process.complaint(err != errEnded)
	strayErr := p.reportStrays(stderr)
	switch {
	case err == errEnded:
		return cmp.Or(strayErr, p.files.closeAll())
	case errors.Is(err, io.EOF) || err == errFailed:
		return p.failure(exit, complaint, "step")
	case errors.Is(err, wire.ErrGarbled):
		return p.garbled(err)
	}
	return err
}

func (p *program) garbled(err error) error {
	return step.Abort.Errorf("%s: %w; it may have written outside its storage", p.module.Name, err)
}
