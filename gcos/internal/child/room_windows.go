package child

import (
	"errors"
	"os/exec"
)

var errHost = errors.New("COBOL and load modules run on Linux and macOS; on Windows, use WSL")

// A Room cannot be had on Windows.
type Room struct{ Dir string }

// NewRoom fails on Windows.
func NewRoom() (*Room, error) { return nil, errHost }

func (*Room) Install(string, []byte) (string, error) { return "", errHost }
func (*Room) Start(*exec.Cmd) error                  { return errHost }
func (*Room) Wait(*exec.Cmd) error                   { return errHost }
func (*Room) Run(*exec.Cmd) error                    { return errHost }
func (*Room) Kill()                                  {}
func (*Room) Suspend(bool)                           {}
func (*Room) Close() error                           { return nil }
