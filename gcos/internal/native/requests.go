package native

import (
	"math"
	"strings"
	"time"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// maxStatus is the highest STATUS that a program may give. The rest are the system's.
const maxStatus = 32767

// handle serves a request that is not on a file.
func (p *program) handle(op wire.Op, in *wire.Parser) error {
	var do func() (wire.Fields, error)
	switch op {
	case wire.OpPrint, wire.OpTell, wire.OpReport:
		line := in.Bytes()
		if in.Err() != nil {
			return in.Err()
		}
		return p.display(op, line)
	case wire.OpEnd:
		status, switches := int32(in.U32()), in.U32()
		do = func() (wire.Fields, error) { return nil, p.end(int(status), switches) }
	case wire.OpFail:
		p.lastWords = &lastWords{place: in.String(), cause: in.String()}
		return errFailed
	case wire.OpStart:
		version := in.U32()
		do = func() (wire.Fields, error) { return p.start(version) }
	case wire.OpAsk:
		question := in.Bytes()
		do = func() (wire.Fields, error) { return p.ask(question) }
	case wire.OpAccept:
		do = p.accept
	case wire.OpNow:
		do = p.now
	case wire.OpWait:
		d := time.Duration(min(in.U64(), math.MaxInt64/2))
		do = func() (wire.Fields, error) { return nil, p.wait(d) }
	case wire.OpCheckpoint:
		switches, storage := in.U32(), in.Bytes()
		do = func() (wire.Fields, error) { return nil, p.checkpoint(switches, storage) }
	case wire.OpNoCheckpoint:
		commit, place, reason := in.U8() != 0, in.String(), in.String()
		do = func() (wire.Fields, error) { return nil, p.noCheckpoint(commit, place+": "+reason) }
	case wire.OpRollback:
		do = func() (wire.Fields, error) { return nil, p.rollback() }
	case wire.OpAccount:
		do = func() (wire.Fields, error) { return p.account(in) }
	case wire.OpFind:
		name := strings.ToUpper(in.String())
		do = func() (wire.Fields, error) { return p.call(name) }
	}
	if do == nil || in.Err() != nil {
		return wire.ErrGarbled
	}
	reply, err := do()
	if err != nil {
		return err
	}
	return p.conn.Send(op, reply)
}

func (p *program) start(version uint32) (wire.Fields, error) {
	if version != wire.Version {
		return nil, rc.FuncNav.Errorf("%s was built for a later dps7: it speaks protocol %d, and this system %d", p.module.Name, version, wire.Version)
	}
	p.started = true
	options, err := p.encode("OPTIONS", []byte(p.step.Options))
	if err != nil {
		return nil, err
	}
	if err := p.reposition(); err != nil {
		return nil, err
	}
	reply := wire.Fields{}.Bytes(options)
	if p.resume == nil {
		reply = reply.U32(p.switches).U8(0).U32(uint32(p.step.LastStatus)).Bytes(nil)
	} else {
		reply = reply.U32(p.resume.switched.Apply(p.switches)).U8(1).U32(uint32(p.step.LastStatus)).Bytes(p.resume.storage)
	}
	return withObjects(reply.String(p.module.Entry), p.objects), nil
}

func withObjects(f wire.Fields, paths []string) wire.Fields {
	f = f.U32(uint32(len(paths)))
	for _, path := range paths {
		f = f.String(path)
	}
	return f
}

func (p *program) end(status int, switches uint32) error {
	switch {
	case status < 0 || status > maxStatus:
		return step.Abort.Errorf("%s ended with the code %d, and a STATUS is from 0 to %d", p.module.Name, status, maxStatus)
	case status >= step.StatusAborted:
		p.step.Status = status
		return step.Abort.Errorf("%s ended with STATUS %d, which aborts its step", p.module.Name, status)
	}
	p.step.Status, p.step.Switched = max(p.step.Status, status), p.switched(switches)
	return errEnded
}

func (p *program) now() (wire.Fields, error) {
	now := p.step.Machine.Now()
	_, east := now.Zone()
	return wire.Fields{}.U64(uint64(now.UnixNano())).U32(uint32(east)), nil
}

func (p *program) wait(d time.Duration) error {
	if err := p.step.Wait(d); err != nil {
		return err
	}
	return p.step.Poll()
}

// call finds a subprogram.
func (p *program) call(name string) (wire.Fields, error) {
	var paths []string
	m, found, err := p.lookUp(name)
	if found && err == nil {
		paths, err = p.load(name, m)
	}
	return withObjects(nil, paths), err
}

func (p *program) lookUp(name string) (m Module, found bool, err error) {
	if p.find != nil {
		m, found, err = p.find(name)
	}
	if found && err == nil && m.Kind != COBOL {
		err = p.notCOBOL(name)
	}
	return m, found, err
}

func (p *program) notCOBOL(called string) error {
	return rc.FuncNav.Errorf("%s calls %s, which is not a COBOL program", p.module.Name, called)
}
