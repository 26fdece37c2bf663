package load

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"strings"
	"time"
)

// TCP returns a line to host:port. A connection on which an answer takes longer than
// timeout counts as broken.
func TCP(address string, timeout time.Duration) Line {
	return TCPAt(func() (string, error) { return address, nil }, timeout)
}

// TCPAt is TCP for an address that can change, and is asked for at each connection.
func TCPAt(locate func() (string, error), timeout time.Duration) Line {
	return &tcpLine{locate: locate, timeout: timeout}
}

type tcpLine struct {
	locate  func() (string, error)
	address string
	timeout time.Duration
	conn    net.Conn
	in      *bufio.Reader
	pause   time.Duration // doubles with each attempt that fails
}

const (
	// maxAnswer is more than a TDS sends for one line.
	maxAnswer = 256 << 10
	// The longest pause is what a terminal can add to a takeover.
	shortestPause, longestPause = 20 * time.Millisecond, 80 * time.Millisecond
)

func (l *tcpLine) Connect() (a Answer, err error) {
	if l.address, err = l.locate(); err != nil {
		return a, err
	}
	if l.conn, err = net.DialTimeout("tcp", l.address, l.timeout); err != nil {
		return a, err
	}
	l.in = bufio.NewReader(l.conn)
	if err := l.conn.SetDeadline(time.Now().Add(l.timeout)); err != nil {
		return a, err
	}
	if a, err = l.read(); a.is("TX01") {
		l.pause = 0
	}
	return a, err
}

func (l *tcpLine) Enter(text string) (Answer, error) {
	if err := l.conn.SetDeadline(time.Now().Add(l.timeout)); err != nil {
		return Answer{}, err
	}
	if _, err := io.WriteString(l.conn, text+"\r\n"); err != nil {
		return Answer{}, err
	}
	return l.read()
}

// read takes a line only with its end, since a number that is cut short is another number.
func (l *tcpLine) read() (a Answer, err error) {
	var line []byte
	for size := 0; size < maxAnswer; {
		part, err := l.in.ReadSlice('\n')
		if line, size = append(line, part...), size+len(part); err == bufio.ErrBufferFull {
			continue
		} else if err == io.EOF {
			return Answer{}, fmt.Errorf("%s closed the connection", l.address)
		} else if err != nil {
			return Answer{}, err
		}
		text := strings.TrimRight(string(line), "\r\n")
		if reply, ok := strings.CutPrefix(text, "  "); ok {
			a.Reply, line = append(a.Reply, reply), line[:0]
		} else if a.Status = text; strings.HasPrefix(text, "TX") {
			return a, nil
		} else {
			break
		}
	}
	return Answer{}, Hopeless(fmt.Errorf("%s is not a TDS: it sent %.60q", l.address, line))
}

func (l *tcpLine) Hangup() {
	if l.conn != nil {
		l.conn.Close()
		l.conn = nil
	}
}

func (l *tcpLine) Pause(ctx context.Context) {
	l.pause = min(max(2*l.pause, shortestPause), longestPause)
	select {
	case <-time.After(l.pause):
	case <-ctx.Done():
	}
}

func (l *tcpLine) Close() {}
