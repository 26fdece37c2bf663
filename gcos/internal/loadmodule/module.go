// Package loadmodule is the form in which a program is a member of a library.
//
//	"DPS7LM"  version:u16be  length:u32be  header  code...  SHA-256 of all before it
//
// The header is a Module as JSON, of that length, and each object's code follows
// in the header's order. A reader ignores the fields that it does not know, so the
// version changes only when an older reader would run the module wrongly.
package loadmodule

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"time"

	"dps7/machine/rc"
)

const (
	magic      = "DPS7LM"
	version    = 1
	prefixSize = len(magic) + 2 + 4

	// MaxSize bounds a module, which is held in memory whole.
	MaxSize = 256 << 20
	// Host names the kind of machine whose code this build runs.
	Host = runtime.GOOS + "/" + runtime.GOARCH
)

// Kind says how a module is run.
type Kind string

const (
	COBOL Kind = "COBOL" // shared objects for the runner
	Go    Kind = "GO"    // one executable
	TDS   Kind = "TDS"   // a generation, which any host runs
)

// A Module is a program that a STEP or a CALL can name.
type Module struct {
	Kind    Kind      `json:"kind"`
	Host    string    `json:"host"`
	Created time.Time `json:"created"`
	// Entry is the program that starts, which the first object has.
	Entry   string   `json:"entry,omitempty"`
	Objects []Object `json:"objects"`
}

// An Object is the result of one compilation.
type Object struct {
	// Compiler is the version of cobc, or of Go.
	Compiler string `json:"compiler"`
	Source   string `json:"source,omitempty"`
	// Programs are those that it gives to CALL, and Calls those that it names in
	// a literal and does not have.
	Programs []string `json:"programs,omitempty"`
	Calls    []string `json:"calls,omitempty"`
	Size     int      `json:"size"`
	Code     []byte   `json:"-"`
}

// Encode returns the module as a library holds it.
func (m Module) Encode() ([]byte, error) {
	objects := make([]Object, len(m.Objects))
	for i, o := range m.Objects {
		o.Size = len(o.Code)
		objects[i] = o
	}
	m.Objects = objects
	header, err := json.Marshal(m)
	if err != nil {
		return nil, err
	}
	data := binary.BigEndian.AppendUint16([]byte(magic), version)
	data = append(binary.BigEndian.AppendUint32(data, uint32(len(header))), header...)
	for _, o := range m.Objects {
		data = append(data, o.Code...)
	}
	if len(data)+sha256.Size > MaxSize {
		return nil, rc.LnErr.Errorf("a load module has at most %d MiB", MaxSize>>20)
	}
	sum := sha256.Sum256(data)
	return append(data, sum[:]...), nil
}

// Decode reads what Encode wrote. The name is for errors, and the objects' code
// is part of data.
func Decode(name string, data []byte) (m Module, err error) {
	damaged := func(cause error) (Module, error) {
		return Module{}, rc.DataErr.Errorf("%s is not a sound load module: %v", name, cause)
	}
	if len(data) < prefixSize+sha256.Size || !bytes.HasPrefix(data, []byte(magic)) {
		return damaged(errors.New("it does not start as one"))
	}
	if v := binary.BigEndian.Uint16(data[len(magic):]); v != version {
		return m, rc.FuncNav.Errorf("%s is a load module of format %d, and this version of dps7 reads format %d", name, v, version)
	}
	data, sum := data[:len(data)-sha256.Size], data[len(data)-sha256.Size:]
	if sha256.Sum256(data) != [sha256.Size]byte(sum) {
		return damaged(errors.New("its checksum is wrong"))
	}
	length, rest := int64(binary.BigEndian.Uint32(data[prefixSize-4:])), data[prefixSize:]
	if length > int64(len(rest)) {
		return damaged(errors.New("its header is cut short"))
	}
	if err := json.Unmarshal(rest[:length], &m); err != nil {
		return damaged(err)
	}
	rest = rest[length:]
	for i, o := range m.Objects {
		if o.Size < 0 || o.Size > len(rest) {
			return damaged(fmt.Errorf("object %d is cut short", i+1))
		}
		m.Objects[i].Code, rest = rest[:o.Size:o.Size], rest[o.Size:]
	}
	if len(m.Objects) == 0 || len(rest) > 0 {
		return damaged(errors.New("its header does not describe its code"))
	}
	return m, nil
}

// Size is the bytes of its code.
func (m Module) Size() (size int) {
	for _, o := range m.Objects {
		size += len(o.Code)
	}
	return size
}

// CheckHost refuses a module that this machine and this build cannot run.
func (m Module) CheckHost(name string) error {
	switch {
	case m.Kind == TDS:
	case m.Kind != COBOL && m.Kind != Go:
		return rc.FuncNav.Errorf("%s is a load module of the kind %q, which this version of dps7 cannot run", name, m.Kind)
	case m.Host != Host && m.Kind == Go:
		return rc.FuncNav.Errorf("%s was built for %s, and this host is %s: build it for this host, and import it again", name, m.Host, Host)
	case m.Host != Host:
		return rc.FuncNav.Errorf("%s was compiled for %s, and this host is %s: compile it again", name, m.Host, Host)
	}
	return nil
}
