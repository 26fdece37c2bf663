package control

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"

	"dps7/console/internal/link"
	"dps7/gcos"
)

var errLost = fmt.Errorf("%w: its process no longer answers", gcos.ErrDown)

// A call is the client's side of one request.
type call struct {
	request
	input  io.Reader
	output io.Writer
	item   func(payload []byte) error
	// begun is for a call that sends frames unasked.
	begun func(conn io.Writer)
}

// items makes call.item from a function of the decoded item.
func items[T any](each func(T) error) func([]byte) error {
	return func(payload []byte) error {
		var item T
		if err := json.Unmarshal(payload, &item); err != nil {
			return err
		}
		return each(item)
	}
}

// ask makes a call, and decodes its value.
func ask[T any](ctx context.Context, c *Client, call call) (value T, err error) {
	payload, err := c.do(ctx, call)
	if payload != nil {
		err = cmp.Or(err, json.Unmarshal(payload, &value))
	}
	return value, err
}

func (c *Client) do(ctx context.Context, call call) (json.RawMessage, error) {
	if link.IsDown(c) {
		return nil, link.DownError(c)
	}
	conn, err := dial(ctx, c.site)
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), fmt.Errorf("%w: %w", errLost, err))
	}
	defer conn.Close()
	if call.input != nil {
		reading, stop := link.WhileUp(ctx, c)
		defer stop()
		call.input = link.Interruptible(reading, call.input)
	}
	call.Load, call.Caller = c.load, gcos.CredentialsOf(ctx)
	return call.converse(ctx, conn)
}

// converse reads to the result even when it has cancelled the request, since only
// the server knows whether the work was done.
func (c call) converse(ctx context.Context, conn *net.UnixConn) (json.RawMessage, error) {
	c.Version = version
	payload, _ := json.Marshal(c.request)
	if len(payload) > maxClientBytes {
		return nil, fmt.Errorf("a request to a running system has at most %d bytes", maxClientBytes)
	}
	_ = writeFrame(conn, requestFrame, payload) // a write that fails shows in the next read
	defer context.AfterFunc(ctx, func() { conn.CloseWrite() })()
	if c.begun != nil {
		c.begun(conn)
	}
	var own error
	for {
		f, err := readFrame(conn, maxServerBytes)
		if err != nil {
			return nil, cmp.Or(own, errLost)
		}
		if f.kind == resultFrame {
			var r result
			if err := json.Unmarshal(f.payload, &r); err != nil || r.Error == nil {
				return r.Value, cmp.Or(own, err)
			}
			return r.Value, cmp.Or(own, context.Cause(ctx), error(r.Error))
		}
		if own == nil {
			if own = c.take(f, conn); own != nil {
				conn.CloseWrite()
			}
		}
	}
}

func (c call) take(f frame, conn io.Writer) error {
	switch {
	case f.kind == dataFrame && c.output != nil:
		_, err := c.output.Write(f.payload)
		return err
	case f.kind == itemFrame && c.item != nil:
		err := c.item(f.payload)
		if err == nil && c.Op == opSubmit {
			_ = writeFrame(conn, nextFrame, nil)
		}
		return err
	case f.kind == moreFrame && c.input != nil:
		chunk := make([]byte, chunkBytes)
		n, err := c.input.Read(chunk)
		switch {
		case err != nil && err != io.EOF:
			return err
		case n == 0 && err == io.EOF:
			_ = writeFrame(conn, endFrame, nil)
		default:
			_ = writeFrame(conn, dataFrame, chunk[:n])
		}
		return nil
	}
	return f.unexpected()
}
