// Package native runs a load module in a child process, as the program of a step.
// The child holds no file: it asks over package wire, and the step's goroutine
// serves it.
package native

import (
	"crypto/sha256"
	"runtime"

	"dps7/gcos/internal/step"
	"dps7/machine/rc"
)

// Kind is the language of a load module.
type Kind string

const (
	// COBOL is shared objects, which the runner loads.
	COBOL Kind = "COBOL"
	// Go is one executable, built with package module.
	Go Kind = "GO"
)

// A Module is a load module.
type Module struct {
	Name string
	Kind Kind
	// Entry is the PROGRAM-ID of a COBOL module's main program.
	Entry   string
	Objects []Object
}

// An Object is one file of native code.
type Object struct {
	// Programs are those that a CALL can find in it.
	Programs []string
	Code     []byte
}

func (o Object) digest() []byte { return Module{Objects: []Object{o}}.digest() }

func (m Module) digest() []byte {
	sum := sha256.New()
	for _, o := range m.Objects {
		sum.Write(o.Code)
	}
	return sum.Sum(nil)[:16]
}

// Allowed returns the reason why a step may not compile or run native code, if there is one.
func Allowed(s *step.Step) error {
	switch {
	case runtime.GOOS == "windows":
		return rc.FuncNav.Errorf("COBOL and load modules run on Linux and macOS; on Windows, use WSL")
	case s.NoNative:
		return rc.Protect.Errorf("the system was started with --no-native, so it neither compiles nor runs users' programs")
	}
	return nil
}
