package gcos

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// listening runs the rig's TDS with a port.
func listening(t *testing.T, listen func(string, string) (net.Listener, error), limits string) *rig {
	r := newRig(t)
	require.NoError(t, r.Close())
	r.boot(Options{Listen: listen})
	r.startTDS("BOTH", limits)
	return r
}

// A port is a listener with no network, so that a test can tell when all is still.
type port struct {
	conns  chan net.Conn
	faults chan error
	closed chan struct{}
	addr   net.Addr
}

func (p *port) listen(_, address string) (_ net.Listener, err error) {
	p.conns, p.faults, p.closed = make(chan net.Conn), make(chan error), make(chan struct{})
	p.addr, err = net.ResolveTCPAddr("tcp", address)
	return p, err
}

func (p *port) Addr() net.Addr { return p.addr }
func (p *port) Close() error   { close(p.closed); return nil }

func (p *port) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case err := <-p.faults:
		return nil, err
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

// onPort runs a test in a bubble, which fails if a goroutine is left at its end.
func onPort(t *testing.T, limits string, test func(*testing.T, *rig, *port)) {
	synctest.Test(t, func(t *testing.T) {
		p := &port{}
		test(t, listening(t, p.listen, limits), p)
	})
}

type client struct {
	net.Conn
	t  *testing.T
	in *bufio.Reader
}

func newClient(t *testing.T, conn net.Conn) *client {
	t.Cleanup(func() { conn.Close() })
	conn.SetDeadline(time.Now().Add(patience))
	return &client{conn, t, bufio.NewReader(conn)}
}

func (p *port) dial(t *testing.T) *client {
	near, far := net.Pipe()
	p.conns <- far
	return newClient(t, near)
}

func (p *port) logOn(t *testing.T, user string) *client {
	c := p.dial(t)
	require.Contains(t, c.answer(), "TX01")
	require.Contains(t, c.ask("LOGON "+user+"\n"), "TX02")
	return c
}

func dial(t *testing.T, r *rig) *client {
	conn, err := net.Dial("tcp", r.Status().TDS[0].Address)
	require.NoError(t, err)
	return newClient(t, conn)
}

func (c *client) send(text string) {
	c.t.Helper()
	_, err := io.WriteString(c, text)
	require.NoError(c.t, err)
}

func (c *client) answer() (text string) {
	c.t.Helper()
	for {
		line, err := c.in.ReadString('\n')
		require.NoError(c.t, err, text)
		if text += line; !strings.HasPrefix(line, "  ") {
			return text
		}
	}
}

func (c *client) ask(text string) string {
	c.t.Helper()
	c.send(text)
	return c.answer()
}

// rest reads until the server closes.
func (c *client) rest() string {
	c.t.Helper()
	text, err := io.ReadAll(c.in)
	require.NoError(c.t, err)
	return string(text)
}

func TestLinesOfNcAndTelnet(t *testing.T) {
	onPort(t, "LISTEN=7000, LINESIZE=40", func(t *testing.T, r *rig, p *port) {
		c := p.logOn(t, "A")
		const tooLong = "TX06 REJECTED: a line has at most 40 bytes\n"
		for _, step := range [][2]string{
			{"E PUT A,'001 caf\xe9 \xff\xff\xff!'\n", "TX03 COMMITTED 1\n"},
			{"E GET A,'001'\r\n", "  001 café ÿÿ!\r\nTX04 DONE\r\n"},
			{"E PUT A,'002 été'\r\x00", "TX03 COMMITTED 2\r\n"},
			{"E G\xff\xf1ET \xff\xfa\x18\xff\xff\xf0\n\xff\xf0A,\xff\xfc\x01'002'\n", "  002 été\nTX04 DONE\n"},
			{"junk\xff\xf8E GET A,'00é\xff\xf72'\n", "  002 été\nTX04 DONE\n"},
			{fmt.Sprintf("%-40s\r\n", "E PUT A,'003'"), "TX03 COMMITTED 3\r\n"},
			{fmt.Sprintf("%-41s\n", "E PUT A,'004'"), tooLong},
			{strings.Repeat(" ", 1<<16) + "E PUT A,'004'\n", tooLong},
			{"E PUT A,'004 1\r0'\n", "TX06 REJECTED: the line has a control character\n"},
			{"E PUT A,'004 12\b3'\n", "TX06 REJECTED: the line has a control character\n"},
		} {
			assert.Equal(t, step[1], c.ask(step[0]), "%.60q", step[0])
		}
		c.send("\xff\xfd\x06\xff\xfb\x22BYE\n")
		assert.Equal(t, "\xff\xfc\x06\xff\xfe\x22TX09 DISCONNECTED: goodbye\n", c.rest())
		r.stopTDS()
		assert.Equal(t, "001 café ÿÿ!\n002 été\n003\n", r.export("T.A"))
	})
}

