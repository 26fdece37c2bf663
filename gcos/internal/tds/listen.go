package tds

import (
	"errors"
	"net"
	"os"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/terminal"
	"dps7/machine/rc"
)

// listen opens the port before the session is counted, so that one in use changes nothing.
func (t *monitor) listen() (*terminal.Server, error) {
	open := t.step.Terminals.Listen
	if t.Listen == "" {
		return &terminal.Server{}, nil
	} else if open == nil {
		t.step.Job.Report(message.NoPort.With(t.Listen))
		return &terminal.Server{}, nil
	}
	listener, err := open("tcp", t.Listen)
	if err != nil {
		return nil, rc.FuncNav.Errorf("the TDS %s cannot listen on %s: %v; OPTIONS='LISTEN=port' on its STEP takes another port", t.Name, t.Listen, hostCause(err))
	}
	t.address = listener.Addr().String()
	if tcp, ok := listener.Addr().(*net.TCPAddr); !ok || !tcp.IP.IsLoopback() {
		risk := "LOGON HAS NO PASSWORD, AND THE LINE NO ENCRYPTION"
		if t.step.Users.Validating() {
			risk = "THE LINE HAS NO ENCRYPTION, EVEN FOR PASSWORDS"
		}
		t.tell(message.OpenPort.With(t.step.Job, t.Name, t.address, risk))
	}
	return &terminal.Server{
		Listener: listener, Machine: t.step.Machine, LineSize: t.LineSize, Idle: t.Idle,
		Hindered: func(err error) { t.tell(message.AcceptFailed.With(t.step.Job, t.Name, hostCause(err))) },
	}, nil
}

// hostCause leaves out the names of the host's calls.
func hostCause(err error) error {
	if call, ok := errors.AsType[*os.SyscallError](err); ok {
		return call.Err
	} else if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err
	}
	return err
}
