// Package wire carries messages between the system and a load module that runs
// in a child process.
//
// Each direction is a ring of bytes in shared memory. A side that finds nothing to
// do spins for a moment and then sleeps on a pipe, so a busy exchange makes no
// system call, and the end of either process is the end of that pipe. The other
// implementation of this package is cobol/runtime/link.c.
//
// The shared file is a header page, the child's ring and the system's ring. Each
// side has three words in the header, one to a 64-byte line: the bytes that it has
// written, the bytes that it has read, and whether it is asleep. The line after
// those says whether the sides may spin.
package wire

import (
	"encoding/binary"
	"errors"
	"io"
	"os"
	"sync/atomic"
	"time"
	"unsafe"
)

const (
	headerBytes = 4096
	ringBytes   = 256 << 10
	sharedBytes = headerBytes + 2*ringBytes
	line        = 64
	spinByte    = 6 * line

	// A message is its length (u32, of the body), its Op and its body.
	messageHeader = 5
	// MaxBody bounds a message, and so the memory that the other side can make this one take.
	MaxBody = 64 << 20
)

// ErrGarbled is returned when the other side has not kept to the protocol.
var ErrGarbled = errors.New("the load module and the system do not understand each other")

// An Op says what a message is.
type Op byte

type side struct {
	written, read, asleep *atomic.Uint64
	ring                  []byte
}

func sideOf(shared []byte, n int) side {
	word := func(i int) *atomic.Uint64 { return (*atomic.Uint64)(unsafe.Pointer(&shared[(3*n+i)*line])) }
	return side{word(0), word(1), word(2), shared[headerBytes+n*ringBytes:][:ringBytes]}
}

// A Conn is one end. One goroutine uses it at a time.
type Conn struct {
	own, other    side
	written, read uint64 // ahead of what the other side has been shown
	spins         int
	canSpin       bool
	body          []byte

	// Interrupted is called by a wait that Interrupt has cut short. An
	// error from it ends the wait.
	Interrupted func() error

	bell    *os.File // a byte on it wakes this side
	ringer  io.Writer
	release func()
}

const (
	childSide = iota
	systemSide
)

func newConn(shared []byte, n int, bell *os.File, ringer io.Writer, release func()) *Conn {
	return &Conn{own: sideOf(shared, n), other: sideOf(shared, 1-n), spins: mostSpins, canSpin: shared[spinByte] != 0, bell: bell, ringer: ringer, release: release}
}

// Close lets go of the memory and the pipes. Call it once, when nothing uses the Conn.
func (c *Conn) Close() { c.release() }

// Interrupt has this wait of the system's, or its next, call Interrupted. Any
// goroutine may call it.
func (c *Conn) Interrupt() { _ = c.bell.SetReadDeadline(time.Unix(1, 0)) }

// Send queues a message. The other side sees it after Flush or Receive, or sooner
// if the ring fills. At the end of the other process the error is io.EOF.
func (c *Conn) Send(op Op, parts ...[]byte) error {
	length := 0
	for _, p := range parts {
		length += len(p)
	}
	var header [messageHeader]byte
	binary.LittleEndian.PutUint32(header[:], uint32(length))
	header[4] = byte(op)
	err := c.write(header[:])
	for i := 0; i < len(parts) && err == nil; i++ {
		err = c.write(parts[i])
	}
	return err
}

func (c *Conn) write(b []byte) error {
	for len(b) > 0 {
		used := c.written - c.other.read.Load()
		if used > ringBytes {
			return ErrGarbled
		} else if used == ringBytes {
			if err := c.await(c.other.read, c.written-used); err != nil {
				return err
			}
			continue
		}
		n := copy(c.own.ring[c.written%ringBytes:], b[:min(uint64(len(b)), ringBytes-used)])
		c.written, b = c.written+uint64(n), b[n:]
	}
	return nil
}

// Flush shows the other side what has been sent, and the room that has been made.
func (c *Conn) Flush() {
	c.own.written.Store(c.written)
	c.own.read.Store(c.read)
	if c.other.asleep.Load() != 0 && c.other.asleep.Swap(0) != 0 {
		_, _ = c.ringer.Write([]byte{0}) // if it has gone, the next wait tells
	}
}

// Receive returns the next message, whose body lasts until the next call. It
// returns io.EOF once the other process has ended and all that it sent has been read.
func (c *Conn) Receive() (op Op, body []byte, err error) {
	var header [messageHeader]byte
	if err := c.fill(header[:]); err != nil {
		return 0, nil, err
	}
	length := int(binary.LittleEndian.Uint32(header[:]))
	if length < 0 || length > MaxBody {
		return 0, nil, ErrGarbled
	}
	if cap(c.body) < length {
		c.body = make([]byte, max(length, 2*cap(c.body)))
	}
	return Op(header[4]), c.body[:length], c.fill(c.body[:length])
}

func (c *Conn) fill(b []byte) error {
	for len(b) > 0 {
		waiting := c.other.written.Load() - c.read
		if waiting > ringBytes {
			return ErrGarbled
		} else if waiting == 0 {
			if err := c.await(c.other.written, c.read); err != nil {
				return err
			}
			continue
		}
		n := copy(b[:min(uint64(len(b)), waiting)], c.other.ring[c.read%ringBytes:])
		c.read, b = c.read+uint64(n), b[n:]
	}
	// A writer that is ahead need not wait for the ring to empty.
	if c.read-c.own.read.Load() > ringBytes/4 {
		c.Flush()
	}
	return nil
}

// Spinning pays only while the other side has a processor, so a side spins less
// each time that it has had to sleep.
const (
	mostSpins  = 1 << 16
	leastSpins = 1 << 6
)

// await returns when a word of the other side's is no longer old.
func (c *Conn) await(word *atomic.Uint64, old uint64) error {
	c.Flush()
	for i := 0; i < c.spins && c.canSpin; i++ {
		if word.Load() != old {
			c.spins = mostSpins
			return nil
		}
	}
	if c.spins /= 2; c.spins < leastSpins {
		c.spins = mostSpins / 4 // try now and then
	}
	defer c.own.asleep.Store(0)
	for {
		if c.own.asleep.Store(1); word.Load() != old {
			return nil
		}
		var rung [16]byte
		if _, err := c.bell.Read(rung[:]); errors.Is(err, os.ErrDeadlineExceeded) {
			_ = c.bell.SetReadDeadline(time.Time{})
			if err := c.Interrupted(); err != nil {
				return err
			}
		} else if err != nil && word.Load() == old {
			return io.EOF
		}
	}
}