func TestAnAnswerIsOneWrite(t *testing.T) {
	onPort(t, "LISTEN=7000", func(t *testing.T, _ *rig, p *port) {
		c, buffer := p.logOn(t, "A"), make([]byte, 1000)
		c.send("E PUT A,'001'; GET A,'001'; GET A,'001'\n")
		n, err := c.Read(buffer) // a pipe joins no writes
		require.NoError(t, err)
		assert.Equal(t, "  001\n  001\nTX03 COMMITTED 1\n", string(buffer[:n]))
	})
}

func TestSilentTerminalsAreDropped(t *testing.T) {
	onPort(t, "LISTEN=7000, IDLE=100, TPRTIME=1000", func(t *testing.T, r *rig, p *port) {
		pass := func(seconds time.Duration) (terminals int) {
			synctest.Wait()
			r.clock.Advance(seconds * time.Second)
			synctest.Wait()
			return r.Status().TDS[0].Terminals
		}
		stranger, user, waiter := p.dial(t), p.logOn(t, "A"), p.logOn(t, "B")
		stranger.answer()
		waiter.send("E WAIT 500\n")
		require.Equal(t, 3, pass(59))
		assert.Contains(t, stranger.ask("HELLO\n"), "log on first")
		assert.Contains(t, user.ask("LAST\n"), "TX02")
		pass(1)
		assert.Equal(t, "TX09 DISCONNECTED: no logon for 60 seconds\n", stranger.rest())
		user.send("E PUT A,'001'") // half a line is neither a sign of life, nor run
		require.Equal(t, 2, pass(98))
		pass(1)
		assert.Equal(t, "TX09 DISCONNECTED: no line for 100 seconds\n", user.rest())
		pass(341)
		assert.Equal(t, "TX04 DONE\n", waiter.answer())
		require.Equal(t, 1, pass(99))
		r.stopTDS()
		assert.Empty(t, r.export("T.A"))
	})
}

func TestAClientThatDoesNotReadLosesItsPlace(t *testing.T) {
	onPort(t, "LISTEN=7000, TERMINALS=1", func(t *testing.T, r *rig, p *port) {
		deaf := p.logOn(t, "A")
		deaf.send("E PUT A,'001'\nE PUT A,'002'\n")
		assert.Equal(t, "TX09 DISCONNECTED: T has all the 1 terminal that it takes\n", p.dial(t).rest())
		_, err := deaf.Write([]byte("LAST\n"))
		require.ErrorIs(t, err, io.ErrClosedPipe)
		assert.Contains(t, p.logOn(t, "A").ask("LAST\n"), "TX02 A LAST COMMITMENT 1\n")
		r.stopTDS() // though its last client takes no farewell
	})
}

func TestDroppedTerminalsGetTheirFarewell(t *testing.T) {
	onPort(t, "LISTEN=7000", func(t *testing.T, r *rig, p *port) {
		first, second, busy := p.logOn(t, "A"), p.logOn(t, "A"), p.logOn(t, "B")
		assert.Equal(t, "TX09 DISCONNECTED: A has logged on at pipe\n", first.rest())
		busy.send("E PUT A,'001'; WAIT 5\nE PUT A,'002'\n")
		synctest.Wait()
		r.command("TTDS")
		assert.Equal(t, "TX09 DISCONNECTED: T is ending\n", p.dial(t).rest())
		r.clock.Advance(5 * time.Second)
		assert.Equal(t, "TX03 COMMITTED 1\nTX09 DISCONNECTED: T is ending\n", busy.rest())
		assert.Equal(t, "TX09 DISCONNECTED: T is ending\n", second.rest())
		r.settle()
		assert.True(t, closed(p.closed))
		assert.Equal(t, "001\n", r.export("T.A"))
	})
}

func TestAPowerCutSaysNothing(t *testing.T) {
	onPort(t, "LISTEN=7000", func(t *testing.T, r *rig, p *port) {
		idle, busy := p.logOn(t, "A"), p.logOn(t, "B")
		busy.send("E PUT A,'001'; WAIT 5\nLAST\n")
		synctest.Wait()
		r.Machine().CutPower()
		assert.Empty(t, idle.rest())
		assert.Empty(t, busy.rest())
		<-r.Down()
		assert.True(t, closed(p.closed))
	})
}

