//go:build unix

package wire

import (
	"bytes"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// pair returns both ends in one process.
func pair(t testing.TB) (system, child *Conn) {
	system, files, err := Open(false)
	require.NoError(t, err)
	t.Cleanup(system.Close)
	shared, err := mapShared(files[0])
	require.NoError(t, err)
	return system, newConn(shared, childSide, files[1], files[2], func() { closeAll(files...) })
}

// echo answers each message with itself, until one with no Op.
func echo(c *Conn) {
	defer c.Close()
	for {
		op, body, err := c.Receive()
		if err != nil || op == 0 || c.Send(op, body) != nil {
			return
		}
	}
}

func TestMessagesOfAnySizeComeBackWhole(t *testing.T) {
	system, child := pair(t)
	go echo(child)
	random := rand.NewChaCha8([32]byte{})
	for i, size := range []int{0, 1, 100, ringBytes - messageHeader, ringBytes, 3*ringBytes + 7, 5} {
		sent := make([]byte, size)
		_, _ = random.Read(sent)
		require.NoError(t, system.Send(Op(i+1), sent[:size/2], sent[size/2:]))
		op, body, err := system.Receive()
		require.NoError(t, err)
		require.Equal(t, Op(i+1), op)
		require.True(t, bytes.Equal(sent, body))
	}
	require.NoError(t, system.Send(0))
	_, _, err := system.Receive()
	require.Equal(t, io.EOF, err)
}

func TestWhatAChildSentOutlivesIt(t *testing.T) {
	system, child := pair(t)
	require.NoError(t, child.Send(7, []byte("last words")))
	child.Flush()
	child.Close()
	_, body, err := system.Receive()
	require.NoError(t, err)
	require.Equal(t, "last words", string(body))
	require.Equal(t, io.EOF, system.Send(1, make([]byte, 2*ringBytes)))
}

func TestAChildThatScribblesIsGarbled(t *testing.T) {
	system, child := pair(t)
	defer child.Close()
	child.own.written.Store(1 << 40)
	_, _, err := system.Receive()
	require.Equal(t, ErrGarbled, err)

	child.own.written.Store(messageHeader)
	copy(child.own.ring, "\xff\xff\xff\xff")
	_, _, err = system.Receive()
	require.Equal(t, ErrGarbled, err)
}

func TestParserStopsAtTheEnd(t *testing.T) {
	p := Parser{Rest: Fields{}.U8(1).U64(2).String("three").U32(99)}
	require.Equal(t, []any{byte(1), uint64(2), "three", nil}, []any{p.U8(), p.U64(), p.String(), p.Err()})
	require.Empty(t, p.Bytes())
	require.Equal(t, ErrGarbled, p.Err())
}

func BenchmarkRoundTrip(b *testing.B) {
	system, child := pair(b)
	go echo(child)
	record := make([]byte, 100)
	for b.Loop() {
		_ = system.Send(1, record)
		_, _, _ = system.Receive()
	}
}
