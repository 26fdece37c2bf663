package wire

import (
	"errors"
	"os"
)

var errHost = errors.New("load modules run on Linux and macOS; on Windows, use WSL")

// Open fails on Windows.
func Open(bool) (c *Conn, child []*os.File, err error) { return nil, nil, errHost }

// Inherit fails on Windows.
func Inherit() (*Conn, error) { return nil, errHost }
