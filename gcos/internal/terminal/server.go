package terminal

import (
	"errors"
	"net"
	"sync"
	"time"

	"dps7/machine"
)

// These are on the host's clock, as its sockets are.
const (
	// writeTime is how long an answer waits for a client that does not read.
	writeTime = 10 * time.Second
	// partingTime is how long a client has to take its last answer.
	partingTime = 500 * time.Millisecond
	acceptPause = 50 * time.Millisecond
)

// maxParting bounds the sockets that are no longer terminals, and are given partingTime.
const maxParting = 512

// A Server gives a TDS its TCP terminals. With no Listener it does nothing.
type Server struct {
	Listener net.Listener
	Machine  *machine.Machine
	LineSize int
	Idle     time.Duration
	// Hindered is told of the first connection that the host could not accept.
	Hindered func(error)

	closing  chan struct{}
	parting  chan struct{}
	handlers sync.WaitGroup
}

// Serve starts to take connections.
func (s *Server) Serve(service Service) {
	if s.Listener != nil {
		s.closing, s.parting = make(chan struct{}), make(chan struct{}, maxParting)
		s.handlers.Go(func() { s.accept(service) })
	}
}

func (s *Server) accept(service Service) {
	for told := false; ; {
		conn, err := s.Listener.Accept()
		if err == nil {
			k := &socket{server: s, conn: conn}
			connection, greeting := service.Connect(conn.RemoteAddr().String(), nil)
			s.handlers.Go(func() { k.serve(connection, greeting) })
			continue
		} else if errors.Is(err, net.ErrClosed) || closed(s.closing) {
			return
		}
		// The host is out of descriptors or memory, and may not be for long.
		if !told {
			told = true
			s.Hindered(err)
		}
		select {
		case <-time.After(acceptPause):
		case <-s.closing:
		}
	}
}

// Close frees the port, and returns when every socket is closed. It comes after the
// Service has dropped its connections.
func (s *Server) Close() {
	if s.closing != nil {
		close(s.closing)
	}
	if s.Listener != nil {
		s.Listener.Close()
	}
	s.handlers.Wait()
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
