package native

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tds"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// A transaction is one run of a TPR in a server.
type transaction struct {
	*server
	exchange *tds.Exchange
	input    []byte
	accepted bool
	// abandoned is why the child has been told to give up.
	abandoned error
}

var errRollback = step.Abort.Errorf("the TPR has asked for a ROLLBACK")

// transact returns nil if the transaction is to commit. The server may be closed then.
func (s *server) transact(m *installed, x *tds.Exchange) (err error) {
	t := transaction{server: s, exchange: x}
	s.module, s.files.exchange = m.Module, x
	if t.input, err = s.encode("the line", []byte(x.Input)); err != nil {
		return err
	}
	var stop func()
	s.limit, stop = x.Limit()
	defer stop()
	defer context.AfterFunc(s.limit, s.conn.Interrupt)()

	terminal, _ := s.encode("", []byte(x.Terminal)) // as much as can be: it is only a hint
	begin := wire.Fields(s.text[:0]).String(string(x.TDS)).String(x.User).Bytes(terminal).String(x.Transaction).Bytes(t.input)
	s.text = withObjects(begin.U64(uint64(x.Commitment)).String(m.Entry), s.need(m))
	if err := s.conn.Send(wire.OpTransaction, s.text); err != nil {
		return s.stop(nil, err)
	}
	for {
		op, body, err := s.conn.Receive()
		if err == nil && s.limit.Err() != nil {
			err = context.Cause(s.limit)
		}
		if err == nil && op == wire.OpDone && s.started {
			return t.done(&wire.Parser{Rest: body})
		}
		if err == nil {
			err = t.serve(op, body)
		}
		if err != nil {
			return s.stop(t.abandoned, err)
		}
	}
}

// serve returns an error if the child must be ended. One that waits for an answer is told
// to give up instead, and stays for the next transaction.
func (t *transaction) serve(op wire.Op, body []byte) (err error) {
	in := &wire.Parser{Rest: body}
	switch {
	case op == wire.OpFail:
		return t.handle(op, in)
	case !t.started:
		return t.greet(op, in)
	case op == wire.OpPrint:
		return t.exchange.Reply(strings.TrimRight(string(t.decode(in.Bytes())), " "))
	case op == wire.OpTell:
		return t.handle(op, in)
	case t.abandoned != nil:
		return wire.ErrGarbled
	case op < wire.FirstProcessOp:
		if err = t.files.serve(op, body); t.files.request.Flags&wire.Quiet != 0 {
			return err
		}
	default:
		var reply wire.Fields
		if reply, err = t.answer(op, in); err == nil {
			return t.conn.Send(op, reply)
		}
	}
	if err == nil || errors.Is(err, wire.ErrGarbled) {
		return err
	}
	if t.limit.Err() != nil || rc.Of(err) == step.Killed {
		// The signal finds the line as well, and needs nothing of the TPR.
		return err
	}
	t.abandoned = err
	return t.conn.Send(wire.OpAbandon)
}

func (t *transaction) greet(op wire.Op, in *wire.Parser) error {
	switch version := in.U32(); {
	case op == wire.OpStart:
		return rc.FuncNav.Errorf("it calls module.Main, as a step's program does, and a TPR calls module.Serve")
	case op != wire.OpServe || in.Err() != nil:
		return wire.ErrGarbled
	case version != wire.TPRVersion:
		return rc.FuncNav.Errorf("it was built for a later dps7: it speaks protocol %d for TPRs, and this system %d", version, wire.TPRVersion)
	}
	t.started = true
	return nil
}

// answer serves a request that is not on a file, and has a reply.
func (t *transaction) answer(op wire.Op, in *wire.Parser) (wire.Fields, error) {
	switch op {
	case wire.OpNow:
		return t.now()
	case wire.OpWait:
		return nil, t.step.WaitWithin(t.limit, time.Duration(min(in.U64(), math.MaxInt64/2)))
	case wire.OpAccount:
		return t.account(in)
	case wire.OpFind:
		return t.subprogram(strings.ToUpper(in.String()))
	case wire.OpAccept:
		if t.accepted {
			return nil, rc.FuncNav.Errorf("a transaction has one line of input, which an ACCEPT has taken already")
		}
		t.accepted = true
		return wire.Fields{}.U8(1).Bytes(t.input), nil
	case wire.OpAsk:
		return nil, rc.FuncNav.Errorf("a TPR cannot wait for the operator, as ACCEPT FROM CONSOLE and STOP with a literal do")
	case wire.OpCheckpoint, wire.OpNoCheckpoint:
		return nil, rc.FuncNav.Errorf("a transaction commits at its end, so a TPR has no COMMIT and no checkpoint")
	case wire.OpJournal:
		if record := in.Bytes(); in.Err() == nil {
			return nil, t.exchange.Journal(record)
		}
	case wire.OpRollback:
		return nil, errRollback
	}
	return nil, wire.ErrGarbled
}

func (t *transaction) subprogram(name string) (wire.Fields, error) {
	switch m, err := t.tprs.subprogram(t.step, name); {
	case err != nil || m == nil:
		return withObjects(nil, nil), err
	case m.Kind != COBOL:
		return nil, t.notCOBOL(name)
	default:
		return withObjects(nil, t.need(m)), nil
	}
}

func (t *transaction) done(in *wire.Parser) error {
	flags, status, place, reason := wire.DoneFlags(in.U8()), int32(in.U32()), in.String(), in.String()
	if in.Err() != nil {
		return t.stop(t.abandoned, in.Err())
	}
	t.files.reset()
	if flags&wire.Spent != 0 {
		t.close()
	}
	switch {
	case flags&wire.Aborts != 0 && (t.abandoned == nil || t.abandoned == errRollback):
		return step.Abort.Errorf("%s", shown(t.decode([]byte(reason))))
	case t.abandoned != nil:
		return t.at(place, t.abandoned)
	case status < 0 || status >= step.StatusAborted:
		return step.Abort.Errorf("%s ended with the RETURN-CODE %d, which aborts its transaction", t.module.Name, status)
	}
	return nil
}

// at gives an error the TPR's place in its source, or else its name.
func (s *server) at(place string, err error) error {
	return fmt.Errorf("%s: %w", cmp.Or(shown(s.decode([]byte(place))), s.module.Name), err)
}