func TestAcceptErrorsPassAndAreToldOnce(t *testing.T) {
	onPort(t, "LISTEN=7000", func(t *testing.T, r *rig, p *port) {
		for range 3 {
			p.faults <- &net.OpError{Op: "accept", Err: os.NewSyscallError("accept4", syscall.EMFILE)}
		}
		p.logOn(t, "A")
		assert.Equal(t, 1, strings.Count(r.logged(), "TDS T CANNOT ACCEPT A TERMINAL: too many open files"))
		assert.NotContains(t, r.logged(), "TX11")
	})
}

func TestAnAddressBeyondLoopbackIsWarnedOf(t *testing.T) {
	onPort(t, "LISTEN='0.0.0.0:7000'", func(t *testing.T, r *rig, _ *port) {
		assert.Contains(t, r.logged(), "OPEN TO THE NETWORK ON 0.0.0.0:7000: LOGON HAS NO PASSWORD")
	})
}

func TestABrowserCannotPostLines(t *testing.T) {
	onPort(t, "LISTEN=7000", func(t *testing.T, _ *rig, p *port) {
		c := p.dial(t)
		c.answer()
		c.send("POST / HTTP/1.1\r\nHost: localhost:7000\r\n\r\nLOGON A\n")
		assert.Regexp(t, `^TX06.*\nTX09 .*not for HTTP\r\n$`, c.rest())
	})
}

func TestPipelinesOverTCPGetAllTheirAnswers(t *testing.T) {
	r := listening(t, net.Listen, "LISTEN=0")
	var clients sync.WaitGroup
	for n, tail := range []string{"", "E PUT A,'999'", "BYE\n" + strings.Repeat("E PUT A,'999'\n", 2000)} {
		c, lines, want := dial(t, r), fmt.Sprintf("LOGON U%d\n", n), ""
		for i := 1; i <= 50; i++ {
			lines, want = lines+fmt.Sprintf("E PUT A,'%d%02d'\n", n, i), want+fmt.Sprintf("TX03 COMMITTED %d\n", i)
		}
		want += []string{"", "TX09 DISCONNECTED: the last line had no line end, and was not run\n", "TX09 DISCONNECTED: goodbye\n"}[n]
		clients.Go(func() {
			c.send(lines + tail)
			assert.NoError(t, c.Conn.(*net.TCPConn).CloseWrite())
			_, got, _ := strings.Cut(c.rest(), "LAST COMMITMENT 0\n")
			assert.Equal(t, want, got)
		})
	}
	clients.Wait()
	r.stopTDS()
	assert.Equal(t, 150, strings.Count(r.export("T.A"), "\n"))
}

func TestAPortInUseCostsNoSession(t *testing.T) {
	r := listening(t, net.Listen, "LISTEN=0")
	r.stopTDS()
	other, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer other.Close()
	deck := fmt.Sprintf(`$JOB T; STEP T, FILE=T.LMLIB, OPTIONS='LISTEN=%d';
ASSIGN A, T.A; ASSIGN R, T.R; ASSIGN LOG, T.LOG; ENDSTEP; $ENDJOB;`, other.Addr().(*net.TCPAddr).Port)
	results, err := r.Run(r.ctx, deck)
	require.NoError(t, err)
	require.True(t, results[0].Aborted)
	var listing strings.Builder
	r.settle()
	require.NoError(t, r.WriteListing(r.ctx, results[0].RON, &listing))
	assert.Contains(t, listing.String(), "the TDS T cannot listen on "+other.Addr().String())

	other.Close()
	r.submit(deck)
	r.settle()
	assert.Equal(t, 2, r.Status().TDS[0].Session)
	assert.Contains(t, dial(t, r).answer(), "TX01 T IS READY")
}

func TestAPowerCutInACommitIsToldAsUnknown(t *testing.T) {
	onPort(t, "LISTEN=7000", func(t *testing.T, r *rig, p *port) {
		c := p.logOn(t, "A")
		require.Contains(t, c.ask("E PUT A,'001'\n"), "TX03")
		r.command("POWER_CUT AFTER=1")
		c.send("E PUT A,'002'\nLAST\n")
		assert.Regexp(t, `^TX07 OUTCOME UNKNOWN: .*\n$`, c.rest())
	})
}
