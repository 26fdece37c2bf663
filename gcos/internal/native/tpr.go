package native

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"dps7/gcos/internal/child"
	"dps7/gcos/internal/cobol"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tds"
	"dps7/machine/rc"
)

// TPRs are the load modules of one session of a TDS. Each is on the host's disk once,
// for the children of all its processes.
type TPRs struct {
	step *step.Step
	find func(s *step.Step, name string) (Module, bool, error)

	// These do not change once the processes have started.
	room     *child.Room
	runner   string
	declared map[string]*installed
	// rivals are the programs that the modules do not agree on, and versions their code.
	rivals   map[string]bool
	versions map[string][]byte

	// noisy counts the children that have written to the host's streams.
	noisy atomic.Int64

	mu      sync.Mutex
	modules map[string]*installed
	paths   map[string]string // by digest
}

// An installed is a module whose objects are files of the host.
type installed struct {
	Module    // without its objects
	paths     []string
	programs  []string
	externals bool
}

// NewTPRs starts a session's modules, which last until its step ends. Find reads one
// through the files of the step that it is given: that of the TDS, or one of its processes.
func NewTPRs(s *step.Step, find func(s *step.Step, name string) (Module, bool, error)) *TPRs {
	return &TPRs{
		step: s, find: find, declared: map[string]*installed{}, rivals: map[string]bool{}, versions: map[string][]byte{},
		modules: map[string]*installed{}, paths: map[string]string{},
	}
}

// Declare makes a module a TPR, before any process has started.
func (t *TPRs) Declare(m Module) (err error) {
	if t.room == nil {
		if t.room, err = newRoom(); err != nil {
			return err
		}
		t.step.AtEnd(func() { closeRoom(t.step, t.room) })
	}
	if m.Kind == COBOL && t.runner == "" {
		if t.runner, err = cobol.Runner(t.step.Context()); err != nil {
			return err
		}
	}
	i, err := t.install(m)
	if err != nil {
		return err
	}
	t.declared[m.Name] = i
	t.noteVersions(m)
	for _, program := range i.programs {
		// Another TPR may call the member of that name. One that cannot be read is that CALL's affair.
		if member, found, err := t.find(t.step, program); found && err == nil {
			t.noteVersions(member)
		}
	}
	return nil
}

func (t *TPRs) noteVersions(m Module) {
	for _, o := range m.Objects {
		digest := o.digest()
		for _, program := range o.Programs {
			program = strings.ToUpper(program)
			if other := t.versions[program]; other != nil && !bytes.Equal(other, digest) {
				t.rivals[program] = true
			}
			t.versions[program] = digest
		}
	}
}

func (t *TPRs) install(m Module) (*installed, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(m.Objects) == 0 {
		return nil, rc.DataErr.Errorf("the load module %s holds no code", m.Name)
	}
	i := &installed{Module: m}
	i.Objects = nil
	for _, o := range m.Objects {
		digest := string(o.digest())
		if t.paths[digest] == "" {
			path, err := t.room.Install(fmt.Sprintf("object-%d", len(t.paths)+1), o.Code)
			if err != nil {
				// The host's error is not wrapped, lest it pass for that of one of the TDS's disks.
				return nil, rc.FuncNav.Errorf("%s cannot be loaded: %v", m.Name, err)
			}
			t.paths[digest] = path
		}
		i.paths = append(i.paths, t.paths[digest])
		if m.Kind == COBOL {
			i.externals = i.externals || bytes.Contains(o.Code, []byte("dps7_external_addr"))
			for _, program := range o.Programs {
				i.programs = append(i.programs, strings.ToUpper(program))
			}
		}
	}
	t.modules[m.Name] = i
	return i, nil
}

// subprogram finds what a process's TPR calls, or returns nil.
func (t *TPRs) subprogram(process *step.Step, name string) (*installed, error) {
	t.mu.Lock()
	i := t.modules[name]
	t.mu.Unlock()
	if i != nil {
		return i, nil
	}
	m, found, err := t.find(process, name)
	if !found || err != nil {
		return nil, err
	}
	return t.install(m)
}

// shareable reports whether a module may be in one child with other TPRs. A child has
// one program, and one EXTERNAL item, of each name.
func (t *TPRs) shareable(i *installed) bool {
	return i.Kind == COBOL && !i.externals && !slices.ContainsFunc(i.programs, func(program string) bool {
		return t.rivals[program] || t.declared[i.Name] == nil && program != i.Name
	})
}

// Runner gives a process its children, which start when they are first needed.
func (t *TPRs) Runner(process *step.Step) tds.Runner {
	return &tprRunner{tprs: t, step: process, servers: map[string]*server{}}
}

type tprRunner struct {
	tprs    *TPRs
	step    *step.Step
	servers map[string]*server // by TPR, or by sharedServer
}

const sharedServer = ""

func (r *tprRunner) Run(tpr string, x *tds.Exchange) error {
	m, key := r.tprs.declared[tpr], tpr
	if _, own := r.servers[tpr]; !own && r.tprs.shareable(m) {
		key = sharedServer
	}
	s := r.servers[key]
	if s != nil && s.process.hasExited() {
		s.close()
		s = nil
	}
	r.servers[key] = nil
	if s == nil {
		var err error
		if s, err = r.tprs.start(r.step, m); err != nil {
			return err
		}
	}
	err := s.transact(m, x)
	if s.private {
		key = tpr
	}
	if s.closed {
		s = nil
	}
	r.servers[key] = s
	return err
}

func (r *tprRunner) Close() {
	for _, s := range r.servers {
		if s != nil {
			s.close()
		}
	}
}
