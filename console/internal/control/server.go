package control

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"dps7/gcos"
)

const (
	maxConnections = 512
	// greetingTime is how long a connection may take to make its request.
	greetingTime = 10 * time.Second
	// farewellTime is how long a cancelled request waits for its client to read.
	farewellTime = 2 * time.Second
	acceptPause  = 50 * time.Millisecond
)

var errEnding = fmt.Errorf("%w, or is shutting down", gcos.ErrDown)

// A Server serves one system to the clients of its site's socket.
type Server struct {
	system   *gcos.System
	site     string
	load     string
	listener *net.UnixListener
	handlers sync.WaitGroup

	// open ends at Close. Before that, working may end: it covers the requests in
	// which a slow client could keep the system from going down.
	open, working    context.Context
	close, interrupt context.CancelCauseFunc

	mu      sync.Mutex
	workers int
	left    chan struct{} // closed and replaced when one leaves
	sealed  bool
}

// Listen starts serving. The caller holds the site.
func Listen(site string, system *gcos.System) (*Server, error) {
	listener, err := listen(site)
	if err != nil {
		return nil, fmt.Errorf("the socket %s cannot be made: %w", Path(site), err)
	}
	s := newServer(system)
	s.site, s.listener = site, listener
	s.handlers.Go(s.accept)
	s.handlers.Go(func() {
		select {
		case <-system.Machine().Dark():
			s.Interrupt()
		case <-s.open.Done():
		}
	})
	return s, nil
}

func newServer(system *gcos.System) *Server {
	s := &Server{system: system, load: rand.Text(), left: make(chan struct{})}
	s.open, s.close = context.WithCancelCause(context.Background())
	s.working, s.interrupt = context.WithCancelCause(s.open)
	return s
}

func (s *Server) accept() {
	slots := make(chan struct{}, maxConnections)
	for {
		slots <- struct{}{}
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			// The host is out of descriptors, and may not be for long.
			<-time.After(acceptPause)
			<-slots
			continue
		}
		s.handlers.Go(func() {
			s.serve(conn)
			<-slots
		})
	}
}

// admit lets a client attach, unless the system is on its way down.
func (s *Server) admit(role Role) (leave func(), err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if state := s.system.Status().State; s.sealed || state == "DOWN" || state == "ENDING" && role == Worker {
		return nil, errEnding
	}
	if role != Worker {
		return func() {}, nil
	}
	s.workers++
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.workers--
		close(s.left)
		s.left = make(chan struct{})
	}, nil
}

// Seal turns new clients away from now on, if no Worker is attached and idle
// agrees. Otherwise it returns a channel that is closed when a Worker leaves.
func (s *Server) Seal(idle func() bool) (sealed bool, workers int, left <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sealed = s.sealed || s.workers == 0 && idle()
	return s.sealed, s.workers, s.left
}

// Interrupt cancels the clients' decks, commands, imports, exports and listings.
func (s *Server) Interrupt() { s.interrupt(errEnding) }

// Close gives the requests under way their results, and removes the socket.
func (s *Server) Close() error {
	err := s.listener.Close()
	s.close(gcos.ErrDown)
	s.handlers.Wait()
	return errors.Join(err, Sweep(s.site))
}
