package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"dps7/gcos"
)

var errClientGone = errors.New("the client went away before it had finished")

// An exchange is the server's side of one request. Reading it gives the client's
// input, and writing it sends output.
type exchange struct {
	request
	conn   net.Conn
	ctx    context.Context
	cancel context.CancelCauseFunc
	frames chan frame // from the client
	input  []byte
	atEnd  bool
	broken error // of the first write that failed
}

func (s *Server) serve(conn net.Conn) {
	defer conn.Close()
	x := &exchange{conn: conn, frames: make(chan frame, 1)}
	err := x.greet(s.open)
	parent := s.open
	if slices.Contains([]operation{opSubmit, opCheck, opCommand, opImport, opExport, opListing}, x.Op) {
		parent = s.working
	}
	x.ctx, x.cancel = context.WithCancelCause(gcos.As(parent, x.Caller))
	defer x.cancel(nil)
	defer context.AfterFunc(x.ctx, x.hurry)()
	var r result
	if err == nil {
		go x.listen()
		r.Value, err = s.perform(x)
	}
	r.Error = failureOf(err)
	payload, _ := json.Marshal(r)
	_ = x.send(resultFrame, payload) // there is nobody else to tell
}

func (x *exchange) greet(open context.Context) error {
	x.conn.SetReadDeadline(time.Now().Add(greetingTime))
	stop := context.AfterFunc(open, func() { x.conn.SetReadDeadline(time.Now()) })
	f, err := readFrame(x.conn, maxClientBytes)
	if !stop() {
		return context.Cause(open)
	}
	x.conn.SetReadDeadline(time.Time{})
	if err != nil {
		return err
	} else if f.kind != requestFrame {
		return f.unexpected()
	}
	// Another version's fields may not decode, and that is not the thing to say.
	err = json.Unmarshal(f.payload, &x.request)
	if x.Version != version && (err == nil || x.Version != 0) {
		return fmt.Errorf("the running system speaks version %d of the control protocol, not %d: use the dps7 that loaded it", version, x.Version)
	}
	return err
}

// listen passes on the client's frames, and cancels the request when they end.
func (x *exchange) listen() {
	for {
		f, err := readFrame(x.conn, maxClientBytes)
		if errors.Is(err, errProtocol) {
			x.cancel(err)
			return
		} else if err != nil {
			x.cancel(errClientGone)
			return
		}
		select {
		case x.frames <- f:
		default: // a client sends only what it is asked for, one frame at a time
			x.cancel(f.unexpected())
			return
		}
	}
}

func (x *exchange) receive() (frame, error) {
	select {
	case f := <-x.frames:
		return f, nil
	case <-x.ctx.Done():
		return frame{}, context.Cause(x.ctx)
	}
}

func (x *exchange) hurry() { x.conn.SetWriteDeadline(time.Now().Add(farewellTime)) }

func (x *exchange) send(k kind, payload []byte) error {
	if x.broken != nil {
		return x.broken
	}
	if x.ctx.Err() != nil {
		x.hurry()
	}
	if x.broken = writeFrame(x.conn, k, payload); x.broken != nil {
		x.cancel(errClientGone)
	}
	return x.broken
}

func sendItem[T any](x *exchange, item T) error {
	payload, err := json.Marshal(item)
	if err != nil {
		return err
	}
	return x.send(itemFrame, payload)
}

func (x *exchange) Read(p []byte) (int, error) {
	for len(x.input) == 0 {
		if x.atEnd {
			return 0, io.EOF
		}
		if err := x.send(moreFrame, nil); err != nil {
			return 0, context.Cause(x.ctx)
		}
		f, err := x.receive()
		switch {
		case err != nil:
			return 0, err
		case f.kind == dataFrame:
			x.input = f.payload
		case f.kind == endFrame:
			x.atEnd = true
		default:
			x.cancel(f.unexpected())
			return 0, f.unexpected()
		}
	}
	n := copy(p, x.input)
	x.input = x.input[n:]
	return n, nil
}

func (x *exchange) Write(p []byte) (n int, err error) {
	for chunk := range slices.Chunk(p, chunkBytes) {
		if x.ctx.Err() != nil || x.send(dataFrame, chunk) != nil {
			return n, context.Cause(x.ctx)
		}
		n += len(chunk)
	}
	return n, nil
}
