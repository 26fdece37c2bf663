package terminal

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"time"

	"dps7/gcos/internal/message"
)

// logonTime is how long a connection may go without a logon, whatever else it enters.
const logonTime = time.Minute

// A socket is one TCP terminal. One goroutine reads, runs and answers its lines in turn,
// and another, which no line wakes, watches for a reason to cut it short.
type socket struct {
	server *Server
	conn   net.Conn
	in     lineReader
	out    []byte
	asked  bool // the next line is a password

	mu       sync.Mutex
	loggedOn bool
	busy     bool
	since    time.Time // of the last answer or, before the logon, of the greeting
	cut      bool
	expired  string // why, if it was cut for its silence
}

func (k *socket) serve(c Connection, greeting Answer) {
	defer k.hangUp()
	if c == nil {
		k.cut = true
		_ = k.send(greeting) // it is closed either way
		return
	}
	defer c.Close()
	k.in = lineReader{in: bufio.NewReaderSize(k.conn, 2048), limit: k.server.LineSize, refuse: k.write}
	k.since = k.server.Machine.Clock().Now()
	ctx, stop := context.WithCancel(context.Background())
	var watcher sync.WaitGroup
	watcher.Go(func() { k.watch(ctx, c) })
	defer watcher.Wait()
	defer stop()
	for answer, more := greeting, true; more && k.send(answer) == nil && !answer.Last; {
		answer, more = k.next(c)
	}
}

// next runs a line. There is no answer if the client has gone.
func (k *socket) next(c Connection) (answer Answer, ok bool) {
	line, err := k.in.next()
	k.mu.Lock()
	expired, loggedOn := k.expired, k.loggedOn
	k.busy = true
	k.mu.Unlock()
	switch {
	case closed(c.Dropped()):
		return c.Farewell(), true
	case expired != "":
		return Farewell(expired), true
	case err == errHalfLine:
		return Farewell(err.Error()), true
	case err == errLongLine && k.asked:
		answer = c.Enter("") // or the line after it would be taken for the password
	case err == errLongLine:
		answer = LongLine(k.server.LineSize)
	case err != nil:
		return Answer{}, false
	case !loggedOn && !k.asked && strings.HasPrefix(strings.ToUpper(line), "HOST:"):
		// Otherwise a web page could have its reader's browser post lines here.
		return Farewell("this is a port for terminals, such as nc or telnet, and not for HTTP"), true
	default:
		answer = c.Enter(line)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.busy, k.asked = false, answer.Status.Message == message.EnterPassword
	if k.loggedOn = loggedOn || answer.Status.Message == message.LoggedOn; k.loggedOn {
		k.since = k.server.Machine.Clock().Now()
	}
	return answer, true
}

// send ends the lines as the client ends its own.
func (k *socket) send(a Answer) error {
	if closed(k.server.Machine.Dark()) && a.Status.Message != message.OutcomeUnknown {
		return errors.New("the power is off")
	}
	end := "\n"
	if k.in.crlf {
		end = "\r\n"
	}
	k.out = k.out[:0]
	// Telnet's commands go where they do not hide a line's start from a client that is not telnet.
	if k.in.hiding {
		k.out, k.in.hiding = append(append(append(k.out, replyIndent...), iac, wont, echo), end...), false
	}
	for _, line := range a.Reply {
		k.out = append(append(append(k.out, replyIndent...), line...), end...)
	}
	k.out = append(k.out, a.Status.Text...)
	if k.in.crlf && a.Status.Message == message.EnterPassword {
		k.out, k.in.hiding = append(k.out, iac, will, echo), true
	}
	k.out = append(k.out, end...)
	return k.write(k.out)
}

func (k *socket) write(b []byte) error {
	k.mu.Lock()
	patience := writeTime
	if k.cut {
		patience = partingTime
	}
	k.conn.SetWriteDeadline(time.Now().Add(patience))
	k.mu.Unlock()
	_, err := k.conn.Write(b)
	return err
}

// watch ends a read at once, and a write soon, when the terminal is to go.
func (k *socket) watch(ctx context.Context, c Connection) {
	m := k.server.Machine
	for left := k.timeLeft(); left > 0; left = k.timeLeft() {
		due, disarm := m.Deadline(ctx, left, nil)
		select {
		case <-due.Done():
		case <-c.Dropped():
		case <-m.Dark():
		}
		if disarm(); ctx.Err() != nil {
			return
		} else if closed(c.Dropped()) || closed(m.Dark()) {
			break
		}
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.cut = true
	k.conn.SetReadDeadline(time.Now())
	k.conn.SetWriteDeadline(time.Now().Add(partingTime))
}

// timeLeft is how long the terminal may yet be silent. A line that is under way is no silence.
func (k *socket) timeLeft() time.Duration {
	k.mu.Lock()
	defer k.mu.Unlock()
	limit, lack := k.server.Idle, "line"
	if !k.loggedOn {
		limit, lack = min(limit, logonTime), "logon"
	}
	if k.busy {
		return limit
	}
	left := limit - k.server.Machine.Clock().Now().Sub(k.since)
	if left <= 0 {
		k.expired = fmt.Sprintf("no %s for %s", lack, message.Count(int(limit/time.Second), "second"))
	}
	return left
}

// hangUp lets the client close first. To close with its input unread would reset the
// connection, and that can take with it the answers that it has not read yet.
func (k *socket) hangUp() {
	defer k.conn.Close()
	half, ok := k.conn.(interface{ CloseWrite() error })
	if !ok || closed(k.server.Machine.Dark()) || half.CloseWrite() != nil {
		return
	}
	select {
	case k.server.parting <- struct{}{}:
		k.conn.SetReadDeadline(time.Now().Add(partingTime))
		_, _ = io.Copy(io.Discard, k.conn) // any error ends the wait
		<-k.server.parting
	default:
	}
}
