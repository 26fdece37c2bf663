package link

import (
	"context"
	"io"
)

// Interruptible returns a reader that gives up with the context's cause, even
// while r is blocked, as a terminal or a pipe can be for ever.
func Interruptible(ctx context.Context, r io.Reader) io.Reader {
	return &interruptible{ctx: ctx, source: r}
}

type interruptible struct {
	ctx    context.Context
	source io.Reader
	// A read that was given up still owns buffer, and none follows it.
	buffer []byte
}

func (r *interruptible) Read(p []byte) (int, error) {
	if r.ctx.Err() != nil {
		return 0, context.Cause(r.ctx)
	}
	if len(r.buffer) < len(p) {
		r.buffer = make([]byte, len(p))
	}
	var n int
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		n, err = r.source.Read(r.buffer[:len(p)])
	}()
	select {
	case <-done:
		return copy(p, r.buffer[:n]), err
	case <-r.ctx.Done():
		return 0, context.Cause(r.ctx)
	}
}

// WhileUp returns a context that also ends when the system is down.
func WhileUp(ctx context.Context, system System) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		select {
		case <-system.Down():
			cancel(DownError(system))
		case <-ctx.Done():
		}
	}()
	return ctx, func() { cancel(nil) }
}
