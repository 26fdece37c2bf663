package native

import (
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wire"
)

// files serves a program's file operations.
type files struct {
	step *step.Step
	conn *wire.Conn
}

func newFiles(s *step.Step, c *wire.Conn) *files { return &files{step: s, conn: c} }

func (fs *files) serve(op wire.Op, body []byte) error { return wire.ErrGarbled }
func (fs *files) positions() ([]byte, error)          { return nil, nil }
func (fs *files) reposition(data []byte) error        { return nil }
func (fs *files) rolledBack()                         {}
func (fs *files) closeAll() error                     { return nil }
