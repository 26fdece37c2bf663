package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"dps7/console/internal/link"
	"dps7/gcos"
)

func encoded[T any](value T, err error) (json.RawMessage, error) {
	payload, unencodable := json.Marshal(value)
	return payload, errors.Join(err, unencodable)
}

func (s *Server) perform(x *exchange) (json.RawMessage, error) {
	system := s.system
	if x.Load != "" && x.Load != s.load {
		return nil, fmt.Errorf("%w, and another has been loaded since", gcos.ErrDown)
	}
	switch x.Op {
	case opAttach:
		return nil, s.attach(x)
	case opAttend:
		return nil, s.attend(x)
	case opLogon:
		who, err := system.Logon(x.Caller)
		return encoded(gcos.Credentials{User: who.User, Project: who.Project, Billing: who.Billing}, err)
	case opSubmit:
		return nil, system.Submit(x.ctx, x.Name, x, x.submitted)
	case opCheck:
		return encoded(gcos.Check(x.ctx, x.Name, x, func() (*gcos.System, error) { return system, nil }))
	case opWait:
		return encoded(system.Wait(x.ctx, x.RON))
	case opKill:
		return nil, system.KillJob(x.ctx, x.RON, x.Text)
	case opListing:
		return nil, s.listing(x)
	case opCommand:
		// A failure to send cancels the command.
		return encoded(system.CommandAt(x.ctx, x.Level, x.Text, func(line string) { _ = sendItem(x, line) }))
	case opImport:
		return encoded(system.ImportAs(x.ctx, x.Name, x, x.File, x.Form))
	case opExport:
		return encoded(system.ExportAs(x.ctx, x.File, x, x.Form))
	case opTerminal:
		return nil, s.terminal(x)
	case opEvents:
		return encoded(system.Events(x.After), nil)
	case opStatus:
		return encoded(system.Status(), nil)
	case opJournals:
		return encoded(system.Journals(), nil)
	case opVolumes:
		return encoded(system.Volumes())
	case opFiles:
		return encoded(system.VolumeFiles(x.Volume))
	case opBlock:
		bytes, sound, err := system.ReadBlock(x.ctx, x.Volume, x.File, x.Block)
		return encoded(block{bytes, sound}, err)
	}
	return nil, fmt.Errorf("%w: there is no request %q", errProtocol, x.Op)
}

// attach sends news until the client leaves, or the system is down; and then its
// error is the system's.
func (s *Server) attach(x *exchange) error {
	leave, err := s.admit(x.Role)
	if err != nil {
		return err
	}
	defer leave()
	for last := x.After; ; {
		changed, down := s.system.Changed(), link.IsDown(s.system)
		n := news{Load: s.load, Events: s.system.Events(last)}
		if down {
			n.Status = new(s.system.Status())
			for _, j := range n.Status.Ended {
				if result, err := s.system.Wait(context.Background(), j.RON); err == nil {
					n.Results = append(n.Results, result)
				}
			}
		}
		if len(n.Events) > 0 {
			last = n.Events[len(n.Events)-1].Number
		}
		if err := sendItem(x, n); err != nil {
			return err
		} else if down {
			return s.system.Err()
		}
		select {
		case <-changed:
		case <-s.system.Down():
		case <-x.ctx.Done():
			if !link.IsDown(s.system) {
				return context.Cause(x.ctx)
			}
		}
	}
}

func (s *Server) attend(x *exchange) error {
	leave, err := s.system.AttendAs(x.ctx)
	if err != nil {
		return err
	}
	defer leave()
	err = x.send(itemFrame, []byte("{}"))
	<-x.ctx.Done()
	return err
}

func (x *exchange) submitted(job gcos.Submission) error {
	if err := sendItem(x, job); err != nil {
		return err
	}
	f, err := x.receive()
	if err == nil && f.kind != nextFrame {
		return f.unexpected()
	}
	return err
}

// listing goes by way of a scratch file. The Output Writer waits while a listing
// is read from the spool, and a client may be stopped in a pager.
func (s *Server) listing(x *exchange) error {
	scratch, err := os.CreateTemp("", "dps7-listing-")
	if err != nil {
		return s.system.WriteListing(x.ctx, x.RON, x)
	}
	if os.Remove(scratch.Name()) != nil {
		defer os.Remove(scratch.Name())
	}
	defer scratch.Close()
	if s.system.WriteListing(x.ctx, x.RON, scratch) != nil {
		// The fault may be the scratch file's. If not, it comes again.
		return s.system.WriteListing(x.ctx, x.RON, x)
	}
	_, err = io.Copy(x, io.NewSectionReader(scratch, 0, 1<<62))
	return err
}
