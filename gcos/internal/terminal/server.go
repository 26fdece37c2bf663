package terminal

// A Server gives a TDS its TCP terminals.
type Server struct{}

func (*Server) Serve(Service) {}
func (*Server) Close()        {}
